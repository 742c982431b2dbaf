// Neighbouring serial loops: side by side, or one behind the other.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL double independent(int n, int m, const double *in) {
  double s = 0, t = 1;
  // CHECK: stages.c:[[#@LINE+2]]:3: {{.*}} run on a thread beside its neighbour
  // CHECK: stages.c:[[#@LINE+3]]:3: {{.*}} run on a thread beside its neighbour
  for (int i = 0; i < n; i++)
    s = costly(s + in[i]) * in[i];
  for (int i = 0; i < m; i++)
    t = costly(t - in[i]) * in[i];
  return s - t;
}

KERNEL void outputs(int n, double *a, const int *p, const int *q, const double *in) {
  double s = 0, t = 0;
  for (int i = 0; i < n; i++)
    a[p[i]] = s = costly(s + in[i]) * in[i];
  for (int i = 0; i < n; i++)
    a[q[i]] = t = costly(t - in[i]) * in[i];
}

// The second loop overwrites, from the other end, what the first reads.
KERNEL void overwrites(int n, double *a, double *b) {
  for (int i = 1; i < n; i++)
    b[i] = costly(b[i - 1] + a[n - i]) * a[n - i];
  for (int i = 1; i < n; i++)
    a[i] = costly(a[i - 1] + a[i]) * a[i];
}

KERNEL void pipeline(int n, double *a, double *b, double *c, const double *in) {
  // CHECK: stages.c:[[#@LINE+1]]:3: {{.*}} run on threads in a pipeline with its neighbour
  for (int i = 1; i < n; i++)
    a[i] = costly(a[i - 1] + in[i]) * in[i];
  b[0] = a[3];
  for (int i = 1; i < n; i++)
    b[i] = costly(b[i - 1] - a[i + 5]) * a[i];
  for (int i = 1; i < n; i++)
    c[i] = costly(c[i - 1] - b[i]) * a[i - 1];
}

KERNEL void backwards(int n, double *a, double *b, const double *in) {
  // CHECK: stages.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 1; i < n; i++)
    a[i] = costly(a[i - 1] + in[i]) * in[i];
  for (int i = 1; i < n; i++)
    b[i] = costly(b[i - 1] - a[n - i]);
}

KERNEL double continued(int n, const double *in) {
  double s = 0;
  // CHECK: stages.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++)
    s = costly(s + in[i]) * in[i];
  for (int i = 0; i < n; i++)
    s = costly(s - in[i]) * in[i];
  return s;
}

HARNESS int main(void) {
  // CHECK: independent: threads-regions.
  RUN("independent", x[0] = independent(5000, 4000, v));
  // CHECK: second is empty: serial.
  RUN("second is empty", x[0] = independent(5000, 0, v));
  // CHECK: outputs: threads-regions,threads-last-write,threads-scan.
  RUN("outputs", outputs(5000, x, f, g, v));
  // CHECK: outputs into the input: serial.
  RUN("outputs into the input", outputs(5000, x, f, g, x));
  // CHECK: overwrites: threads-regions,threads-last-write.
  RUN("overwrites", overwrites(5000, x, y));
  // CHECK: pipeline: threads-pipeline.
  RUN("pipeline", pipeline(5000, x, y, w, v));
  // CHECK: pipeline in one array: serial.
  RUN("pipeline in one array", pipeline(5000, x, x + 100, w, v));
  // CHECK: dependent: serial.
  RUN("dependent", backwards(5000, x, y, v), w[0] = continued(5000, v));
  for (int n = 0; n < 5; n++)
    RUN("tiny", pipeline(n, x, y, w, v), overwrites(n, x, y));
}
