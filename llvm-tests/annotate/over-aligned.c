// Only the elements that are stored are aligned. LLVM would give the same alignment to a whole masked vector.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O2 -S -emit-llvm %s -o - | FileCheck %s

typedef double aligned __attribute__((aligned(64)));

// CHECK: @llvm.masked.store{{.*}} ptr align 8
// CHECK-NOT: @llvm.masked.store{{.*}} ptr align 64
void mark(const long *n, double *a, char *c) {
  for (long i = 0; i < *n; i++) {
    if (c[i]) *(aligned *)&a[i] = 1;
    c[i] = 2;
  }
}
