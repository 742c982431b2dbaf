// The generated code is vector code, and the cost model leaves alone what would not gain.
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -fno-math-errno -S -emit-llvm %s -o - | FileCheck %s
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -fno-math-errno -c %s -o /dev/null \
// RUN:   -Rpass=arrayssa -Rpass-missed=arrayssa 2>&1 | FileCheck %s --check-prefix=REMARK
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -fno-math-errno -c %s -o /dev/null \
// RUN:   -Rpass=arrayssa -mllvm -arrayssa-disable=reorder 2>&1 | count 0

// CHECK-LABEL: @read_ahead(
// CHECK-COUNT-2: load <16 x float>
// CHECK-COUNT-2: store <16 x float>
// REMARK: code.c:[[@LINE+2]]:3: remark: loop rewritten: vector code generated, statements reordered
void read_ahead(float *restrict a, float *restrict b) {
  for (int i = 0; i < 1024; i++) a[i] = b[i] * 3, b[i] = a[i] + a[i + 1];
}

// Each half loads the middle element once. The one test keeps short runs scalar.
// CHECK-LABEL: @middle(
// CHECK: load <16 x float>
// CHECK-NOT: load float
// CHECK: store <16 x float>
// REMARK: code.c:[[@LINE+2]]:3: remark: loop rewritten under a run-time test of 1 condition: {{.*}}loaded values reused
void middle(int n, float *restrict a, const float *restrict b) {
  for (int i = 0; i < n; i++) a[i] = a[n / 2] + b[i];
}

// LLVM's InstCombine would move the masked load of `a` down to the select, past the store.
// CHECK-LABEL: @old_value_where_masked(
// CHECK: [[OLD:%[0-9]+]] = {{.*}}@llvm.masked.load.{{.*}} poison)
// CHECK: freeze {{.*}} [[OLD]]
// CHECK: store <
// REMARK: code.c:[[@LINE+2]]:3: remark: loop rewritten
void old_value_where_masked(int *restrict a, int *restrict b, const int *restrict c) {
  for (int i = 0; i < 1024; i++) {
    int x = 7;
    if (c[i]) x = a[i];
    a[i] = c[i] + 1, b[i] = x + a[i + 1];
  }
}

// REMARK: code.c:[[@LINE+2]]:3: remark: loop left alone: the read of {{.*}} may depend on the write
void bound_by_its_recurrence(int n, float *restrict a, const float *restrict b) {
  for (int i = 1; i < n; i++) a[i] = a[i - 1] * b[i] + 1;
}

// REMARK: code.c:[[@LINE+3]]:3: remark: loop left alone: a pragma
void with_a_pragma(int n, float *a, float *b) {
#pragma clang loop vectorize(disable)
  for (int i = 0; i < n; i++) a[i] = b[i] * 3, b[i] = a[i] + a[i + 1];
}
