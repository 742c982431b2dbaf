// Nests with calls are restructured if the callees' summaries allow it.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

#define FOR(i, from, to) for (int i = from; i < to; i++)
#define CALLEE __attribute__((noinline)) static

static float gains[4] = {0.5f, 0.25f, 0.75f, 0.125f};
static int visits;

CALLEE void relax(float *cell, const float *above, int kind) { *cell += *above * gains[kind & 3]; }

CALLEE void blend(float *to, const float *from, int count) { FOR(k, 0, count) to[k] += from[k] * 0.5f; }

CALLEE float read_back(const float *cell) { return *cell * 0.25f; }

CALLEE void number(float *cell) { *cell += visits = visits * 3 % 1001 + 1; }

KERNEL void down_columns(int n, float *a) { FOR(j, 0, n) FOR(i, 1, n) relax(&a[i * n + j], &a[(i - 1) * n + j], i); }

KERNEL void pixels(long n, float (*a)[3], int channels) {
  FOR(j, 0, n) FOR(i, 1, n) blend(a[i * n + j], a[(i - 1) * n + j], channels < 3 ? channels : 3);
}

// The callee reads the sum, which therefore cannot stay in a register.
KERNEL void sums(int n, float *sum, const float *a) {
  FOR(j, 0, n) FOR(i, 0, n) sum[j] = read_back(&sum[j]) + a[i * n + j];
}

// The callee's counter ties all calls together.
KERNEL void numbered(int n, float *a) { FOR(j, 0, n) FOR(i, 0, n) number(&a[i * n + j]); }

// The dependence has the direction (<, >), at every distance.
KERNEL void crossing(int n, float *a) {
  FOR(j, 1, n) FOR(i, 0, n) relax(&a[i * n + j], &a[(n - 1 - i) * n + j - 1], i);
}

DRIVER int main(void) {
  enum { N = 37, BYTES = N * N * 4 };
  float *a = fresh(3 * BYTES), *sum = fresh(N * 4);
  scramble(gains, sizeof gains);
  // CHECK: down_columns: fast({{interchange|jam}}
  next("down_columns"), down_columns(N, a), show(a, BYTES);
  // CHECK-NEXT: pixels: fast({{interchange|jam}}
  next("pixels"), pixels(N, scramble(a, 3 * BYTES), 3), show(a, 3 * BYTES);
  // CHECK-NEXT: sums: fast({{interchange|jam}}
  next("sums"), sums(N, sum, scramble(a, BYTES)), show(sum, N * 4);
  // CHECK-NEXT: overlapping sums: original
  next("overlapping sums"), sums(N, a + 5, a), show(a, BYTES);
  // CHECK-NEXT: numbered:{{$}}
  next("numbered"), numbered(N, a), show(a, BYTES);
  // CHECK-NEXT: crossing:{{$}}
  next("crossing"), crossing(N, scramble(a, BYTES)), show(a, BYTES);
}
