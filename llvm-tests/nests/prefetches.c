// A strip of columns prefetches the rows below it, unless the caches hold them.
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O3 -ffp-contract=off -S -emit-llvm %s -o - \
// RUN:   -Rpass=arrayssa 2>%t | FileCheck %s --implicit-check-not='call void @llvm.prefetch'
// RUN: FileCheck %s --check-prefix=REMARK --implicit-check-not=prefetched <%t
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O3 -ffp-contract=off -S -emit-llvm %s -o - \
// RUN:   -mllvm -arrayssa-disable=prefetch | FileCheck %s --check-prefix=OFF --implicit-check-not=llvm.prefetch
// OFF: fadd <4 x double>

#define CROSS_PRODUCTS(rows, n) \
  for (int i = 0; i < n; i++) \
    for (int j = i; j < n; j++) { \
      double sum = 0; \
      for (int k = 0; k < rows; k++) sum += a[k][i] * a[k][j]; \
      c[i][j] = sum; \
    }

// 16 rows have 128000 bytes, and the strip has 32.
// CHECK-LABEL: @large(
// CHECK: [[FIRST:%.*]] = getelementptr i8, ptr [[ROW:%.*]], i64 128000
// CHECK-NEXT: call void @llvm.prefetch.p0(ptr [[FIRST]], i32 0, i32 3, i32 1)
// CHECK-NEXT: [[LAST:%.*]] = getelementptr i8, ptr [[ROW]], i64 128031
// CHECK-NEXT: call void @llvm.prefetch.p0(ptr [[LAST]],
// REMARK: :[[@LINE+1]]:{{.*}} rows prefetched
void large(double (*restrict c)[1000], double (*a)[1000]) { CROSS_PRODUCTS(1000, 1000) }

// CHECK-LABEL: @any_size(
// CHECK-COUNT-4: call void @llvm.prefetch
// REMARK: :[[@LINE+1]]:{{.*}} rows prefetched
void any_size(int n, double (*restrict c)[n], double (*a)[n]) { CROSS_PRODUCTS(n, n) }

// CHECK-LABEL: @small(
// REMARK: :[[@LINE+1]]:{{.*}} vectorized across an outer loop
void small(double (*restrict c)[1000], double (*a)[1000]) { CROSS_PRODUCTS(120, 1000) }

// All rows of `a` meet the same columns of `b`.
// CHECK-LABEL: @tile(
void tile(double (*restrict c)[1000], double (*a)[1000], double (*b)[1000]) {
  // REMARK: :[[@LINE+1]]:{{.*}} tiled
  for (int i = 0; i < 1000; i++)
    for (int j = 0; j < 1000; j++) {
      double sum = 0;
      for (int k = 0; k < 1000; k++) sum += a[i][k] * b[k][j];
      c[i][j] = sum;
    }
}
