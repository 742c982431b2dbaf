// Each way to restructure a nest, on sizes that leave partial strips. The matrices end at an unreadable page.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

#define FOR(i, from, to) for (int i = from; i < to; i++)

KERNEL void product(int n, int m, float *c, const float *a, const float *b) {
  FOR(i, 0, n) FOR(j, 0, m) {
    float sum = 0;
    FOR(k, 0, n) sum += a[i * n + k] * b[k * m + j];
    c[i * m + j] = sum;
  }
}

KERNEL void down_columns(int n, int pitch, float *a) {
  FOR(j, 0, n) FOR(i, 1, n) a[i * pitch + j] += a[(i - 1) * pitch + j] * 0.5f;
}

KERNEL void lower_triangle(int n, float *a, const float *b) {
  FOR(j, 0, n) FOR(i, j, n) a[i * n + j] = b[i * n + j] * 2;
}

KERNEL void substitute(int n, float *x, const float *a) {
  FOR(i, 0, n) {
    FOR(k, 0, i) x[i] -= a[i * n + k] * x[k];
    x[i] /= n * a[i * n + i];
  }
}

KERNEL void upper_gram(int n, float *c, const float *a) {
  FOR(i, 0, n) FOR(j, i, n) {
    float sum = 0;
    FOR(k, 0, n) sum += a[k * n + i] * a[k * n + j];
    c[i * n + j] = c[j * n + i] = sum;
  }
}

// At -O3, LLVM gives the last row a loop of its own.
KERNEL void triangular_product(int n, float *b, const float *a) {
  FOR(i, 0, n) FOR(j, 0, n) {
    FOR(k, i + 1, n) b[i * n + j] += a[k * n + i] * b[k * n + j];
    b[i * n + j] /= n;
  }
}

KERNEL void relax(int n, float *a) {
  FOR(i, 1, n - 1) FOR(j, 1, n - 1)
    a[i * n + j] = (a[i * n + j - 1] + a[(i - 1) * n + j + 1] + a[(i + 1) * n + j]) / 3;
}

KERNEL float largest_column(int n, const float *a) {
  float largest = 0;
  FOR(j, 0, n) {
    float sum = 0;
    FOR(i, 0, n) if (a[i * n + j] > 1.5f) sum += a[i * n + j];
    largest = sum > largest ? sum : largest;
  }
  return largest;
}

DRIVER int main(void) {
  enum { MOST = 75, BYTES = 4 * MOST * MOST };
  char *a = fresh(BYTES), *b = fresh(BYTES), *c = fresh(BYTES);
#define END(array, count) (void *)(array + BYTES - 4 * (count))
#define RUN(name, call) next(name), call, show(a, BYTES), scramble(a, BYTES)
  for (int n = MOST; n > 0; n -= n > 4 ? 8 : 1) {
    // CHECK: product: fast({{.*}}jam,outer-vector
    RUN("product", product(n, n / 2 + 1, END(a, n * (n / 2 + 1)), END(b, n * n), END(c, n * (n / 2 + 1))));
    // CHECK-NEXT: columns: fast(interchange
    RUN("columns", down_columns(n, n, END(a, n * n)));
    // CHECK-NEXT: triangle: fast(interchange
    RUN("triangle", lower_triangle(n, END(a, n * n), END(b, n * n)));
    // CHECK-NEXT: substitution: fast({{jam|outer-vector}}
    RUN("substitution", substitute(n, END(a, n), END(b, n * n)));
    // CHECK-NEXT: gram: fast({{.*}}jam
    RUN("gram", upper_gram(n, END(a, n * n), END(b, n * n)));
    // CHECK-NEXT: triangular product: fast({{.*}}outer-vector
    RUN("triangular product", triangular_product(n, END(a, n * n), END(b, n * n)));
    // CHECK-NEXT: relaxation: fast(skew
    RUN("relaxation", relax(n, END(a, n * n)));
    // CHECK-NEXT: largest: fast({{interchange|outer-vector}}
    RUN("largest", printf("%a\n", largest_column(n, END(a, n * n))));
  }
  // CHECK: rows longer than the pitch: original
  RUN("rows longer than the pitch", down_columns(MOST, MOST - 1, END(a, MOST * MOST)));
  // CHECK-NEXT: product in place: original
  RUN("product in place", product(9, 9, END(a, 81), END(a, 81), END(c, 81)));
}
