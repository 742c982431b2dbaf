// The loads of jammed rows stay scalar, although LLVM's costs favour a gather.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O3 -ffp-contract=off -S -Rpass=arrayssa %s -o - 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=vgather

// CHECK: remark: loop rewritten{{.*}} unrolled and jammed
void both_ways(double a[1900][2100], double *restrict s, double *restrict q, const double *p) {
  for (int i = 0; i < 1900; i++) {
    q[i] = 0;
    for (int j = 0; j < 2100; j++) q[i] += a[i][j] * p[j];
    for (int j = 0; j < 2100; j++) s[j] += a[i][j] * q[i];
  }
}
