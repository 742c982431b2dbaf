// Run-time checks and scans, and the checks that no input could pass.
// RUN: %S/Inputs/verdicts %arrayssa %s | FileCheck %s

void overlap(int n, float *a, const float *b) {
  // CHECK: [[@LINE+2]]: parallel [check] {{.*}}, provided that b and a do not overlap
  // CHECK-NEXT: suggestion: {{.*}} `restrict` on a removes the overlap test
  for (int i = 0; i < n; i++) a[i] = b[i];
}

void short_rows(int u, float *a) {
  // CHECK: [[@LINE+1]]: parallel [check] {{.*}}, provided that u <= 10
  for (int i = 0; i < u; i++)
    for (int j = 0; j < u; j++) a[10 * i + j] = a[10 * i + j] * a[10 * i + j] + 1;
}

void lag(long n, long k, float *a) {
  // CHECK: [[@LINE+1]]: parallel [check] {{.*}} stay apart
  for (long i = 0; i < n; i++) a[i + k] = a[i] * 2;
}

// The loop around keeps the pivot inside the range.
void pivot(int n, float *a) {
  for (int k = 0; k < n; k++)
    // CHECK: [[@LINE+1]]: serial [] a[k] reads what line [[@LINE+1]] wrote
    for (int i = 0; i < n; i++) a[i] = a[i] / a[k];
}

// The stores may alias the starts, which are therefore loaded again in each iteration.
void segments(int n, const int *start, int *value) {
  // CHECK: [[@LINE+1]]: parallel [check] {{.*}} each iteration's part of value lies above the earlier ones
  for (int i = 0; i < n; i++)
    for (int k = start[i]; k < start[i + 1]; k++) value[k] = value[k] / 3 + i;
}

void moving_segments(int n, int *start, float *value) {
  // CHECK: [[@LINE+1]]: serial []
  for (int i = 0; i < n; i++) {
    for (int k = start[i]; k < start[i + 1]; k++) value[k] /= 3;
    start[i + 1] /= 2;
  }
}

void gather(int n, const int *f, const double *x, double *y) {
  // CHECK: [[@LINE+1]]: parallel [check] {{.*}}, provided that x and y do not overlap
  for (int i = 0; i < n; i++) y[i] = x[f[i]];
}

int search(int n, int *a) {
  // CHECK: [[@LINE+1]]: unknown []
  for (int i = 0; i < n; i++) {
    if (a[i] < 0) return i;
    a[i]++;
  }
  return -1;
}

float fields[2][50][50];

// The declaration tells that the two planes are different rows of a third dimension.
void planes(int n) {
  // CHECK: [[@LINE+1]]: parallel [check] {{.*}}, provided that n <= 50
  for (int i = 0; i < n; i++)
    for (int j = 0; j < 50; j++) fields[1][i][j] = fields[0][i][j];
}

float one_row[5000];

void far_apart(int n) {
  // CHECK: [[@LINE+1]]: serial []
  for (int i = 0; i < n; i++) one_row[i + 2500] = one_row[i];
}
