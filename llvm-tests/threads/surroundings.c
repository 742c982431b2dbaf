// Each thread has an errno and a stack of its own.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL void watch(int n, double *out, int *seen, const double *in, const int *status) {
  for (int i = 0; i < n; i++)
    out[i] = sqrt(costly(in[i]) - in[i]), seen[i] = *status;
}

// A row of many elements is not errno, and a row of one may be.
KERNEL void rows(int n, int m, double *restrict out, const double *in, int *const *row) {
  for (int i = 0; i < n; i++) {
    int sum = 0;
    double root = sqrt(costly(in[i]) - in[i]);
    for (int j = 0; j < m; j++)
      sum += row[i][j];
    out[i] = root == root ? root + sum : sum;
  }
}

KERNEL void each_its_own(int n, double *restrict out, const double *in, int *const *status) {
  for (int i = 0; i < n; i++) {
    double root = sqrt(costly(in[i]) - in[i]);
    out[i] = root == root ? root : *status[i];
  }
}

static int *table[9000];
HARNESS static int **all(int *pointer) {
  for (int i = 0; i < 9000; i++)
    table[i] = pointer;
  return table;
}

HARNESS int main(void) {
  // CHECK: apart: threads
  RUN("apart", watch(9000, x, f, v, g));
  // CHECK-NEXT: errno: serial.
  RUN("errno", watch(9000, x, f, v, &errno));
  // CHECK-NEXT: long rows: threads
  RUN("long rows", rows(9000, 8, x, v, all(g)));
  // CHECK-NEXT: errno as a row: serial.
  RUN("errno as a row", rows(9000, 1, x, v, all(&errno)));
  // CHECK-NEXT: each its own: serial.
  RUN("each its own", each_its_own(9000, x, v, all(&errno)));
}
