// A value for the next iteration travels from one strip to the next in its vector.
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O3 -ffp-contract=off -S -emit-llvm %s -o - | FileCheck %s

// CHECK: [[BEFORE:%[0-9]+]] = phi <16 x float>
// CHECK-NOT: insertelement
// CHECK: [[NOW:%[0-9]+]] = fmul <16 x float>
// CHECK-NEXT: shufflevector <16 x float> [[BEFORE]], <16 x float> [[NOW]], <16 x i32> <i32 15, i32 16,
void late(int n, float *restrict a, float *restrict b, const float *restrict c) {
  for (int i = 1; i < n; i++) {
    a[i] = b[i - 1] + c[i];
    b[i] = b[i + 1] * c[i];
  }
}
