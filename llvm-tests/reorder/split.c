// Ranges are cut where subscripts or guards change their form. The arrays end at an unreadable page.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void fixed_element(long n, long k, float *a) {
  for (long i = 0; i < n; i++) a[i] = a[k] * 0.5f + a[i];
}

// `b[far]` is unreadable and never read, and `b[0]` changes in each iteration: neither may be loaded ahead.
KERNEL void not_steady(long n, long k, long far, float *restrict a, float *restrict b) {
  for (long i = 0; i < n; i++) {
    float x = a[k] + b[0];
    if (a[i] == 12345) x += b[far];
    a[i] = x, b[0] = b[0] * 0.5f;
  }
}

KERNEL void mirror(unsigned n, int *a) {
  for (unsigned i = 0; i < n; i++) a[i] = a[n - 1 - i] ^ i;
}

KERNEL void ring(int n, float *a, const float *b) {
  for (int i = 0; i < n; i++) a[i] = b[(i + n - 2) % n] - b[(i + 1) % n];
}

KERNEL void clamped(size_t n, float *a, const float *b) {
  for (size_t i = 0; i < n; i++) a[i] = b[i > 0 ? i - 1 : 0] + b[i + 1 < n ? i + 1 : n - 1];
}

KERNEL void wrap_around(int n, float *a, const float *b) {
  for (int i = 0, before = n - 1; i < n; before = i++) a[i] = b[before] - b[i];
}

KERNEL int counter_guard(int n, int k, int *a, int *b) {
  int last = -1;
  for (int i = 0; i < n; i++)
    if (i < k) last = a[i]++;
    else b[i] = a[i] ^ 1;
  return last;
}

KERNEL void table(int n, int period, float *a, const float *b) {
  for (int i = n - 1; i >= 0; i--) a[i] *= b[i % period];
}

// Later turns overwrite earlier ones.
KERNEL void ring_buffer(size_t n, size_t head, float *a, const float *b) {
  for (size_t i = 0; i < n; i++) a[(head + i) & 63] += b[i];
}

DRIVER int main(void) {
  enum { N = 203, BYTES = 4 * N };
  char *a = fresh(BYTES), *b = fresh(BYTES);
#define END(array, n) (void *)(array + BYTES - 4 * (n))
#define RUN(name, call) next(name), call, show(a, BYTES), show(b, BYTES), scramble(a, BYTES)
  // CHECK: fixed element: fast({{.*}}split
  RUN("fixed element", fixed_element(N, 77, END(a, N)));
  // CHECK-NEXT: before the range: fast(
  RUN("before the range", fixed_element(N - 5, -3, END(a, N - 5)));
  // CHECK-NEXT: past the range: fast(
  RUN("past the range", fixed_element(N - 5, N - 1, END(a, N)));
  // CHECK-NEXT: not steady: fast({{.*}}split
  RUN("not steady", not_steady(N, 77, N, END(a, N), END(b, N)));
  for (int n = 1; n <= N; n += n < 4 ? 1 : 33) {
    // CHECK-NEXT: mirror: fast({{.*}}split
    RUN("mirror", mirror(n, END(a, n)));
    // CHECK-NEXT: ring:
    RUN("ring", ring(n, END(a, n), END(b, n)));
    // CHECK-NEXT: clamped: fast({{.*}}split
    RUN("clamped", clamped(n, END(a, n), END(b, n)));
    // CHECK-NEXT: wrap-around: fast({{.*}}split
    RUN("wrap-around", wrap_around(n, END(a, n), END(b, n)));
  }
  // CHECK: ring: fast({{.*}}split
  for (int k = -1; k <= N + 1; k += 41)
    // CHECK: guard: fast({{.*}}split
    RUN("guard", printf("%d\n", counter_guard(N, k, END(a, N), END(b, N))));
  // CHECK: table: fast({{.*}}periods
  RUN("table", table(N, 50, END(a, N), END(b, 50)));
  // CHECK-NEXT: ring buffer: fast({{.*}}periods
  RUN("ring buffer", ring_buffer(N, 1000, END(a, 64), END(b, N)));
}
