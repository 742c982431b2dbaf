// Private, renamed and merged storage, and loops that look alike but carry a value.
// RUN: %S/Inputs/verdicts %arrayssa %s | FileCheck %s

#include <string.h>

double work[1000];

void shifts(int n, double *a) {
  // CHECK: [[@LINE+1]]: parallel [rename] a[i + 1] must be read before a later iteration overwrites it
  for (int i = 0; i < n; i++) a[i] = 2 * a[i + 1];
  // CHECK: [[@LINE+1]]: serial [] a[i - 1] reads what line [[@LINE+1]] wrote one iteration earlier
  for (int i = 1; i < n; i++) a[i] = 2 * a[i - 1];
  // CHECK: [[@LINE+1]]: parallel [rename last-write]
  for (int i = 1; i < n; i++) a[i - 1] = a[i] = 2 * a[i + 1];
}

int scatter(int n, float *restrict x, const int *f) {
  int last = -1;
  // CHECK: [[@LINE+1]]: parallel [last-write] x[f[i]] keeps the value of the last iteration that writes it
  for (int i = 0; i < n; i++) x[f[i]] = i;
  // CHECK: [[@LINE+1]]: parallel [last-write] last keeps the value
  for (int i = 0; i < n; i++)
    if (f[i]) last = i;
  // CHECK: [[@LINE+1]]: unknown [] x[f[i + 1]] may read what line [[@LINE+1]] wrote {{.*}} only the data can tell
  for (int i = 0; i < n; i++) x[f[i]] = x[f[i + 1]];
  return last;
}

void local(int n, unsigned *v) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own option{{$}}
  for (int i = 0; i < n; i++) {
    unsigned option[2] = {v[i] * 3, ~v[i]};
    v[i] = option[v[i] & 1];
  }
}

void both_arms(int n, int m, const int *c, double *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own work, and
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < m; j++)
      if (c[j] > i) work[j] = 1.0 / (i + 1);
      else work[j] = out[i];
    for (int j = m - 1; j >= 0; j--) out[i] = 2 * out[i] + work[j];
  }
  // CHECK: [[@LINE+1]]: serial [] work[j] may read
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < m; j++)
      if (c[j] > i) work[j] = i;
    for (int j = 0; j < m; j++) out[i] += work[j];
  }
}

void cleared(int n, long m, double *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own work, and
  for (int i = 0; i < n; i++) {
    memset(work, 0, 8 * m);
    work[i & 3] = 1;
    memcpy(out + i * m, work, 8 * m);
  }
}

void reshaped(int n, int p, int q, double *restrict w, double *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own w, and
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < p * q; k++) w[k] = i;
    for (int c = 0; c < q; c++)
      for (int r = 0; r < p; r++) out[i] += w[r * q + c];
  }
}

void too_short(int n, int m, double *restrict out) {
  // CHECK: [[@LINE+1]]: serial [] work[j] {{.*}} what line [[@LINE+2]] wrote
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < m - i; j++) work[j] = i;
    for (int j = 0; j < m; j++) out[i] += work[j];
  }
}

struct state {
  double scratch[64], result[500];
};

void fields(struct state *s) {
  // CHECK: [[@LINE+1]]: parallel [private] each iteration needs its own s->scratch, and the last one is copied out
  for (int i = 0; i < 500; i++) {
    for (int j = 0; j < 64; j++) s->scratch[j] = i + j;
    s->result[i] = s->scratch[i & 63];
  }
}
