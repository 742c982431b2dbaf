// Stored values go straight to their loads, and overwritten stores go away.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void late_producer(int n, float *a, float *b) {
  for (int i = 3; i < n; i++) a[i] = b[i - 3] * 2, b[i] = b[i + 1] - 1;
}

KERNEL void only_copies(int n, float *a, float *b) {
  for (int i = 1; i < n; i++) b[i] *= a[i - 1], a[i] = a[i - 1];
}

KERNEL void overwritten(int n, float *a, float *b) {
  for (int i = 0; i < n; i++) a[i] = b[i], b[i] *= 2, a[i + 1] = b[i] - a[i + 1];
}

// The next iteration reads the store before it overwrites it, which forwarding must see first.
KERNEL void read_in_between(int n, float *a, float *b) {
  for (int i = 0; i < n; i++) b[i] = a[i], a[i] = 1, a[i + 1] = b[i + 1];
}

// Only some iterations overwrite the store.
KERNEL void sometimes_overwritten(int n, float *a, float *b) {
  for (int i = 0; i < n; i++) {
    if (b[i] > 1.5f) a[i] = 0;
    a[i + 1] = b[i];
  }
}

// Knobe and Sarkar, figure 18.
KERNEL void conditional_chain(int n, float *x, const int *c) {
  float a = 0;
  for (int i = 1; i < n; i++) {
    if (c[i] & 1) a = x[i] + x[i - 1];
    if (c[i] & 2) x[i] = a * 0.25f;
    if (c[i] & 4) x[i] = a - 7;
  }
}

// The store covers half of what the next iteration loads.
KERNEL void other_size(int n, char *a, int *b) {
  for (int i = 1; i < n; i++) {
    short half = b[i + 1];
    memcpy(&b[i], a + 4 * (i - 1), 4), memcpy(a + 4 * i, &half, 2);
  }
}

DRIVER int main(void) {
  enum { N = 203, BYTES = 4 * (N + 1) };
  void *a = fresh(BYTES), *b = fresh(BYTES);
#define RUN(name, call) next(name), call, show(a, BYTES), show(b, BYTES), scramble(a, BYTES), scramble(b, BYTES)
  // CHECK: late producer: fast({{.*}}forward
  RUN("late producer", late_producer(N, a, b));
  // CHECK-NEXT: shorter than the distance: fast(
  RUN("shorter than the distance", late_producer(4, (float *)a + N - 4, (float *)b + N - 4));
  // CHECK-NEXT: copies: fast({{.*}}copy-recurrence
  RUN("copies", only_copies(N, a, b));
  // CHECK-NEXT: overwritten: fast({{.*}}occluded,split
  RUN("overwritten", overwritten(N, a, b));
  // CHECK-NEXT: read in between: fast(
  RUN("read in between", read_in_between(N, a, b));
  // CHECK-NEXT: sometimes: fast(
  // CHECK-NOT: occluded
  RUN("sometimes", sometimes_overwritten(N, a, b));
  // CHECK: chain: fast({{.*}}forward-guarded
  RUN("chain", conditional_chain(N, a, b));
  // CHECK-NEXT: other size: fast(
  // CHECK-NOT: forward
  RUN("other size", other_size(N, a, b));
}
