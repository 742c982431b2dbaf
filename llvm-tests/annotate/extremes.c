// Run-time tests at the ends of their integer types.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void window(unsigned *restrict to, const unsigned *restrict from, unsigned first, unsigned shift, unsigned n) {
  for (unsigned i = 0; i < n; i++) to[first + i + shift] += from[i];
}

KERNEL void ring(unsigned *restrict a, uint16_t at, long n) {
  for (long i = 0; i < n; i++, at++) a[at] = a[at] * 3 + i;
}

// On even iterations, a step of 2^63 + 1 acts as a step of 1.
KERNEL void even_steps(unsigned *a, uint64_t step, uint64_t n) {
  for (uint64_t i = 0; i < n; i++)
    if (i % 2 == 0) a[i * step + 2] += a[i * step] * 5;
}

KERNEL void range(unsigned *restrict a, long first, long last, long base) {
  for (long i = first; i < last; i++) a[i - base] *= 3;
}

KERNEL void tree(unsigned *a, size_t n) {
  for (size_t width = n / 2; width > 0; width /= 2)
    for (size_t i = width; i < 2 * width; i++) a[i] = a[2 * i] + a[2 * i + 1];
}

DRIVER int main(void) {
  enum { BYTES = 4 << 16 };
  unsigned *a = fresh(BYTES), *b = fresh(400);
  // CHECK: window: fast
  next("window"), window(a, b, 5, 7, 100), show(a, BYTES);
  next("window that wraps back"), window(a, b, 0xfffffff0u, 0x20, 100), show(a, BYTES);
  // CHECK: ring: fast
  next("ring"), ring(a, 30000, 100), show(a, BYTES);
  // CHECK-NEXT: ring past its end: original
  next("ring past its end"), ring(a, 65436, 101), show(a, BYTES);
  next("huge step"), even_steps(a, (1ull << 63) + 1, 1000), show(a, BYTES);
  next("top"), range(a, INT64_MAX - 100, INT64_MAX, INT64_MAX - 100), show(a, BYTES);
  next("bottom"), range(a, INT64_MIN, INT64_MIN + 100, INT64_MIN), show(a, BYTES);
  // This test compares a sum with -2^63.
  // CHECK: tree: fast
  next("tree"), tree(a, 256), show(a, BYTES);
}
