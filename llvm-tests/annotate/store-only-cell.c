// A location that the loop only writes is stored once, after the loop.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void copy_and_remember(int *to, const int *from, int *last, long n) {
  for (long i = 0; i < n; i++) {
    *last = (int)i;
    to[i] = from[i] + 1;
  }
}

DRIVER int main(void) {
  int *a = fresh(400), *b = fresh(400), last;
  // CHECK: apart: fast({{.*}}register
  next("apart"), copy_and_remember(a, b, &last, 100), show(a, 400), show(&last, 4);
  // CHECK: in the source: original
  next("in the source"), copy_and_remember(a, b, b + 50, 100), show(a, 400);
  // CHECK: in the target: original
  next("in the target"), copy_and_remember(a, b, a + 50, 100), show(a, 400);
}
