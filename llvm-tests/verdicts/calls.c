// Loops whose verdict rests on the summaries of their callees.
// RUN: %S/Inputs/verdicts %arrayssa %s | FileCheck %s

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CALLED __attribute__((noinline))

double *heap;
int size;

void fill(double x) {
  for (int j = 0; j < size; j++) heap[j] = x * j;
}

double drain(void) {
  double sum = 0;
  for (int j = 0; j < size; j++) sum = sum / 2 + heap[j];
  return sum;
}

CALLED double both(double x) { return fill(x), drain(); }

void through_globals(int n, double *x) {
  // CHECK: [[@LINE+1]]: parallel [check private] each iteration needs its own heap
  for (int i = 0; i < n; i++) x[i] = both(x[i]);
  // CHECK: [[@LINE+1]]: serial [] heap[{{.*}}] {{.*}} what line [[@LINE+1]] wrote
  for (int i = 0; i < n; i++) x[i] = drain(), fill(x[i]);
}

CALLED void in_place(int n, long *p) {
  if (n) *p += n, in_place(n - 1, p), in_place(n / 2, p);
}

CALLED void onwards(int n, long *p) {
  if (n) *p += n, onwards(n - 1, p + 1), onwards(n / 2, p);
}

void recursion(int n, long *a) {
  // CHECK: [[@LINE+1]]: parallel []
  for (int i = 0; i < n; i++) in_place(i, a + i);
  // CHECK: [[@LINE+1]]: unknown []
  for (int i = 0; i < n; i++) onwards(i, a + i);
}

void library(int n, double *x) {
  // CHECK: [[@LINE+1]]: parallel []
  for (int i = 0; i < n; i++) x[i] = exp(x[i]);
  // CHECK: [[@LINE+1]]: parallel []
  for (int i = 0; i < n; i++) {
    double *own = malloc(800);
    for (int j = 0; j < 100; j++) own[j] = x[i] * j;
    x[i] = own[i & 63];
    free(own);
  }
  // CHECK: [[@LINE+1]]: unknown [] it calls printf on line [[@LINE+1]], which does input or output
  for (int i = 0; i < n; i++) printf("%f", x[i]);
}

_Thread_local double gain;
double elsewhere(double);
__attribute__((weak)) double replaceable(double x) { return x; }
CALLED double amplified(double x) { return gain * x; }
CALLED double checked(double x) { return x < 0 ? abort(), 0 : x; }

void obstacles(int n, double *x) {
  // CHECK: [[@LINE+1]]: unknown [] it calls elsewhere {{.*}}, whose effects are unknown
  for (int i = 0; i < n; i++) x[i] = elsewhere(x[i]);
  // CHECK: [[@LINE+1]]: unknown [] it calls replaceable {{.*}}, which runs code that the linker may replace
  for (int i = 0; i < n; i++) x[i] = replaceable(x[i]);
  // CHECK: [[@LINE+1]]: unknown [] it calls amplified {{.*}}, which uses thread-local state
  for (int i = 0; i < n; i++) x[i] = amplified(x[i]);
  // CHECK: [[@LINE+1]]: unknown [] it calls checked {{.*}}, which may not return
  for (int i = 0; i < n; i++) x[i] = checked(x[i]);
}
