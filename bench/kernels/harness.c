// Runs a kernel file's benchmark a few times on equal inputs, and reports.
#include "harness.h"

#include <stdio.h>
#include <time.h>

enum { RUNS = 3, MAX_ARRAYS = 4096 };

static struct {
  void *memory;
  long size;
} arrays[MAX_ARRAYS];
static int array_count;
static uint64_t random_state, hash;
static double started, best = INFINITY;

static uint32_t random_below(uint32_t bound) {
  random_state ^= random_state << 13;
  random_state ^= random_state >> 7;
  random_state ^= random_state << 17;
  return (random_state >> 32) * bound >> 32;
}

// The divisor is odd so that sums round, and a changed order shows.
static double random_real(void) {
  return (random_below(20000) - 9999.5) / 10007;
}

static void *allocate(long size) {
  void *memory = malloc(size);
  if (!memory || array_count == MAX_ARRAYS)
    abort();
  arrays[array_count].memory = memory;
  arrays[array_count++].size = size;
  return memory;
}

void fill_floats(float *array, long count) {
  for (long i = 0; i < count; i++)
    array[i] = random_real();
}

void fill_doubles(double *array, long count) {
  for (long i = 0; i < count; i++)
    array[i] = random_real();
}

float *floats(long count) {
  float *array = allocate(count * sizeof *array);
  fill_floats(array, count);
  return array;
}

double *doubles(long count) {
  double *array = allocate(count * sizeof *array);
  fill_doubles(array, count);
  return array;
}

int *ints(long count, int bound) {
  int *array = allocate(count * sizeof *array);
  for (long i = 0; i < count; i++)
    array[i] = random_below(bound);
  return array;
}

void *bytes(long count) {
  uint8_t *array = allocate(count);
  for (long i = 0; i < count; i++)
    array[i] = random_below(256);
  return array;
}

void output(const void *memory, long size) {
  for (long i = 0; i < size; i++)
    hash = (hash ^ ((const uint8_t *)memory)[i]) * 0x100000001b3;
}

int opaque(int value) { return value; }

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

void start_clock(void) { started = now(); }
void stop_clock(void) { best = fmin(best, now() - started); }

// getrusage would count the memory of the process that started this one.
static long peak_kibibytes(void) {
  FILE *status = fopen("/proc/self/status", "r");
  char line[256];
  long peak;
  while (status && fgets(line, sizeof line, status))
    if (sscanf(line, "VmHWM: %ld", &peak) == 1) {
      fclose(status);
      return peak;
    }
  abort();
}

int main(void) {
  for (int run = 0; run < RUNS; run++) {
    random_state = 0x9e3779b97f4a7c15;
    benchmark();
    while (array_count > 0) {
      array_count--;
      output(arrays[array_count].memory, arrays[array_count].size);
      free(arrays[array_count].memory);
    }
  }
  printf("%016llx\n", (unsigned long long)hash);
  fprintf(stderr, "%.9f %ld\n", best, peak_kibibytes());
}
