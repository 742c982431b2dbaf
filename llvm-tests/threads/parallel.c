// Parallel loops that need no storage, and the tests that keep them serial.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL void scale(int n, double *to, const double *from) {
  // CHECK: parallel.c:[[#@LINE+1]]:3: remark: loop threaded where there is enough work: spread over threads [
  for (int i = 0; i < n; i++)
    to[i] = to[i] / (2 + from[i]);
}

KERNEL void triangle(int n, double *a) {
  // CHECK: parallel.c:[[#@LINE+1]]:3: {{.*}} spread over threads, uneven iterations balanced
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++)
      a[i * n + j] = costly(a[i * n + j]);
}

KERNEL void orbits(long n, int *length) {
  for (long i = n - 1; i > 0; i--) {
    int steps = 0;
    for (uint64_t at = i; at != 1; steps++)
      at = at % 2 ? 3 * at + 1 : at / 2;
    length[i] = steps;
  }
}

// Of from[i] and from[i + 1], only the second is loaded inside the loop.
KERNEL void neighbours(int n, double *restrict to, const double *restrict from) {
  for (int i = 0; i < n; i++)
    to[i] = costly(from[i] - from[i + 1]);
}

KERNEL void sweeps(int steps, int n, double *a, double *b) {
  // CHECK: parallel.c:[[#@LINE+1]]:3: remark: loop not threaded: {{.*}} may depend on
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      for (int j = 1; j < n - 1; j++)
        b[i * n + j] = (a[(i - 1) * n + j] + a[(i + 1) * n + j]) / 2.5;
    for (int i = 1; i < n - 1; i++)
      for (int j = 1; j < n - 1; j++)
        a[i * n + j] = (b[i * n + j - 1] + b[i * n + j + 1]) / 1.5;
  }
}

KERNEL double last_value(int n, double *to, const double *from) {
  double last = 0;
  for (int i = 0; i < n; i++)
    to[i] = last = costly(from[i]);
  return last;
}

KERNEL void recurrence(int n, double *a) {
  // CHECK: parallel.c:[[#@LINE+1]]:3: remark: loop not threaded: {{.*}} may depend on
  for (int i = 1; i < n; i++)
    a[i] = costly(a[i - 1]);
}

KERNEL void few(double *a) {
  // CHECK: parallel.c:[[#@LINE+1]]:3: remark: loop not threaded: it has too few iterations
  for (int i = 0; i < 500; i++)
    a[i] /= 3;
}

HARNESS int main(void) {
  // CHECK: large: threads.
  RUN("large", scale(SIZE, x, v));
  // CHECK: in place: threads.
  RUN("in place", scale(SIZE, x, x));
  // CHECK: small: serial.
  RUN("small", scale(100, x, v));
  // CHECK: overlapping: serial.
  RUN("overlapping", scale(SIZE - 1, x + 1, x));
  // CHECK: triangle: threads,threads-balanced.
  RUN("triangle", triangle(200, x));
  // CHECK: orbits: threads,threads-balanced.
  RUN("orbits", orbits(20000, counts));
  // CHECK: neighbours: threads
  RUN("neighbours", neighbours(5000, x, v));
  // CHECK: sweeps: threads.
  RUN("sweeps", sweeps(3, 256, x, y));
  // CHECK: last value: threads
  RUN("last value", w[0] = last_value(5000, x, v));
  // CHECK: recurrence: serial.
  RUN("recurrence", recurrence(5000, x));
  for (int n = 0; n < 10; n++)
    RUN("tiny", scale(n, x, v), triangle(n, y), neighbours(n, w, v));
}
