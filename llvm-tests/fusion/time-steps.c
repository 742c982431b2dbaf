// A time loop makes several steps in one pass if no sweep reaches far.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

#define AT(a, down, right) a[(i + down) * w + j + right]
#define SMOOTH(to, from)                                                                                               \
  for (long i = 1; i < h - 1; i++)                                                                                      \
    for (long j = 1; j < w - 1; j++) AT(to, 0, 0) = (AT(from, -1, 0) + AT(from, 1, 0) + AT(from, 0, 1)) / 3

KERNEL void grid(int steps, long h, long w, float *a, float *b) {
  for (int t = 0; t < steps; t++) {
    SMOOTH(b, a);
    SMOOTH(a, b);
  }
}

KERNEL void edges(int steps, long h, long w, float *restrict a, float *restrict b, const float *restrict source) {
  for (int t = 0; t < steps; t++) {
    for (long j = 0; j < w; j++) a[j] = source[t];
    SMOOTH(b, a);
    for (long j = 1; j < w - 1; j++) b[(h - 1) * w + j] = b[(h - 2) * w + j] / 2;
    SMOOTH(a, b);
  }
}

// LLVM carries the neighbours in variables, of which each time step needs its own.
KERNEL void line(int steps, long n, float *restrict a, float *restrict b) {
  for (int t = 0; t < steps; t++) {
    for (long i = 1; i < n - 1; i++) b[i] = (a[i - 1] + a[i] + a[i + 1]) / 3;
    for (long i = 1; i < n - 1; i++) a[i] = (b[i - 1] + b[i] + b[i + 1]) / 3;
  }
}

// The first row depends on the last.
KERNEL void periodic(int steps, long h, long w, float *a, float *b) {
  for (int t = 0; t < steps; t++) {
    for (long j = 0; j < w; j++) a[j] = a[(h - 2) * w + j];
    SMOOTH(b, a);
    SMOOTH(a, b);
  }
}

// Each step needs a result of the whole step before it.
KERNEL void feedback(int steps, long n, unsigned *a, unsigned *b) {
  unsigned sum = 0;
  for (int t = 0; t < steps; t++) {
    for (long i = 0; i < n; i++) b[i] = a[i] + sum;
    for (long i = 0; i < n; i++) sum += a[i] = b[i] * 3;
  }
}

DRIVER int main(void) {
  enum { H = 23, W = 37, BYTES = 4 * H * W };
  void *a = fresh(BYTES), *b = fresh(BYTES), *source = fresh(4 * 8);
  // CHECK: grid: fast(time-skew
  next("grid");
  for (int steps = 1; steps < 9; steps++) grid(steps, H, W, a, b), show(a, BYTES), show(b, BYTES);
  // CHECK-NEXT: one row: fast(time-skew
  next("one row"), grid(7, 3, W, a, b), show(a, BYTES);
  // CHECK-NEXT: in place: original(time-skew
  next("in place"), grid(7, H, W, a, a), show(a, BYTES);
  // CHECK-NEXT: edges: fast(time-skew
  next("edges"), edges(8, H, W, a, b, source), show(a, BYTES), show(b, BYTES);
  // CHECK-NEXT: line: fast(time-skew
  next("line"), line(8, H * W, a, b), show(a, BYTES), show(b, BYTES);
  // CHECK-NEXT: periodic:
  // CHECK-NOT: time-skew
  next("periodic"), periodic(8, H, W, a, b), show(a, BYTES);
  next("feedback"), feedback(8, H * W, a, b), show(a, BYTES);
}
