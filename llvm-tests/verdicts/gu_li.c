// The kinds of privatization in Gu and Li's figures 1 and 2.
// RUN: %S/Inputs/verdicts %arrayssa %s | FileCheck %s

double a[1024];

// Figure 1: a[0] is only read.
void copy_in(int n, int m, const double *restrict in, double *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own a, which is copied in, and the last one out
  for (int i = 0; i < n; i++) {
    for (int k = 1; k < m; k++) a[k] = in[i] + k;
    for (int k = 1; k < m; k++) out[i] += a[k] * a[k - 1];
  }
}

// Figure 2b: a[top] is written in every iteration or in none.
void invariant_guard(int n, int low, int up, int top, int periodic, const double *restrict in, double *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own a, which is copied in
  for (int i = 0; i < n; i++) {
    for (int j = low; j <= up; j++) a[j] = in[i] * j;
    if (!periodic) a[top] = in[i];
    for (int j = low; j <= up; j++) out[i] += a[j] + a[top];
  }
}

void varying_guard(int n, int low, int up, const double *restrict in, double *restrict out) {
  // CHECK: [[@LINE+1]]: serial [] a[up + 1] may read what line [[@LINE+3]] wrote in an earlier iteration
  for (int i = 0; i < n; i++) {
    for (int j = low; j <= up; j++) a[j] = in[i] * j;
    if (in[i] > 0) a[up + 1] = in[i];
    for (int j = low; j <= up; j++) out[i] += a[j] + a[up + 1];
  }
}

// Figure 2c: the two callees test the same predicate, which the model cannot see into.
void put(double *b, float x, int m) {
  if (x > 100) return;
  for (int j = 0; j < m; j++) b[j] = x;
}

double get(const double *b, float x, int m) {
  double sum = 0;
  if (x > 100) return 0;
  for (int j = 0; j < m; j++) sum += b[j];
  return sum;
}

void same_predicate(int n, int m, const float *x, double *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own a, and each element is copied out from its last
  for (int i = 0; i < n; i++) {
    put(a, x[i], m);
    out[i] = get(a, x[i], m);
  }
}

void other_predicate(int n, int m, const float *x, double *restrict out) {
  // CHECK: [[@LINE+1]]: serial [] a[{{.*}}] may read what line [[@LINE+2]] wrote in an earlier iteration
  for (int i = 0; i < n; i++) {
    put(a, x[i], m);
    out[i] = get(a, x[i + 1], m);
  }
}
