// The source functions of Feautrier, "Dataflow Analysis of Array and Scalar References".

// RUN: clang -O1 -g -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -disable-output -passes='function(sroa,simplifycfg,loop(loop-rotate),print<arrayssa-flow>)' %t.ll 2>&1 \
// RUN:   | FileCheck --match-full-lines %s

// Figure 5. Formulas 14 and 15 misprint the iteration as (i + 1, j - 1).
// CHECK-LABEL: Dataflow for function 'polynomial_product':
// CHECK:      statements:
// CHECK-NEXT:   S1(k): c[k] on line {{.*}}
// CHECK-NEXT:   S2(i, j): c[i + j] on line {{.*}}
// CHECK-NEXT: source functions:
// CHECK-NEXT:   R1(i, j): c[i + j] on line {{.*}}
// CHECK-NEXT:     if i >= 1 and n >= j + 1 then S2(i - 1, j + 1)
// CHECK-NEXT:     else S1(i + j)
// CHECK:      single-assignment form:
// CHECK:          loop k from 0 to 2*n
// CHECK-NEXT:       S1[k] := f()
// CHECK:          loop i from 0 to n
// CHECK-NEXT:       loop j from 0 to n
// CHECK-NEXT:         R1 :=
// CHECK-NEXT:           if i >= 1 and n >= j + 1 then S2[i - 1][j + 1]
// CHECK-NEXT:           else S1[i + j]
// CHECK-NEXT:         R2 := a[i]
// CHECK-NEXT:         R3 := b[j]
// CHECK-NEXT:         S2[i][j] := f(R1, R2, R3)
// CHECK-NEXT:   final c[e1] :=
// CHECK-NEXT:     if n >= e1 + 1 and e1 >= 0 then S2[e1][0]
// CHECK-NEXT:     else if e1 >= n and 2*n >= e1 then S2[n][e1 - n]
// CHECK-NEXT:     else c[e1]
void polynomial_product(int n, double *restrict c, const double *a, const double *b) {
  for (int k = 0; k <= 2 * n; k++)
    c[k] = 0;
  for (int i = 0; i <= n; i++)
    for (int j = 0; j <= n; j++)
      c[i + j] = c[i + j] + a[i] * b[j];
}

// Section 3.3.1: the answer needs a division.
// CHECK-LABEL: Dataflow for function 'odd_elements':
// CHECK:      source functions:
// CHECK-NEXT:   R1(k): x[k] on line {{.*}}
// CHECK-NEXT:     if mod(k, 2) = 1 then S1(div(k + 1, 2))
// CHECK-NEXT:     else entry
long odd_elements(int n, long *x) {
  long s = 0;
  for (int i = 1; i <= n; i++)
    x[2 * i - 1] = 1;
  for (int k = 1; k <= 2 * n - 1; k++)
    s += x[k];
  return s;
}

// Figures 8 and 9. Where the first test fails, j = i - 1, so `i >= 3` is figure 9's `j >= 2`. Formula 27 misprints it.
// CHECK-LABEL: Dataflow for function 'gauss_jordan':
// CHECK:      source functions:
// CHECK-NEXT:   R1(i, j, k): u[j][k] on line {{.*}}
// CHECK-NEXT:     if i >= j + 2 then S1(i - 1, j, k)
// CHECK-NEXT:     else if i >= 3 then S2(j - 1, j, k)
// CHECK-NEXT:     else entry
// CHECK-NEXT:   R2(i, j, k): u[i][k] on line {{.*}}
// CHECK-NEXT:     S2(i - 1, i, k)
// CHECK:        R5(i, j, k): u[j][k] on line {{.*}}
// CHECK-NEXT:     if i >= 2 then S2(i - 1, j, k)
// CHECK-NEXT:     else entry
void gauss_jordan(int n, double u[n + 1][n + 1]) {
  for (int i = 1; i <= n; i++) {
    for (int j = 1; j <= i - 1; j++)
      for (int k = i + 1; k <= n; k++)
        u[j][k] = u[j][k] - u[i][k] * u[j][i] / u[i][i];
    for (int j = i + 1; j <= n; j++)
      for (int k = i + 1; k <= n; k++)
        u[j][k] = u[j][k] - u[i][k] * u[j][i] / u[i][i];
  }
}

// Section 4.3: two loops that look alike, of which only the second is a recurrence.
// CHECK-LABEL: Dataflow for function 'shifts':
// CHECK:      single-assignment form:
// CHECK:            R1 := a[i + 1]
// CHECK-NEXT:       S1[i] := f(R1)
// CHECK:            R2 :=
// CHECK-NEXT:         if i >= 2 then S2[i - 1]
// CHECK-NEXT:         else b[i - 1]
// CHECK-NEXT:       S2[i] := f(R2)
void shifts(int n, double *a, double *b) {
  for (int i = 1; i <= n; i++)
    a[i] = 2 * a[i + 1];
  for (int i = 1; i <= n; i++)
    b[i] = 2 * b[i - 1];
}
