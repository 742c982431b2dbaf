// A loop with its test at the top runs its header once more than its body, which is guarded by that test.
// RUN: clang --target=x86_64-linux -g -Xclang -disable-O0-optnone -S -emit-llvm %s -o - \
// RUN:   | %opt -passes='mem2reg,print<arrayssa-deps>,verify<arrayssa>' -disable-output 2>&1 | FileCheck %s

// CHECK-LABEL: function 'halves'
// CHECK: loop i from 0 to 10{{$}}
// CHECK-NOT: flow
void halves(int *a) {
  for (int i = 0; i < 10; i++) a[i + 10] = a[i];
}

// CHECK-LABEL: function 'one_too_many'
// CHECK: flow #1 a[i + 10] -> #0 a[i]: distance (10), direction (<), carried by i
void one_too_many(int *a) {
  for (int i = 0; i <= 10; i++) a[i + 10] = a[i];
}

// CHECK-LABEL: function 'symbolic'
// CHECK: loop i from 0 to max(n + 1, 1) - 1{{$}}
// CHECK-NOT: flow
void symbolic(int *a, int n) {
  int i = 0;
  while (i < n) a[i + n] = a[i], i++;
}

// The assumption that `i` does not wrap divides by the step, and must not be taken to say that it is positive.
// CHECK-LABEL: function 'guarded_divisor'
// CHECK: flow #2 a[r + 1] -> #1 a[r]: distance (1), direction (<), carried by r
void guarded_divisor(int *a, int *b, int n, int step, int rounds) {
  for (int r = 0; r < rounds; r++)
    if (step > 0)
      for (int i = 0; i < n; i += step) b[(unsigned)i + n + n] = 0;
    else
      a[r + 1] = a[r];
}
