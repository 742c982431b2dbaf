// Rows behind pointers are compared once, before the nest.
// RUN: %S/../Inputs/same-results %plugin clang++ %s | FileCheck %s
#include "run.h"
#include <vector>

using Matrix = std::vector<std::vector<float>>;

KERNEL void product(size_t n, Matrix &c, const Matrix &a, const Matrix &b) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      for (size_t k = 0; k < n; k++) c[i][j] += a[i][k] * b[k][j];
}

KERNEL void down_columns(int n, float **rows) {
  for (int j = 0; j < n; j++)
    for (int i = 1; i < n; i++) rows[i][j] += rows[i - 1][j];
}

DRIVER int main() {
  enum { N = 37 };
  Matrix a(N, std::vector<float>(N)), c = a;
  for (auto &row : a) scramble(row.data(), 4 * N);
  // CHECK: product: fast({{.*}}outer-vector{{.*}}test-rows
  next("product"), product(N, c, a, a);
  for (auto &row : c) show(row.data(), 4 * N);
  // CHECK-NEXT: in place: original
  next("in place"), product(3, a, a, c), show(a[2].data(), 4 * N);

  float *pool = (float *)fresh(4 * N * N), **rows = (float **)fresh(sizeof(float *) * N);
  for (int i = 0; i < N; i++) rows[i] = pool + i * 5 % N * N;
  // CHECK-NEXT: shuffled rows: fast(interchange{{.*}}test-rows
  next("shuffled rows"), down_columns(N, rows), show(pool, 4 * N * N);
  rows[N - 1] = rows[0] + 1;
  // CHECK-NEXT: two rows overlap: original
  next("two rows overlap"), down_columns(N, rows), show(pool, 4 * N * N);
}
