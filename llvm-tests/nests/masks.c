// With mask registers, the loop inside a masked strip neither makes its mask anew nor widens a scalar in two steps.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O2 -ffp-contract=off -S %s -o - | FileCheck %s

// CHECK-LABEL: filter:
// CHECK-NOT: vpcmpgtd
// CHECK: vbroadcastsd ({{.*}}), %zmm
// CHECK-NOT: vpcmpgtd
// CHECK: .Lfunc_end0
void filter(long n, long taps, const double *a, const double *b, double *c) {
  for (long i = 0; i < n; i++) {
    double sum = 0;
    for (long k = 0; k < taps; k++) sum += a[i + k] * b[k];
    c[i] = sum;
  }
}

// A strip of bytes has more lanes than any machine integer has bits.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O2 -S -emit-llvm -mllvm -arrayssa-ignore-cost %s -o - \
// RUN:   | FileCheck %s --check-prefix=WIDE
// WIDE-LABEL: @least(
// WIDE: lshr i256 -1,
void least(long n, long rows, signed char *restrict a, const signed char (*restrict b)[64]) {
  for (long i = 0; i < n; i++)
    for (long k = 0; k < rows; k++) a[i] = a[i] < b[k][i] ? a[i] : b[k][i];
}

// Rows in lanes need one load each, which a mask would turn into a gather.
// WIDE-LABEL: @rows_in_lanes(
// WIDE-NOT: @llvm.masked.gather{{.*}} x i1> %
// WIDE: @llvm.fmuladd.v
// WIDE-NOT: @llvm.masked.gather{{.*}} x i1> %
// WIDE: {{^}}}
void rows_in_lanes(long n, const double *a, const double *b, double *c) {
  for (long i = 0; i < n; i++) {
    double sum = 0;
    for (long k = 0; k < n; k++) sum += a[i * n + k] * b[k];
    c[i] = sum;
  }
}
