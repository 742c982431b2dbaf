// Arrays of which each thread needs a copy, and their values after the loop.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL void callers(int rows, int n, double *a, double *scratch) {
  // CHECK: private.c:[[#@LINE+1]]:3: {{.*}} a private copy of an array for each thread [
  for (int r = 0; r < rows; r++) {
    for (int j = 0; j < n; j++)
      scratch[j] = a[r * n + j] / 3;
    for (int j = 0; j < n; j++)
      a[r * n + j] = scratch[n - 1 - j] / (2 + scratch[j]);
  }
}

// Too large for the stack of a thread in this test.
KERNEL void local(int rows, const int *pick, double *out) {
  for (int r = 0; r < rows; r++) {
    double table[50000];
    for (int j = 0; j < 50000; j++)
      table[j] = out[r] / (j + 1);
    out[r] = table[pick[r]];
  }
}
// RUN: OMP_STACKSIZE=128K OMP_NUM_THREADS=2 ./usual 2>/dev/null | diff expected -

KERNEL void ragged(int rows, const int *length, double *out, double *scratch) {
  // CHECK: private.c:[[#@LINE+1]]:3: {{.*}} each element copied out from its last writer
  for (int r = 0; r < rows; r++) {
    int n = length[r] & 255;
    for (int j = 0; j < n; j++)
      scratch[j] = out[r] / (j + 1);
    for (int j = 0; j < n; j++)
      out[r] += scratch[j] / (2 + scratch[n - 1 - j]);
  }
}

// The ends of the scratch array keep the values that they had before the loop.
KERNEL void halo(int rows, int n, double *a, double *scratch) {
  for (int r = 0; r < rows; r++) {
    for (int j = 1; j <= n; j++)
      scratch[j] = a[r * n + j - 1] / 3;
    for (int j = 0; j < n; j++)
      a[r * n + j] = scratch[j] / (2 + scratch[j + 2]);
  }
}

// A row reads what a longer one before it has left.
KERNEL void leftovers(int rows, const int *length, double *out, double *scratch) {
  // CHECK: private.c:[[#@LINE+1]]:3: remark: loop not threaded: {{.*}} may depend on
  for (int r = 0; r < rows; r++) {
    for (int j = 0; j < (length[r] & 255); j++)
      scratch[j] = out[r] / (j + 1);
    for (int j = 0; j < 256; j++)
      out[r] += scratch[j];
  }
}

KERNEL void shift(int n, double *a) {
  // CHECK: private.c:[[#@LINE+1]]:3: {{.*}} stores held back until the old values have been read
  for (int i = 0; i < n; i++)
    a[i] = costly(a[i + 1] - a[i + 7]);
}

HARNESS int main(void) {
  // CHECK: callers: threads,threads-private.
  RUN("callers", callers(200, 300, x, w));
  // CHECK: scratch inside the data: serial.
  RUN("scratch inside the data", callers(200, 300, x, x + 900));
  // CHECK: local: threads,threads-private.
  RUN("local", local(40, f, x));
  // CHECK: ragged: threads,threads-balanced,threads-private,threads-last-value
  RUN("ragged", ragged(3000, f, x, w));
  // CHECK: halo: threads,threads-private,threads-last-value.
  RUN("halo", halo(200, 300, x, w));
  // CHECK: leftovers: serial.
  RUN("leftovers", leftovers(3000, f, x, w));
  // CHECK: shift: threads,threads-balanced,threads-renamed.
  RUN("shift", shift(9000, x));
  for (int n = 0; n < 5; n++)
    RUN("tiny", callers(n, 3, x, w), ragged(n, f, y, w + 9), halo(n, n, x, w + 500));
}
