// An inner loop runs backwards where only that lets the outer loop sink into it.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

#define FOR(i, from, to) for (int i = from; i < to; i++)

// The dependence has the distance (1, -1).
KERNEL void diagonal(int n, float *a) { FOR(j, 1, n) FOR(i, 0, n - 1) a[i * n + j] += a[(i + 1) * n + j - 1] * 0.5f; }

// The inner loop carries a dependence of its own.
KERNEL void ordered(int n, float *a) {
  FOR(j, 1, n) FOR(i, 2, n - 1) a[i * n + j] = (a[(i + 1) * n + j - 1] + a[(i - 2) * n + j]) * 0.5f;
}

// So does its sum.
KERNEL void summed(int n, float *a) {
  FOR(j, 1, n) {
    float sum = 0;
    FOR(i, 0, n - 1) a[i * n + j] = sum = (sum + a[(i + 1) * n + j - 1]) * 0.5f;
  }
}

// The dependences point both ways.
KERNEL void both_ways(int n, float *a) {
  FOR(j, 1, n) FOR(i, 1, n - 1) a[i * n + j] = (a[(i + 1) * n + j - 1] + a[(i - 1) * n + j - 1]) * 0.5f;
}

DRIVER int main(void) {
  enum { N = 37, BYTES = N * (N + 1) * 4 };
  float *a = fresh(BYTES);
  // CHECK: diagonal: fast({{.*}}reverse
  next("diagonal"), diagonal(N, a), show(a, BYTES);
  // CHECK-NOT: reverse
  next("ordered"), ordered(N, scramble(a, BYTES)), show(a, BYTES);
  next("summed"), summed(N, scramble(a, BYTES)), show(a, BYTES);
  next("both ways"), both_ways(N, scramble(a, BYTES)), show(a, BYTES);
}
