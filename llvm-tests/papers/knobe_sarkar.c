// The resolved and solved forms of Knobe and Sarkar, "Enhanced Parallelization via Analyses and Transformations on
// Array SSA Form".

// RUN: clang -O1 -g -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -disable-output -passes='function(sroa,simplifycfg,loop(loop-rotate),print<arrayssa>)' %t.ll 2>&1 \
// RUN:   | FileCheck --match-full-lines %s

// Figures 1 to 3, 11 and 12. Solving the recurrence leaves none of the loop's three φ functions.
// CHECK-LABEL: Array SSA for function 'figure_1':
// CHECK:      partial form:
// CHECK:          x_1 := φ(x_4, x_0)
// CHECK:          x_2[f[i]] := ...
// CHECK-NEXT:     x_3 := dφ(x_2, x_1)
// CHECK:          x_4 := φ(x_3, x_1)
// CHECK:          x_5 := φ(x_4, x_0)
// CHECK:      solved form:
// CHECK-NOT:      {{.*Φ.*}}
// CHECK:          x_2[f[i]] := ...
// CHECK-NEXT:     @x_2[f[i]] := (i)
// CHECK-NEXT:   %{{.*}}:
// CHECK-NEXT:     x_5 := Φ(x_2, @x_2, x_0, @x_0)
// CHECK-NEXT:     @x_5 := max(@x_2, @x_0)
// CHECK-NEXT:   ; loop i on line {{.*}}: the iterations' writes to x merge in any grouping
void figure_1(int n, float *restrict x, const int *c, const int *f) {
  for (int i = 0; i < n; i++)
    if (c[i])
      x[f[i]] = i;
}

// Figures 7 and 8. The Φ between the loops is propagated into its use.
// CHECK-LABEL: Array SSA for function 'figure_7':
// CHECK:      solved form:
// CHECK-NOT:      {{.*Φ.*}}
// CHECK:          ... := Φ(x_2[i], @x_2[i], x_0[i], @x_0[i])
void figure_7(int n, float *restrict x, float *restrict y, const int *c) {
  for (int i = 0; i < n; i++)
    if (c[i])
      x[i] = i;
  for (int i = 0; i < n; i++)
    y[i] = x[i];
}

// Figures 9 and 10. After reassociation, nothing stands between the two loops.
// CHECK-LABEL: Array SSA for function 'figure_9':
// CHECK:      solved form:
// CHECK-NOT:      {{.*Φ.*}}
// CHECK:          x_6[g[i]] := ...
// CHECK:          x_8 := Φ(x_6, @x_6, x_2, @x_2, x_0, @x_0)
void figure_9(int n, float *restrict x, const int *f, const int *g) {
  for (int i = 0; i < n; i++)
    x[f[i]] = 1;
  for (int i = 0; i < n; i++)
    x[g[i]] = 2;
}

// Figures 16 and 17. The read of column k + 1 resolves to the name from before the first loop.
// CHECK-LABEL: Array SSA for function 'figure_16':
// CHECK:      resolved form:
// CHECK:          x_2[{{.*}}k] := ...
// CHECK:          ... := x_0[{{.*}}k + 1]
// CHECK:      solved form:
// CHECK:          ... := x_0[{{.*}}k + 1]
// CHECK:          x_4 := Φ(x_2, @x_2, x_0, @x_0)
void figure_16(int n, int k, float x[restrict][100], float *restrict y) {
  for (int i = 0; i < n; i++)
    x[i][k] = i;
  for (int i = 0; i < n; i++)
    y[i] = x[i][k + 1];
}

// Figure 18. No store waits for another, so the cycle has three stages: the read, all the stores, and one Φ.
// CHECK-LABEL: Array SSA for function 'figure_18':
// CHECK:      resolved form:
// CHECK:          x_3 := dφ(x_2, x_1)
// CHECK:          x_6 := dφ(x_5, x_1)
// CHECK:          x_9 := dφ(x_8, x_1)
// CHECK:      solved form:
// CHECK:          ... := x_0[i]
// CHECK-NEXT:     ... := Φ(x_8[i - 1], @x_8[i - 1], x_5[i - 1], @x_5[i - 1], x_2[i - 1], @x_2[i - 1], x_0[i - 1], @x_0[i - 1])
// CHECK-NOT:      {{.*Φ.*}}
// CHECK:          x_11 := Φ(x_8, @x_8, x_5, @x_5, x_2, @x_2, x_0, @x_0)
// CHECK:        ; loop i on line {{.*}}: a recurrence on x remains, through x[i - 1]
void figure_18(int n, float *restrict x, const int *c0, const int *c1, const int *c2, const int *c3) {
  float a = 0;
  for (int i = 1; i < n; i++) {
    if (c0[i]) a = x[i] + x[i - 1];
    if (c1[i]) x[i] = a * 3;
    if (c2[i]) x[i] = a / 5;
    if (c3[i]) x[i] = a - 7;
  }
}

// Figure 21. The second store occludes the first, and both reads resolve fully.
// CHECK-LABEL: Array SSA for function 'figure_21':
// CHECK:      resolved form:
// CHECK:          a_1[5] := ...
// CHECK-NEXT:     a_2 := dφ(a_1, a_0)
// CHECK-NEXT:     a_3[5] := ...
// CHECK-NEXT:     a_4 := dφ(a_3, a_0)
// CHECK-NEXT:     a_5[10] := ...
// CHECK-NEXT:     a_6 := dφ(a_5, a_4)
// CHECK-NEXT:     ... := a_5[10]
// CHECK-NEXT:     ... := a_3[5]
float figure_21(float *a, float p, float q, float r) {
  a[5] = p;
  a[5] = q;
  a[10] = r;
  return a[10] - a[5];
}

// Figure 22. The read of a[j] resolves only partly, but never to the first store.
// CHECK-LABEL: Array SSA for function 'figure_22':
// CHECK:      resolved form:
// CHECK:          a_3[j] := ...
// CHECK-NEXT:     a_4 := dφ(a_3, a_0)
// CHECK-NEXT:     a_5[k] := ...
// CHECK-NEXT:     a_6 := dφ(a_5, a_4)
// CHECK-NEXT:     ... := a_5[k]
// CHECK-NEXT:     ... := φ(a_5, a_3)[j]
float figure_22(float *a, long j, long k, float p, float q, float r) {
  a[j] = p;
  a[j] = q;
  a[k] = r;
  return a[k] - a[j];
}

// Figure 23. Both arms occlude the first store.
// CHECK-LABEL: Array SSA for function 'figure_23':
// CHECK:      resolved form:
// CHECK:          a_4 := dφ(a_3, a_0)
// CHECK:          a_6 := dφ(a_5, a_0)
// CHECK:          a_7 := φ(a_6, a_4)
// CHECK-NEXT:     ... := a_0[10]
// CHECK-NEXT:     ... := φ(a_5, a_3)[5]
// CHECK:      solved form:
// CHECK:          a_7 := Φ(a_5, @a_5, a_3, @a_3, a_0, @a_0)
float figure_23(float *a, int c, float p, float q, float r) {
  a[5] = p;
  if (c)
    a[5] = q;
  else
    a[5] = r;
  return a[10] - a[5];
}

// Across loops: the first loop defines all that the second reads, and the call needs the merged array.
// CHECK-LABEL: Array SSA for function 'covered':
// CHECK:      resolved form:
// CHECK:          ... := x_2[i]
// CHECK:      solved form:
// CHECK:          x_4 := Φ(x_2, @x_2, x_0, @x_0)
// CHECK-NEXT:     @x_4 := max(@x_2, @x_0)
// CHECK-NEXT:     x_5[...] := ...
void unknown(float);
void covered(int n, float *x) {
  float sum = 0;
  for (int i = 0; i < n; i++)
    x[i] = i;
  for (int i = 0; i < n; i++)
    sum += x[i];
  unknown(sum);
}
