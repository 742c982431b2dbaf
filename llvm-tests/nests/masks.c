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
