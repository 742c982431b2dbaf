// A callee whose frame is large or unbounded runs on threads only if their stacks are as large as the program's.
// RUN: %clang -O2 -I%S/Inputs -fopenmp -mllvm -arrayssa-threads -mllvm -arrayssa-trace %s -o %t
// RUN: ulimit -S -s 8192; OMP_NUM_THREADS=2 %t 2>&1 >%t.deep | FileCheck %s --check-prefixes=CHECK,DEEP
// RUN: ulimit -S -s 8192; OMP_NUM_THREADS=2 OMP_STACKSIZE=1M %t 2>&1 >%t.shallow \
// RUN:   | FileCheck %s --check-prefixes=CHECK,SHALLOW
// RUN: diff %t.deep %t.shallow

// In C++ the callees are pure.
// RUN: %clangxx -x c++ -Drestrict=__restrict -w -O2 -I%S/Inputs -fopenmp -mllvm -arrayssa-threads -mllvm -arrayssa-trace %s -o %t
// RUN: ulimit -S -s 8192; OMP_NUM_THREADS=2 OMP_STACKSIZE=1M %t 2>&1 >/dev/null | FileCheck %s --check-prefixes=CHECK,SHALLOW

#include "harness.h"

#include <pthread.h>

#define FOLD(name, length)                                                     \
  __attribute__((annotate("arrayssa.off")))                                    \
  KERNEL static double name##_fold(long m, double scale) {                     \
    double local[length], sum = 0;                                             \
    for (long j = 0; j < m; j++)                                               \
      local[j] = j * scale;                                                    \
    for (long j = 0; j < m; j++)                                               \
      sum += local[j] * local[m - 1 - j];                                      \
    return sum;                                                                \
  }                                                                            \
  KERNEL void name(int n, long m, double *restrict out, const double *in) {    \
    for (int i = 0; i < n; i++)                                                \
      out[i] = name##_fold(m, in[i]);                                          \
  }

FOLD(small, 1000)
FOLD(large, 400000)
FOLD(unbounded, m)

HARNESS static void *beyond_the_limit(void *unused) {
  unbounded(16, 2000000, y, v);
  return NULL;
}

HARNESS static void on_a_larger_stack(void) {
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes), pthread_attr_setstacksize(&attributes, 32 << 20);
  pthread_create(&thread, &attributes, beyond_the_limit, NULL), pthread_join(thread, NULL);
}

HARNESS int main(void) {
  // CHECK: small: threads
  RUN("small", small(2000, 1000, x, v));
  // DEEP-NEXT: large: threads
  // SHALLOW-NEXT: large: serial.
  RUN("large", large(2000, 4000, x, v), large(16, 400000, y, v));
  // DEEP-NEXT: unbounded: threads
  // SHALLOW-NEXT: unbounded: serial.
  RUN("unbounded", unbounded(2000, 4000, x, v), unbounded(16, 400000, y, v));
  // CHECK-NEXT: own thread: serial.
  RUN("own thread", on_a_larger_stack());
}
