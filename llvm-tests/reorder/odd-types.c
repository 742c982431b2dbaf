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

// Nor has the step of an induction variable.
KERNEL void checked_step(int n, int k, float *restrict x, float *restrict y) {
  for (int j = 0; j < n; j++) {
    int weight = 0, step;
    float sum = 0;
    if (__builtin_mul_overflow(j, k, &step))
      step = 0;
    for (int i = 0; i < 100; i++)
      sum += x[i + j] * weight, weight += step;
    y[j] = sum;
  }
}

typedef int quad __attribute__((vector_size(16)));

// The program's own vector is no strip of lanes.
KERNEL void own_vector(int n, quad limit, int *restrict c, float *restrict x, float *restrict y) {
  for (int j = 0; j < n; j++) {
    float sum = 0;
    for (int t = 0; t < 50; t++)
      if (c[j] > limit[t & 3])
        for (int i = 0; i < 100; i++)
          sum += x[i + j + t] * x[i];
    y[j] = sum;
  }
}

typedef float aligned_float __attribute__((aligned(64)));

// The store is aligned only where it runs.
KERNEL void seldom_aligned(int n, float *restrict a, float *restrict x, float *restrict y, float *restrict z) {
  for (int i = 3; i < n; i++) {
    a[i] = x[i] * 2;
    y[i] = a[i + 1] + 1;
    if (x[i] < 0)
      *(aligned_float *)&z[i] = x[i];
  }
}

// A byte of the word changes before the next iteration loads it.
KERNEL void patched_word(int n, int k, int *m, float *b, float *x, float *y) {
  for (int i = 1; i < n; i++) {
    m[i] = i * k;
    ((char *)m)[4 * i + 1] = 3;
    b[i] = m[i - 1];
    x[i] = y[i] * 2;
    y[i] = x[i + 1];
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
  scramble(a, 4 * N), scramble(x, 4 * N);
  next("checked step"), checked_step(256, 1000, x, y), show(y, 4 * N);
  next("own vector"), own_vector(64, (quad){0, 0x3fc00000, 1, 0x3fa00000}, (int *)a, x, y), show(y, 4 * N);
  next("patched word"), patched_word(1003, 37, (int *)w, a, x, y), show(a, 4 * N);
  float *z = fresh(4096);
  x[16] = x[992] = -1;
  next("seldom aligned"), seldom_aligned(1000, a, x, y, z), show(z, 4096);
}
