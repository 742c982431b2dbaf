// The dependence vectors and recovered shapes of Haab, "Data Dependence Analysis for Fortran Programs in the IMPACT
// Compiler".

// RUN: clang -O1 -g -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -disable-output -passes='function(sroa,simplifycfg,loop(loop-rotate),print<arrayssa-deps>)' %t.ll 2>&1 \
// RUN:   | FileCheck --match-full-lines %s

// Figure 2.2.
// CHECK-LABEL: Dependences for function 'uniform_distance':
// CHECK:        shape of cube: strides (576, 48) bytes, proved
// CHECK-NEXT:   flow #1 cube[i + 1][j][k - 1] -> #0 cube[i][j][k]: distance (1, 0, -1), direction (<, =, >), carried by i
// CHECK-NOT:    {{.*distance.*}}
float cube[12][12][12];
void uniform_distance(void) {
  for (int i = 1; i <= 10; i++)
    for (int j = 1; j <= 10; j++)
      for (int k = 1; k <= 10; k++)
        cube[i + 1][j][k - 1] = cube[i][j][k] + 1;
}

// Figure 4.5b. The rows are disjoint only if u <= 10.
// CHECK-LABEL: Dependences for function 'linearized':
// CHECK:        shape of a: strides (40) bytes, assuming 4*u <= 40{{.*}}
// CHECK-NEXT:   anti #0 a[i][j] -> #2 a[i][j]: distance (0, 0), direction (=, =), loop-independent
// CHECK-NOT:    {{.*carried.*}}
void linearized(int u, float *a) {
  for (int i = 0; i < u; i++)
    for (int j = 0; j < u; j++)
      a[10 * i + j] = a[10 * i + j] * a[10 * i + j] + 1;
}

// Figure 4.6, as f2c writes it: C(I, J, 0, K) of C(N1, N2, 0:N3, N4), with the base moved outside the array.
// CHECK-LABEL: Dependences for function 'adjustable':
// CHECK:        shape of c: strides (4*dim1*dim2{{.*}}, 4*dim1) bytes, assuming {{.*}}
// CHECK-NOT:    {{.*carried.*}}
void adjustable(float *c, const int *n1, const int *n2, const int *n3, const int *n4) {
  int dim1 = *n1, dim2 = *n2, dim3 = *n3 + 1;
  c -= dim1 * (dim2 * dim3 + 1) + 1;
  for (int k = 1; k <= *n4; k++)
    for (int j = 1; j <= *n2; j++)
      for (int i = 1; i <= *n1; i++)
        c[i + (j + k * dim3 * dim2) * dim1] = i + j + k;
}

// Figure 4.9: C(I, J, K + 1, 2) of C(10, 20, 30, 40), with its constants folded.
// CHECK-LABEL: Dependences for function 'folded':
// CHECK:        shape of local: strides (800, 40) bytes, proved
// CHECK-NOT:    {{.*distance.*}}
float local[240000];
void folded(void) {
  for (int k = 0; k <= 29; k++)
    for (int j = 1; j <= 20; j++)
      for (int i = 1; i <= 10; i++)
        local[i + (j + (k + 61) * 20) * 10 - 6211] = i + j + k;
}

// Figure 4.3: two element sizes over one buffer. Bytes decide, not subscripts.
// CHECK-LABEL: Dependences for function 'equivalenced':
// CHECK:        loop i from 0 to 99
// CHECK-NEXT:   anti #0 shared[2*i] -> #2 shared[i]: distance (0), direction (=), loop-independent
// CHECK-NEXT:   anti #1 shared[2*i + 1] -> #2 shared[i]: distance (0), direction (=), loop-independent
// CHECK-NEXT: nest at {{.*}}
// CHECK-NEXT:   loop i from 1 to 99
// CHECK-NEXT:   flow #1 shared[i] -> #0 shared[2*i - 1]: distance (1), direction (<), carried by i
union {
  double d[100];
  float r[200];
} shared;
void equivalenced(void) {
  for (int i = 0; i < 100; i++)
    shared.d[i] = shared.r[2 * i] + shared.r[2 * i + 1];
  for (int i = 1; i < 100; i++)
    shared.d[i] = shared.r[2 * i - 1];
}
