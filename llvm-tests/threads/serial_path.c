// The serial code runs on one thread, inside a parallel region, and without memory for the copies.
// RUN: %clang -O2 -I%S/Inputs -fopenmp -mllvm -arrayssa-threads -mllvm -arrayssa-trace %s -Wl,--wrap=malloc -o %t
// RUN: OMP_NUM_THREADS=2 %t 2>&1 >%t.two | FileCheck %s
// RUN: OMP_NUM_THREADS=1 %t 2>&1 >%t.one | FileCheck %s --check-prefix=ONE
// RUN: diff %t.one %t.two && uniq %t.two | count 1

#include "harness.h"

static int exhausted;
void *__real_malloc(size_t bytes);
HARNESS void *__wrap_malloc(size_t bytes) {
  return exhausted ? (errno = ENOMEM, NULL) : __real_malloc(bytes);
}

KERNEL void scatter(int n, double *to, const int *index, const double *in) {
  for (int i = 0; i < n; i++)
    to[index[i]] = costly(in[i]) * i;
}

HARNESS static void in_region(void) {
#pragma omp parallel num_threads(2)
#pragma omp master
  errno = EINTR, scatter(9000, x, f, v);
  errno = EINTR;
}

HARNESS int main(void) {
  // CHECK: scatter: threads
  // ONE-COUNT-3: scatter: serial.
  RUN("scatter", scatter(9000, x, f, v));
  // CHECK-NEXT: scatter: serial.
  RUN("scatter", in_region());
  // CHECK-NEXT: scatter: serial.
  RUN("scatter", exhausted = 1, scatter(9000, x, f, v), exhausted = 0);
}
