// What the papers leave to approximation: guards, subscripts and bounds that are not affine.

// RUN: clang -O1 -g -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -disable-output -passes='function(sroa,simplifycfg,loop(loop-rotate),print<arrayssa-flow>)' %t.ll 2>&1 \
// RUN:   | FileCheck --match-full-lines %s

// An indirect store may be the source, unless an affine one follows it.
// CHECK-LABEL: Dataflow for function 'scatter':
// CHECK:        R2(i): a[i] on line {{.*}}
// CHECK-NEXT:     if i >= 4 then one of S1(i), S2(*)
// CHECK-NEXT:     else S3(i)
// CHECK:      regions:
// CHECK:          may define a[*]
// CHECK-NEXT:   loop i from 0 to 3 on line {{.*}}
int scatter(int *restrict a, const int *f) {
  int sum = 0;
  for (int i = 0; i < 100; i++) a[i] = 0;
  for (int i = 0; i < 100; i++) a[f[i]] = 1;
  for (int i = 0; i < 4; i++) a[i] = 2;
  for (int i = 0; i < 100; i++) sum += a[i];
  return sum;
}

// Within one iteration, a test on data is as good as a parameter.
// CHECK-LABEL: Dataflow for function 'same_test':
// CHECK:        R2(i): t[0] on line {{.*}}
// CHECK-NEXT:     if not test({{[0-9]+:[0-9]+}}) then S1(i)
// CHECK-NEXT:     else S2(i)
// CHECK:      reaching definitions:
// CHECK:          S2(i) for test({{[0-9]+:[0-9]+}}), within an iteration
void same_test(int n, float *restrict t, float *restrict a) {
  for (int i = 0; i < n; i++) {
    t[0] = 0;
    if (a[i] > 0) t[0] = 1;
    a[i] = t[0];
  }
}

// Whichever loop runs, the row is defined.
// CHECK-LABEL: Dataflow for function 'either_loop':
// CHECK:        R2(i): a[i][3] on line {{.*}}
// CHECK-NEXT:     one of S1(i, 3), S2(i, 3)
// CHECK:      regions:
// CHECK:        loop i from 0 to 9 on line {{.*}}
// CHECK-NEXT:     may define a[0..9][0..19]
// CHECK-NEXT:     must define a[0..9][0..19]
int either_loop(int a[restrict][32], const int *c) {
  int sum = 0;
  for (int i = 0; i < 10; i++)
    if (c[i])
      for (int j = 0; j < 20; j++) a[i][j] = 1;
    else
      for (int j = 19; j >= 0; j--) a[i][j] = 2;
  for (int i = 0; i < 10; i++) sum += a[i][3];
  return sum;
}

// Of a loop that ends on data, only the first iteration is certain.
// CHECK-LABEL: Dataflow for function 'until_zero':
// CHECK:        R2: a[0] on line {{.*}}
// CHECK-NEXT:     S1(0)
// CHECK-NEXT:   R3: a[1] on line {{.*}}
// CHECK-NEXT:     one of S1(1), entry
// CHECK:          may define a[e1] where e1 >= 0
// CHECK-NEXT:     must define a[0]
int until_zero(int *restrict a, const int *c) {
  int i = 0;
  do a[i] = 1;
  while (c[i++]);
  return a[0] + a[1];
}

// A `memset` is one statement that defines many elements.
// CHECK-LABEL: Dataflow for function 'cleared':
// CHECK:        R1(i): a[i] on line {{.*}}
// CHECK-NEXT:     if i <= 9 then S1
// CHECK-NEXT:     else entry
int cleared(int *a) {
  int sum = 0;
  __builtin_memset(a, 0, 10 * sizeof *a);
  for (int i = 0; i < 20; i++) sum += a[i];
  return sum;
}
