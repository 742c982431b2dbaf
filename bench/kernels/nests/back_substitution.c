// Solves an upper triangular system for one right-hand side after another.
#include "harness.h"

KERNEL void solve(long n, long sides, const double *u, double *x) {
  for (long s = 0; s < sides; s++)
    for (long i = n - 1; i >= 0; i--) {
      for (long k = i + 1; k < n; k++)
        x[i * sides + s] -= u[i * n + k] * x[k * sides + s];
      x[i * sides + s] /= 20 + u[i * n + i];
    }
}

void benchmark(void) {
  int n = opaque(420), sides = opaque(330);
  double *u = doubles(n * n), *x = doubles(n * sides);
  TIME(1, solve(n, sides, u, x));
}
