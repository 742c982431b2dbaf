// With vectors as wide as a cache line, a light loop runs as written up to the start of one.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O2 -c %s -o /dev/null -Rpass=arrayssa 2>&1 | FileCheck %s
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -c %s -o /dev/null -Rpass=arrayssa 2>&1 \
// RUN:   | FileCheck %s --check-prefix=NARROW --implicit-check-not=aligned
// RUN: %S/../Inputs/same-results %plugin clang %s -march=native

#include "../Inputs/run.h"

// NARROW: remark: loop rewritten
KERNEL void light(long n, float *restrict a, float *restrict b, const float *restrict c) {
  // CHECK: lines.c:[[@LINE+1]]:3: remark: loop rewritten{{.*}}, stores aligned to cache lines
  for (long i = 1; i < n; i++) a[i] = b[i - 1] + a[i + 1], b[i] = c[i] * 2 + a[i + 1];
}

KERNEL void backwards(long n, float *restrict a, float *restrict b) {
  // CHECK: lines.c:[[@LINE+1]]:3: remark: loop rewritten{{.*}}statements reordered [
  for (long i = n - 1; i > 0; i--) a[i] = b[i] * 3, b[i] = a[i] + a[i - 1];
}

DRIVER int main(void) {
  enum { N = 600, BYTES = 4 * N };
  float *a = fresh(BYTES), *b = fresh(BYTES), *c = fresh(BYTES);
  for (int start = 0; start < 17; start++) {
    next("light"), light(N - 1 - start, a + start, b, c), show(a, BYTES), show(b, BYTES);
    next("backwards"), backwards(N - start, a + start, b), show(a, BYTES), show(b, BYTES);
    scramble(a, BYTES), scramble(b, BYTES);
  }
}
