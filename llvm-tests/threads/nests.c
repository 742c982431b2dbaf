// Whole nests: slices with the schedule of one thread, and wavefronts.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL void product(int n, double *c, const double *a, const double *b) {
  // CHECK: nests.c:[[#@LINE+1]]:3: {{.*}} spread over threads, each thread runs its slice of the whole nest
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++)
        c[i * n + j] += a[i * n + k] * b[k * n + j];
}

KERNEL void columns(int n, int m, double *a) {
  // CHECK: nests.c:[[#@LINE+1]]:3: {{.*}} each thread runs its slice of the whole nest
  for (int i = 1; i < n; i++)
    for (int j = 0; j < m; j++)
      a[i * m + j] = costly(a[i * m + j] + a[(i - 1) * m + j]);
}

KERNEL void diagonals(int n, int m, double *a) {
  // CHECK: nests.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 1; i < n; i++)
    for (int j = 1; j < m; j++)
      a[i * m + j] += a[(i - 1) * m + j - 1] / 3;
}

KERNEL void relax(int n, int m, double *a) {
  // CHECK: nests.c:[[#@LINE+1]]:3: {{.*}} rows run on threads as a tiled wavefront
  for (int i = 1; i < n - 1; i++)
    for (int j = 1; j < m - 1; j++)
      a[i * m + j] = (a[(i - 1) * m + j + 1] + a[i * m + j - 1] + a[(i + 1) * m + j - 1]) / 3.5;
}

KERNEL void costly_cells(int n, int m, double *a, double *ends) {
  for (int i = 1; i < n; i++) {
    double left = a[(i - 1) * m + 2];
    for (int j = 0; j < m - 3; j++)
      a[i * m + j] = left = costly(left - a[(i - 1) * m + j + 3]) * a[i * m + j];
    ends[i] = ends[i - 1] + left;
  }
}

// Short rows go in bands, and keep `left` and `weight` from one tile to the next.
KERNEL void short_rows(int n, int m, double *a, double *ends) {
  for (int i = n - 2; i >= 0; i--) {
    double left = a[(i + 1) * m], weight = ends[i];
    for (int j = 0; j < m; j++)
      a[i * m + j] = left = costly(left - a[(i + 1) * m + j]) * weight;
    ends[i] = left;
  }
}

// One thread runs this with the rows reversed, which no tile of a wavefront can.
KERNEL void reversed(long n, long m, long *a) {
  for (long j = 1; j < m; j++)
    for (long i = 0; i < n - 1; i++)
      a[i * m + j] = a[(i + 1) * m + j - 1];
}

// A row starts from the end of the one before.
KERNEL void snake(int n, int m, double *a) {
  // CHECK: nests.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 1; i < n; i++)
    for (int j = 1; j < m; j++)
      a[i * m + j] = costly(a[i * m + j - 1] + a[i * m - j]);
}

HARNESS static void small_sizes(void) {
  for (int n = 0; n < 12; n++)
    for (int m = 0; m < 40; m += 1 + m / 2) {
      memcpy(x, v, 4096), memcpy(y, v + 512, 4096), memcpy(w, v + 1024, 4096);
      product(n, x, y, v), columns(n, m, y), relax(n, m, w), costly_cells(n, m + 3, x, y);
      short_rows(n, m, w, y), reversed(n, m, (long *)x);
      show(x, 4096), show(y, 4096), show(w, 4096);
    }
}

HARNESS int main(void) {
  // CHECK: product: threads,threads-slices.
  RUN("product", product(131, x, y, v));
  // CHECK: product in place: serial.
  RUN("product in place", product(131, x, x, v));
  // CHECK: columns: threads,threads-slices,threads-balanced.
  RUN("columns", columns(50, 100, x));
  // CHECK: diagonals: serial.
  RUN("diagonals", diagonals(200, 200, x));
  // CHECK: relax: threads-wavefront.
  RUN("relax", relax(31, 2100, x));
  // CHECK: costly cells: threads-wavefront.
  RUN("costly cells", costly_cells(40, 300, x, y));
  // CHECK: short rows: threads-wavefront.
  RUN("short rows", short_rows(600, 30, x, y));
  RUN("reversed", reversed(200, 300, (long *)x));
  // CHECK: snake: serial.
  RUN("snake", snake(40, 300, x));
  RUN("all small sizes", small_sizes());
}
