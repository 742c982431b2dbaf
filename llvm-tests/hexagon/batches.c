// Loads move ahead of the stores of a strip only as far as the nearest flow dependence allows.
// RUN: %S/Inputs/same-results %plugin %s | FileCheck %s

#include "run.h"

KERNEL void echo(int *a, int k, int n) {
  for (int i = 0; i < n; i++)
    a[i] += a[i + k] * 3 >> 2;
}

KERNEL void rows(int *a, int width, int height) {
  for (int y = 1; y < height; y++)
    for (int x = 0; x < width; x++)
      a[y * width + x] = (a[y * width + x] + 3 * a[(y - 1) * width + x]) >> 2;
}

// Too far for registers, so the strip is cut to the distance.
KERNEL void six_back(int *a, const int *b, int n) {
  for (int i = 6; i < n; i++)
    a[i] = (a[i - 6] * b[i] >> 10) + 1;
}

// The load may see the store of its own iteration.
KERNEL void store_then_load(int *a, int *b, int k, int n) {
  for (int i = 0; i < n; i++) {
    a[i] = b[i] * 5 >> 1;
    b[i] = a[i + k] * 3 >> 1;
  }
}

// Any iteration may read what the one before it wrote.
KERNEL void bins(int *h, const unsigned char *b, int n) {
  for (int i = 0; i < n; i++)
    h[b[i] & 3] += i;
}

DRIVER int main(void) {
  int *a = data + 100, *b = data + 600;
  // CHECK: echo(a, 1, 101): fast(batch,
  CASE(echo(a, 1, 101));
  // CHECK: echo(a, 0, 101): fast(batch,
  CASE(echo(a, 0, 101));
  // CHECK: echo(a, -1, 101): original(
  CASE(echo(a, -1, 101));
  // CHECK: echo(a, -7, 101): original(
  CASE(echo(a, -7, 101));
  // CHECK: echo(a, -8, 101): fast(batch,
  CASE(echo(a, -8, 101));
  // CHECK: echo(a, 50, 3): original(
  CASE(echo(a, 50, 3));
  // CHECK: rows(a, 21, 9): fast({{.*}}batch,
  CASE(rows(a, 21, 9));
  // CHECK: six_back(a, b, 99): fast(scopes,batch,
  CASE(six_back(a, b, 99));
  // CHECK: six_back(a, a + 1, 99): original(
  CASE(six_back(a, a + 1, 99));
  // CHECK: store_then_load(a, b, 0, 99): original(
  CASE(store_then_load(a, b, 0, 99));
  // CHECK: store_then_load(a, b, 1, 99): fast({{.*}}batch,
  CASE(store_then_load(a, b, 1, 99));
  // CHECK: bins(
  // CHECK-NOT: batch
  CASE(bins(a, (unsigned char *)b, 99));
  return 0;
}
