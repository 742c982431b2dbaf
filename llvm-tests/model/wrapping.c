// Arithmetic that may wrap is a polynomial only under an assumption, and arithmetic that may not needs none.
// RUN: clang --target=x86_64-linux -g -Xclang -disable-O0-optnone -S -emit-llvm %s -o - -fwrapv \
// RUN:   | %opt -passes='mem2reg,print<arrayssa-deps>' -disable-output 2>&1 | FileCheck %s --check-prefix=WRAPS
// RUN: clang --target=x86_64-linux -g -Xclang -disable-O0-optnone -S -emit-llvm %s -o - \
// RUN:   | %opt -passes='mem2reg,print<arrayssa-deps>' -disable-output 2>&1 | FileCheck %s --implicit-check-not=assuming

// WRAPS: assuming {{.*}}k <= 21474835
// CHECK: anti #0 a[i + k] -> #1
void shifted(int *a, int k) {
  for (long i = 0; i < 100; i++) a[(int)i + k] += 1;
}
