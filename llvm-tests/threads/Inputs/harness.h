// Runs kernels on seeded data. Standard output has a hash of all arrays after
// each; standard error says which forms of threading ran, or "serial".
#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define KERNEL __attribute__((noinline))
#define HARNESS __attribute__((noinline, optnone, unused))

enum { SIZE = 1 << 16 };
static double *x, *y, *v, *w;
static int *f, *g, *counts;
static const char *forms;

#ifdef __cplusplus
extern "C"
#endif
    HARNESS void arrayssa_trace(const char *names, int passed) {
  const char *own = strstr(names, "threads");
  if (passed && own)
    forms = own;
}

HARNESS static int opaque(int value) { return value; }

HARNESS static void show(const void *data, size_t bytes) {
  uint64_t hash = 1;
  for (size_t i = 0; i < bytes; i++)
    hash = (hash ^ ((const unsigned char *)data)[i]) * 0x100000001b3;
  printf(" %016llx", (unsigned long long)hash);
}

// Reals lie between -1 and 1, and integers below 1000.
HARNESS static void reset(void) {
  uint64_t seed = 7;
  double **reals[] = {&x, &y, &v, &w};
  int **integers[] = {&f, &g, &counts};
  for (int array = 0; array < 7; array++) {
    if (array < 4 && !*reals[array])
      *reals[array] = (double *)malloc(SIZE * sizeof(double));
    if (array >= 4 && !*integers[array - 4])
      *integers[array - 4] = (int *)malloc(SIZE * sizeof(int));
    for (int i = 0; i < SIZE; i++) {
      seed = seed * 6364136223846793005u + 1;
      int number = (int)((seed >> 33) % 1000);
      if (array < 4)
        (*reals[array])[i] = (number - 499.5) / 501;
      else
        (*integers[array - 4])[i] = number;
    }
  }
  forms = "serial";
  errno = EINTR;
}

HARNESS static void report(const char *name) {
  printf(" errno %d", errno);
  show(x, SIZE * sizeof *x), show(y, SIZE * sizeof *y);
  show(w, SIZE * sizeof *w), show(counts, SIZE * sizeof *counts);
  show(f, SIZE * sizeof *f);
  printf(" %s\n", name);
  const char *tests = strstr(forms, ",test-");
  fprintf(stderr, "%s: %.*s.\n", name, tests ? (int)(tests - forms) : 999, forms);
}

#define RUN(name, ...)                                                         \
  do {                                                                         \
    reset();                                                                   \
    __VA_ARGS__;                                                               \
    report(name);                                                              \
  } while (0)

// Takes long, always ends, and does not vectorize.
static inline double costly(double z) {
  for (int step = 0; step < 30 && z < 100; step++)
    z = 0.3 + z / (1.25 + z * z);
  return z;
}
