// A nest worth tiling when large, called on 3 by 3 matrices.
#include "harness.h"

KERNEL void compose(int n, const double *a, const double *b, double *c) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++)
        sum += a[i * n + k] * b[k * n + j];
      c[i * n + j] = sum;
    }
}

void benchmark(void) {
  int n = opaque(3);
  double *a = doubles(n * n), *b = doubles(n * n), *c = doubles(n * n);
  TIME(1200000, compose(n, a, b, c));
}
