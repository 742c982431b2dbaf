// The subscripts and shapes that are recovered from each form of address.
// RUN: clang --target=x86_64-linux -O2 -g -fno-vectorize -fno-unroll-loops -S -emit-llvm %s -o - \
// RUN:   | %opt -passes='print<arrayssa-deps>,verify<arrayssa>' -disable-output 2>&1 | FileCheck %s

// CHECK-LABEL: function 'typed'
// CHECK: shape of a: strides (800) bytes, proved
// CHECK-NEXT: flow #1 a[i][j] -> #0 a[i - 1][j + 1]: distance (1, -1)
void typed(double a[][100]) {
  for (long i = 1; i < 50; i++)
    for (long j = 0; j < 99; j++) a[i][j] = a[i - 1][j + 1] * 2;
}

// CHECK-LABEL: function 'bytes'
// CHECK: flow #1 a[byte 4*i + 2] -> #0 a[i]: distance (1)
// CHECK-NEXT: anti #0 a[i] -> #1 a[byte 4*i + 2]: distance (0)
void bytes(char *a, long n) {
  for (long i = 0; i < n; i++) {
    int word;
    __builtin_memcpy(&word, a + 4 * i, 4);
    word *= 3;
    __builtin_memcpy(a + 4 * i + 2, &word, 4);
  }
}

struct point { float x, y, z; };
// CHECK-LABEL: function 'fields'
// CHECK-NOT: #0
// CHECK: anti #1 p[3*i + 7] -> #2 p[3*i + 1]: distance (2)
void fields(struct point *p, long n) {
  for (long i = 0; i < n; i++) p[i].y = p[i + 1].x + p[i + 2].y;
}

// CHECK-LABEL: function 'flat'
// CHECK: shape of a: strides (8*n) bytes, proved
// CHECK: flow #1 a[i][j] -> #0 a[i - 1][j]: distance (1, 0), direction (<, =)
void flat(double *a, long m, long n) {
  for (long i = 1; i < m; i++)
    for (long j = 0; j < n; j++) a[i * n + j] = a[(i - 1) * n + j] * 2;
}

// CHECK-LABEL: function 'pitched'
// CHECK: shape of a: strides (8*pitch) bytes, assuming 8*pitch >= 8*n or
// CHECK-NEXT: flow #1 a[i][j] -> #0 a[i - 1][j]: distance (1, 0), direction (<, =)
void pitched(double *a, int m, int n, int pitch) {
  for (int i = 1; i < m; i++)
    for (int j = 0; j < n; j++) a[i * pitch + j] = a[(i - 1) * pitch + j] * 2;
}

// CHECK-LABEL: function 'variable_length'
// CHECK: shape of a: strides (8*m*n, 8*n) bytes
// CHECK: flow #1 a[i][j][k] -> #0 a[i - 1][j + 1][k]: distance (1, -1, 0), direction (<, >, =)
void variable_length(long l, long m, long n, double a[l][m][n]) {
  for (long i = 1; i < l; i++)
    for (long j = 0; j < m - 1; j++)
      for (long k = 0; k < n; k++) a[i][j][k] = a[i - 1][j + 1][k] * 2;
}

// CHECK-LABEL: function 'offset_base'
// CHECK: shape of a: strides (8*dim) bytes, assuming
// CHECK-NEXT: flow #1 a[j - 1][i - 1] -> #0 a[j - 2][i - 1]: distance (1, 0), direction (<, =)
void offset_base(double *a, int *m, int *n, int *lda) {
  int rows = *m, columns = *n, dim = *lda;
  a -= 1 + dim;
  for (int j = 2; j <= columns; j++)
    for (int i = 1; i <= rows; i++) a[i + j * dim] = a[i + (j - 1) * dim] * 2;
}

// CHECK-LABEL: function 'indirect'
// CHECK: possible flow #2 a[at[i]] -> #1 a[at[i]]: distance (*)
// CHECK: {{^}}  anti #3 b[i + 2] -> #4 b[i]: distance (2)
void indirect(int *restrict a, int *restrict b, const long *restrict at, long n) {
  for (long i = 0; i < n; i++) {
    a[at[i]] += 1;
    b[i] = b[i + 2] * 2;
  }
}
