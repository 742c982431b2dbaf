// The overlap test passes for disjoint arrays and for exact in-place calls, and for nothing in between.
// RUN: DISABLE=restructure %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void scale(float *to, const float *from, long n) {
  for (long i = 0; i < n; i++) to[i] = from[i] * 3;
}

KERNEL void image(int *to, long to_pitch, const int *from, long from_pitch, long rows, long n) {
  for (long y = 0; y < rows; y++)
    for (long x = 0; x < n; x++) to[y * to_pitch + x] = from[y * from_pitch + x] * 3;
}

KERNEL void segments(unsigned *a, long from, long to, long n) {
  for (long i = 0; i < n; i++) a[to + i] = a[from + 2 * i] * 5 + a[from + 2 * i + 1];
}

#define STREAM(k) to[k][i] = from[k][i] + from[(k + 1) % 6][i];
KERNEL void streams(float **to, float **from, long n) {
  for (long i = 0; i < n; i++) {
    STREAM(0) STREAM(1) STREAM(2) STREAM(3) STREAM(4) STREAM(5)
  }
}

// Enough pairs to be tested in vectors. The first loop could run in place, and the second could not.
#define COPY(k, at) to##k[i] = from##k[at] * 3;
#define ALL(at) COPY(0, at) COPY(1, at) COPY(2, at) COPY(3, at) COPY(4, at)
#define LOAD(k) *to##k = to[k], *from##k = from[k]
KERNEL void mirrored(float **to, float **from, long rounds, long n) {
  float LOAD(0), LOAD(1), LOAD(2), LOAD(3), LOAD(4);
  for (long round = 0; round < rounds; round++) {
    for (long i = 0; i < n; i++) { ALL(n - 1 - i) }
    for (long i = 0; i < n; i++) { ALL(i) }
  }
}

DRIVER int main(void) {
  float *a = fresh(4000), *b = fresh(4000), *to[6], *from[6];
  // CHECK: disjoint: fast({{.*}}test-in-place
  next("disjoint"), scale(a, b, 1000), show(a, 4000);
  // CHECK-NEXT: touching: fast
  next("touching"), scale(a + 500, a, 500), scale(a, a + 500, 500), show(a, 4000);
  // CHECK-NOT: original
  // CHECK-NEXT: in place: fast
  next("in place"), scale(a, a, 1000), show(a, 4000);
  // CHECK-NEXT: shifted: original
  next("shifted"), scale(a + 1, a, 20), show(a, 4000);
  // CHECK-NEXT: one shared: original
  next("one shared"), scale(a + 499, a, 500), scale(a, a + 499, 500), show(a, 4000);
  // CHECK-NOT: fast
  // CHECK-NEXT: same pitch: fast
  next("same pitch"), image((int *)a, 100, (int *)a, 100, 10, 90), show(a, 4000);
  // CHECK-NEXT: other pitch: original
  next("other pitch"), image((int *)a, 100, (int *)a, 99, 10, 90), show(a, 4000);
  // CHECK-NEXT: next segment: fast
  next("next segment"), segments((unsigned *)a, 0, 600, 300), show(a, 4000);
  // CHECK-NEXT: same segment: original
  next("same segment"), segments((unsigned *)a, 0, 3, 300), show(a, 4000);

  for (int k = 0; k < 6; k++) to[k] = fresh(400), from[k] = fresh(400);
  // CHECK-NEXT: streams: fast
  next("streams"), streams(to, from, 99), show(to[5], 400);
  // CHECK-NEXT: mirrored: fast
  next("mirrored"), mirrored(to, from, 2, 100), show(to[4], 400);
  // CHECK-NEXT: mirrored in place: original
  next("mirrored in place"), mirrored(to, to, 2, 100), show(to[4], 400);
  // CHECK-NEXT: one stream shifted: original
  to[4] = from[2] + 1;
  next("one stream shifted"), streams(to, from, 99), show(from[2], 400);
}
