// Scopes separate parts of one array, but only parts that never meet.
// RUN: %S/Inputs/same-results %plugin %s | FileCheck %s

#include "run.h"

KERNEL void halves(int *a, int n) {
  for (int i = 0; i < n; i++)
    a[i] += a[i + n] * 3 >> 2;
}

KERNEL void even_from_odd(int *a, int k, int n) {
  for (int i = 0; i < n; i++)
    a[2 * i] += a[2 * (i + k) + 1] * 3 >> 2;
}

KERNEL void decimate(int *image, int to, int from, int n) {
  for (int x = 0; x < n; x++)
    image[to + x] = image[from + 2 * x] * 3 >> 2;
}

// Each row is read after it has been written.
KERNEL void sweep(int *a, int width, int height) {
  for (int y = 1; y < height; y++)
    for (int x = 0; x < width; x++)
      a[y * width + x] += a[(y - 1) * width + x] * 3 >> 2;
}

// The arrays are disjoint in each step, but trade places between steps.
KERNEL void swapped(int *a, int *b, int n, int steps) {
  while (steps--) {
    for (int i = 0; i < n; i++)
      a[i] += b[i] * 3 >> 2;
    int *t = a;
    a = b;
    b = t;
  }
}

DRIVER int main(void) {
  // CHECK: halves(data, 101): fast(parts
  CASE(halves(data, 101));
  // CHECK: even_from_odd(data, 3, 101): fast(parts
  CASE(even_from_odd(data, 3, 101));
  // CHECK: decimate(data, 300, 0, 101): fast(parts
  CASE(decimate(data, 300, 0, 101));
  // CHECK: decimate(data, 50, 0, 101): original(
  CASE(decimate(data, 50, 0, 101));
  // CHECK: sweep(data, 40, 9): fast(batch,
  CASE(sweep(data, 40, 9));
  // CHECK: swapped(data, data + 200, 101, 3): fast(batch,
  CASE(swapped(data, data + 200, 101, 3));
  return 0;
}
