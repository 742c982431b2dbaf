// Values at a constant distance stay in registers.
// RUN: %S/Inputs/same-results %plugin %s | FileCheck %s
// RUN: %S/Inputs/same-results %plugin %s -mhvx -mhvx-length=128b -fvectorize

#include "run.h"

KERNEL void window(int *y, const int *x, int n) {
  for (int i = 0; i < n; i++)
    y[i] = x[i] + x[i + 1] + x[i + 2] + x[i + 3];
}

KERNEL void feedback(int *y, const int *x, int n) {
  for (int i = 2; i < n; i++)
    y[i] = (y[i - 2] * 3 >> 2) + x[i];
}

KERNEL void guarded_feedback(int *a, int n) {
  for (int i = 0; i < n; i++)
    a[i] = a[i] > 0 ? (a[i] + a[i - 2]) >> 1 : 0;
}

KERNEL void clamped(int *y, const int *x, int n) {
  for (int i = 0; i < n; i++)
    y[i] = x[i > 0 ? i - 1 : 0] + x[i] + x[i < n - 1 ? i + 1 : i];
}

// A store may come between the two loads of an element.
KERNEL void overwritten_window(int *y, int *x, int n) {
  for (int i = 0; i < n; i++) {
    y[i] = x[i] + x[i + 2];
    x[(y[i] & 1) + i] = i;
  }
}

// No store is sure to have supplied the value.
KERNEL void guarded_store(int *a, const int *b, int n) {
  for (int i = 2; i < n; i++)
    if (b[i] > 0)
      a[i] = a[i - 2] + 1;
}

static _Alignas(65536) int pages[2][16384];

// The first two iterations do not look back, and must not start to.
DRIVER static void after_unreadable_page(void) {
  if (mprotect(pages[0], sizeof pages[0], PROT_NONE))
    abort();
  memcpy(pages[1] + 2, data, 400);
  guarded_feedback(pages[1], 102);
  memcpy(data, pages[1], 408);
}

DRIVER int main(void) {
  int *a = data + 100, *b = data + 600;
  // CHECK: window(a, b, 101): fast({{.*}}reuse,
  CASE(window(a, b, 101));
  // CHECK: window(a + 2, a, 101): original(
  CASE(window(a + 2, a, 101));
  // CHECK: feedback(a, b, 101): fast(forward,
  CASE(feedback(a, b, 101));
  // CHECK: guarded_feedback(a, 101): fast({{.*}}peel
  CASE(guarded_feedback(a, 101));
  // CHECK: after_unreadable_page(): fast({{.*}}peel
  CASE(after_unreadable_page());
  // CHECK: clamped(a, b, 101): fast({{.*}}split,
  CASE(clamped(a, b, 101));
  // CHECK: overwritten_window(
  // CHECK-NOT: reuse
  CASE(overwritten_window(a, b, 101));
  // CHECK: guarded_store(
  // CHECK-NOT: {{peel|forward}}
  CASE(guarded_store(a, b, 101));
  return 0;
}
