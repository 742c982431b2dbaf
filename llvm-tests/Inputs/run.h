// Support for tests that run their kernels; see same-results.
//
// The hashes of `show` go to standard output. The names given to `next`, and
// the outcome of each run-time test, go to standard error for FileCheck.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define KERNEL __attribute__((noinline))
// Hides sizes and addresses from the optimizer, and keeps its own loops as
// they are.
#define DRIVER __attribute__((noinline, optnone))

static int last_outcome = -1;

#ifdef __cplusplus
extern "C"
#endif
    DRIVER void
    arrayssa_trace(const char *names, int passed) {
  if (passed != last_outcome)
    fprintf(stderr, " %s(%s)", passed ? "fast" : "original", names);
  last_outcome = passed;
}

// Starts the line of one call.
DRIVER static void next(const char *name) {
  fprintf(stderr, "\n%s:", name);
  last_outcome = -1;
}

// Fills memory with words that are also floats between 1 and 2.
DRIVER static void *scramble(void *memory, size_t bytes) {
  static uint32_t state = 1;
  for (size_t at = 0; at < bytes; at += 4) {
    state = state * 1664525u + 1013904223u;
    uint32_t word = 0x3f800000u | state >> 9;
    memcpy((char *)memory + at, &word, bytes - at < 4 ? bytes - at : 4);
  }
  return memory;
}

// Scrambled memory that ends at an unreadable page.
DRIVER static void *fresh(size_t bytes) {
  size_t page = sysconf(_SC_PAGESIZE), open = (bytes / page + 1) * page;
  char *map = (char *)mmap(0, open + page, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (map == MAP_FAILED || mprotect(map + open, page, PROT_NONE))
    abort();
  return scramble(map + open - bytes, bytes);
}

DRIVER static void show(const void *memory, size_t bytes) {
  uint64_t hash = 0;
  for (size_t at = 0; at < bytes; at++)
    hash = (hash + ((const unsigned char *)memory)[at]) * 0x9e3779b97f4a7c15u;
  printf("%016llx\n", (unsigned long long)hash);
}
