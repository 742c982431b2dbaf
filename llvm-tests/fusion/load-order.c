// A size that is loaded between the loops moves before them, but not before the test that its address rests on.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
// RUN: %clang -O3 -I %S/../Inputs %s -o %t && %t | diff expected -
#include "run.h"

KERNEL void sweeps(long n, const unsigned *restrict parts, const long *restrict sizes, double *restrict a,
                   double *restrict b, double *restrict c, double *restrict d) {
  if (n < 1) return;
  for (long i = 0; i < n; i++) a[i] = b[i] * 2 + d[i];
  unsigned k = parts[0] + parts[1];
  for (long i = 0; i < n; i++) b[i] = a[i] + d[(unsigned)i + k];
  long m = sizes[k];
  for (long i = 0; i < m; i++) c[i] = a[i] + b[i] + d[i];
}

DRIVER int main(void) {
  enum { N = 2000000 };
  static double a[N], b[N], c[N], d[N];
  static const long sizes[] = {N};
  for (int i = 0; i < N; i++) d[i] = i;
  // CHECK: plain sum: fast({{.*}}fuse
  next("plain sum"), sweeps(N, (unsigned[]){0, 0}, sizes, a, b, c, d), show(c, sizeof c);
  // CHECK-NEXT: wrapping sum: original({{.*}}fuse
  next("wrapping sum"), sweeps(N, (unsigned[]){1u << 31, 1u << 31}, sizes, a, b, c, d), show(c, sizeof c);
}
