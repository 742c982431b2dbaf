// A nest that already walks memory in order, and vectorizes.
#include "harness.h"

KERNEL void smooth(int n, double *restrict to, const double *restrict from) {
  for (int i = 1; i < n - 1; i++)
    for (int j = 1; j < n - 1; j++)
      to[i * n + j] = 0.25 * (from[i * n + j - 1] + from[i * n + j + 1] +
                              from[(i - 1) * n + j] + from[(i + 1) * n + j]);
}

void benchmark(void) {
  int n = opaque(200);
  double *to = doubles(n * n), *from = doubles(n * n);
  TIME(2500, smooth(n, to, from));
}
