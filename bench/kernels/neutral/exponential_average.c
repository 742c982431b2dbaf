// A true recurrence with nothing beside it.
#include "harness.h"

KERNEL void average(long n, double *mean, const double *sample) {
  for (long i = 1; i < n; i++)
    mean[i] = 0.9 * mean[i - 1] + 0.1 * sample[i];
}

void benchmark(void) {
  int n = opaque(2000);
  double *mean = doubles(n), *sample = doubles(n);
  TIME(8000, average(n, mean, sample));
}
