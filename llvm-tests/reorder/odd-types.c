// Types and operations that do not fit vectors as most do.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
// RUN: DISABLE=forward %S/../Inputs/same-results %plugin clang %s

#include "run.h"

struct __attribute__((packed)) wide {
  unsigned long value : 48;
};

// A register holds no whole number of these.
KERNEL void six_bytes(int n, float *restrict a, float *restrict x, float *restrict y, struct wide *restrict w) {
  for (int i = 3; i < n; i++) {
    a[i] = x[i] * 2;
    y[i] = a[i - 3] + 1;
    w[i].value += 1;
  }
}

typedef union {
  _Float16 half;
  __bf16 brain;
} either;

// What is stored as one type of 16 bits is loaded as another.
KERNEL void two_formats(int n, either *restrict a, _Float16 *restrict x, float *restrict y) {
  for (int i = 2; i < n; i++) {
    y[i] = a[i - 2].brain;
    a[i].half = x[i];
  }
}

// The guard of the inner loop has no vector form.
KERNEL void checked_product(int n, int k, float (*restrict a)[256]) {
  for (int j = 0; j < n; j++) {
    int product;
    if (!__builtin_mul_overflow(j, k, &product))
      for (int i = 1; i < 100; i++)
        a[i][j] += a[i - 1][j] * 0.5f;
  }
}

DRIVER int main(void) {
  enum { N = 3000 };
  float *a = fresh(4 * N), *x = fresh(4 * N), *y = fresh(4 * N), (*grid)[256] = fresh(100 * sizeof *grid);
  struct wide *w = fresh(N * sizeof *w);
  // CHECK: six bytes:
  next("six bytes"), six_bytes(N, a, x, y, w), show(a, 4 * N), show(y, 4 * N), show(w, N * sizeof *w);
  memset(x, 0x3c, 4 * N), memset(a, 0x3d, 4 * N);
  next("two formats"), two_formats(N, (either *)a, (_Float16 *)x, y), show(y, 4 * N);
  next("checked product"), checked_product(256, 1 << 24, grid), show(grid, 100 * sizeof *grid);
}
