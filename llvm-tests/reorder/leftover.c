// What the full strips leave over is one masked strip, unless a variable's last value is used.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O2 -S -emit-llvm %s -o - | FileCheck %s

// CHECK-LABEL: @delayed(
// CHECK: @llvm.masked.store
// CHECK-NOT: !llvm.loop
// CHECK: br label
void delayed(long n, float *restrict a, float *restrict b, const float *restrict c) {
  for (long i = 1; i < n; i++) a[i] = b[i - 1] + a[i + 1], b[i] = c[i] * 2 + a[i + 1];
}

// CHECK-LABEL: @taken_out(
// CHECK: store <16 x float>
// CHECK-NOT: @llvm.masked.store
// CHECK: {{^}}}
float taken_out(long n, float *restrict a, float *restrict b, const float *restrict c) {
  float last = 0;
  for (long i = 1; i < n; i++) a[i] = last = b[i - 1] + a[i + 1], b[i] = c[i] * 2 + a[i + 1];
  return last;
}

// Each period goes on with the value that the one before has left.
// CHECK-LABEL: @periods(
// CHECK: store <16 x float>
// CHECK-NOT: @llvm.masked.store
// CHECK: {{^}}}
void periods(long n, float *restrict a, float *restrict b, const float *restrict c) {
  for (long i = 1; i < n; i++) a[i] = b[i - 1] + a[i + 1], b[i] = c[i % 100];
}
