// A matrix product keeps a tile of sums in registers, and walks a panel of columns for all rows.
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O3 -ffp-contract=off -S -emit-llvm %s -o - \
// RUN:   -Rpass=arrayssa 2>%t | FileCheck %s
// RUN: FileCheck %s --check-prefix=REMARK <%t

// REMARK: unrolled and jammed, vectorized across an outer loop, tiled
// CHECK-COUNT-4: phi <8 x double>
// CHECK: load <8 x double>
// CHECK-COUNT-4: fadd <8 x double>
void product(int n, double *c, const double *a, const double *b) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
      c[i * n + j] = sum;
    }
}
