// Where floating point may be reordered, the order is the same on any number of threads.
// RUN: %clang -O2 -ffast-math -I%S/Inputs -fopenmp -mllvm -arrayssa-threads -mllvm -arrayssa-trace %s -lm -o %t
// RUN: OMP_NUM_THREADS=1 %t 2>&1 >%t.one | FileCheck %s
// RUN: for count in 2 3 8; do OMP_NUM_THREADS=$count %t 2>/dev/null | diff %t.one -; done

#include "harness.h"

KERNEL double sum(int n, const double *in) {
  double total = 1;
  for (int i = 0; i < n; i++)
    total += costly(in[i]) * in[i];
  return total;
}

KERNEL void bins(int n, const double *restrict in, double *restrict total) {
  for (int i = 0; i < n; i++)
    total[i * 7 % 32] += costly(in[i]) * in[i];
}

// The same sum, in order.
HARNESS static int is_near(double found, int n, int bin, double total) {
  for (int i = 0; i < n; i++)
    total += bin < 0 || i * 7 % 32 == bin ? costly(v[i]) * v[i] : 0;
  return fabs(found - total) < 1e-9;
}

HARNESS int main(void) {
  // CHECK: sum: threads,threads-balanced,threads-reduction.
  RUN("sum", x[0] = sum(SIZE, v));
  if (!is_near(x[0], SIZE, -1, 1))
    return 1;
  // CHECK: bins: threads,threads-balanced,threads-array-reduction.
  RUN("bins", x[5] = 2, bins(SIZE, v, x));
  return !is_near(x[5], SIZE, 5, 2);
}
