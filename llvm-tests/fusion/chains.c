// Neighbouring loops are fused where each depends on the earlier ones at a bounded distance.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void ahead(long n, const float *a, float *b, float *c) {
  for (long i = 0; i < n; i++) b[i] = a[i] * 3;
  for (long i = 0; i < n - 5; i++) c[i] = b[i] - b[i + 5];
}

// The second loop overwrites what the first still has to read.
KERNEL void overwrites(long n, float *a, float *b) {
  for (long i = 3; i < n; i++) b[i] = a[i] + a[i - 3];
  for (long i = 0; i < n; i++) a[i] = b[i] / 2;
}

KERNEL unsigned summed(long n, const unsigned *a, unsigned *b, const unsigned *c) {
  unsigned sum = 0;
  for (long i = 0; i < n; i++) b[i] = a[i] * 3;
  for (long i = 0; i < n; i++) sum += b[i] * c[i];
  return sum;
}

// The second loop needs a result of the whole first one.
KERNEL void normalized(long n, const unsigned *a, unsigned *b) {
  unsigned sum = 0;
  for (long i = 0; i < n; i++) sum += b[i] = a[i] * 3;
  for (long i = 0; i < n; i++) b[i] -= sum;
}

KERNEL void mirrored(long n, const float *a, float *b, float *c) {
  for (long i = 0; i < n; i++) b[i] = a[i] * 3;
  for (long i = 0; i < n; i++) c[i] = b[n - 1 - i] * 3;
}

KERNEL void tuned(long n, const float *a, float *b, float *c) {
  for (long i = 0; i < n; i++) b[i] = a[i] * 3;
#pragma clang loop unroll_count(2)
  for (long i = 0; i < n; i++) c[i] = b[i] * a[i];
}

DRIVER int main(void) {
  enum { N = 203, BYTES = 4 * N };
  void *a = fresh(BYTES), *b = fresh(BYTES), *c = fresh(BYTES);
  // CHECK: ahead: fast(fuse
  next("ahead"), ahead(N, a, b, c), show(b, BYTES), show(c, BYTES);
  // CHECK-NEXT: overlapping: original(fuse
  next("overlapping"), ahead(N - 1, a, b, (float *)a + 1), show(a, BYTES);
  // CHECK-NEXT: second loop empty: original(fuse
  next("second loop empty"), ahead(4, a, b, c), show(b, BYTES);
  // CHECK-NEXT: overwrites: fast(fuse
  next("overwrites"), overwrites(N, a, b), show(a, BYTES), show(b, BYTES);
  // CHECK-NEXT: summed: fast(fuse
  next("summed"), printf("%u\n", summed(N, a, b, c));
  // CHECK-NEXT: normalized:
  // CHECK-NOT: fuse
  next("normalized"), normalized(N, a, b), show(b, BYTES);
  next("mirrored"), mirrored(N, c, scramble(b, BYTES), a), show(a, BYTES);
  next("tuned"), tuned(N, a, b, c), show(c, BYTES);
}
