// A worker is compiled like its parent, and the parent no longer promises what the runtime breaks.
// RUN: %clang -O2 -g --target=x86_64-linux-gnu -march=x86-64-v3 -mllvm -arrayssa-threads -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s
// RUN: %clang -O2 -S -emit-llvm %s -o - | FileCheck %s --check-prefix=NONE
// RUN: %clang -O2 --target=arm64-apple-macos -mllvm -arrayssa-threads -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --check-prefix=NONE
// RUN: %clang -O2 -mllvm -arrayssa-threads -mllvm -arrayssa-inject-fault=emission -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --check-prefix=NONE
// NONE-NOT: {{call .*__kmpc|define .*threads}}

// CHECK: define {{.*}} @scale({{.*}} #[[PARENT:[0-9]+]]
// CHECK: call {{.*}} @__kmpc_fork_call({{.*}} @scale.threads
void scale(long n, float *restrict to, const float *restrict from) {
  for (long i = 0; i < n; i++)
    to[i] /= from[i];
}

// CHECK: define internal void @scale.threads({{.*}} #[[WORKER:[0-9]+]] !dbg ![[SCOPE:[0-9]+]]
// CHECK: fdiv <8 x float> {{.*}} !dbg ![[DIVISION:[0-9]+]]
// CHECK: attributes #[[PARENT]] = { nounwind uwtable "
// CHECK: attributes #[[WORKER]] = {{.*}} "target-cpu"="x86-64-v3"
// CHECK: ![[SCOPE]] = distinct !DISubprogram(name: "scale.threads"
// CHECK: ![[DIVISION]] = !DILocation(line: [[#@LINE-8]],
