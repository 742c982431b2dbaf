// LLVM vectorizes this under an overlap test of its own.
#include "harness.h"

KERNEL void axpy(int n, float factor, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] += factor * x[i];
}

void benchmark(void) {
  int n = opaque(2000);
  float *x = floats(n), *y = floats(n);
  TIME(250000, axpy(n, 0.001f, x, y));
}
