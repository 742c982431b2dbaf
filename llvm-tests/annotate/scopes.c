// Arrays that a test shows to be disjoint get alias scopes, unless a loop around the nest changes them.
// RUN: clang --target=x86_64-linux -O1 -S -emit-llvm %s -o - | sed '/unroll.disable/s/llvm.loop/other/' > %t.ll
// RUN: %opt -passes=arrayssa -S %t.ll | FileCheck %s
// RUN: %opt -passes=arrayssa -arrayssa-disable=scopes -S %t.ll | not grep alias.scope

// CHECK-LABEL: @fixed(
// CHECK: call void @llvm.experimental.noalias.scope.decl(
// CHECK: arrayssa.loop
// CHECK: load i32, {{.*}} !alias.scope
// CHECK: store i32 {{.*}} !alias.scope {{.*}} !noalias
void fixed(int *to, const int *from, const int *count) {
  for (long i = 0; i < *count; i++) to[i] = from[i] + from[i + 1];
}

void observe(void);

// CHECK-LABEL: @swapped(
// CHECK-NOT: !alias.scope
// CHECK: !llvm.access.group
// CHECK-NOT: !alias.scope
// CHECK: {{^}}}
void swapped(int *to, int *from, const int *count, int rounds) {
  for (int *swap; rounds--; swap = to, to = from, from = swap) {
    for (long i = 0; i < *count; i++) to[i] = from[i] + from[i + 1];
    observe();
  }
}
