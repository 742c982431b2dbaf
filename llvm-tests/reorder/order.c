// Statements are sorted by their dependences; only true cycles stay scalar.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void read_ahead(long n, float *a, float *b) {
  for (long i = 0; i < n; i++) a[i] = b[i] * 3, b[i] = a[i] + a[i + 1];
}

KERNEL void read_behind_downwards(int n, double *a, double *b) {
  for (int i = n - 1; i > 0; i--) a[i] = b[i] * 3, b[i] = a[i] + a[i - 1];
}

KERNEL void around_recurrence(unsigned n, float *a, float *b) {
  for (unsigned i = 1; i < n; i++) a[i] = 1 / (a[i] + 2), b[i] = a[i] - b[i - 1];
}

KERNEL void old_value_first(int n, float *a, float *b) {
  float old = 0;
  for (int i = 0; i < n; i++) a[i] += old, old = b[i] * 2, b[i] = a[i];
}

KERNEL void arms_feed_forward(int n, int *a, int *c, const int *flag) {
  for (int i = 0; i < n; i++) {
    if (flag[i] & 1) goto other;
    a[i] = c[i] + 1;
    continue;
  other:
    c[i + 1] = a[i] ^ 5;
  }
}

// The divisor is zero in the lanes that the guard excludes.
KERNEL void guarded_division(int n, unsigned *a, unsigned *b) {
  for (int i = 0; i < n; i++) {
    if (b[i] & 3) a[i] = a[i] / (b[i] & 3);
    b[i] = a[i + 1];
  }
}

KERNEL void at_distance(int n, int k, int *a, int *b) {
  for (int i = 0; i < n; i++) b[i] = a[i] + 1, a[i + k] = b[i + 1];
}

// The test keeps the read ahead of the write only within a strip, so the loop must not be split in two.
KERNEL void distance_and_stall(int n, int k, int *restrict a, int *restrict b) {
  for (int i = 0; i < n; i++) a[i] = i, b[i] = a[i + k] + a[i - 6];
}

KERNEL void through_index(int n, int *a, int *b, const unsigned char *at) {
  for (int i = 0; i < n; i++) a[at[i] & 7] ^= b[i + 1], b[i] = a[0];
}

DRIVER int main(void) {
  enum { N = 203, BYTES = 8 * (N + 200) };
  void *a = fresh(BYTES), *b = fresh(BYTES), *c = fresh(BYTES);
#define RUN(name, call) next(name), call, show(a, BYTES), show(b, BYTES), scramble(a, BYTES), scramble(b, BYTES)
  // CHECK: read ahead: fast(vector,reorder
  RUN("read ahead", read_ahead(N, a, b));
  // CHECK-NEXT: one iteration: fast(
  RUN("one iteration", read_ahead(1, a, b));
  // CHECK-NEXT: overlapping: original
  RUN("overlapping", read_ahead(N, a, (float *)a + 2));
  // CHECK-NEXT: downwards: fast(vector,reorder
  RUN("downwards", read_behind_downwards(N, a, b));
  // CHECK-NEXT: recurrence: fast({{.*}}distribute,forward
  RUN("recurrence", around_recurrence(N, a, b));
  // CHECK-NEXT: old value: fast(vector,reorder
  RUN("old value", old_value_first(N, a, b));
  // CHECK-NEXT: arms: fast(vector
  RUN("arms", arms_feed_forward(N, a, b, c));
  // CHECK-NEXT: division: fast(vector,reorder
  RUN("division", guarded_division(N, a, b));
  // CHECK-NEXT: far: fast({{.*}}safe-distance
  RUN("far", at_distance(N, 100, a, b));
  // CHECK-NEXT: backwards: fast(
  RUN("backwards", at_distance(N, -1, (int *)a + 1, b));
  // CHECK-NEXT: near: original
  RUN("near", at_distance(N, 1, a, b));
  // CHECK-NEXT: reads ahead: fast({{.*}}safe-distance
  RUN("reads ahead", distance_and_stall(N - 70, 70, (int *)a + 80, b));
  // CHECK-NEXT: index: fast({{.*}}distribute
  RUN("index", through_index(N, a, b, c));
}
