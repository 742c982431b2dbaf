// Scalar and array reductions, and updates that are none.
// RUN: %S/Inputs/verdicts %arrayssa %s | FileCheck %s

double scalars(int n, const int *v, const double *x) {
  int top = 0, running = 0;
  unsigned char narrow = 0;
  double sum = 0;
  // CHECK: [[@LINE+1]]: parallel [reduction] top only accumulates a maximum
  for (int i = 0; i < n; i++)
    if (v[i] > top) top = v[i];
  // CHECK: [[@LINE+1]]: parallel [reduction] narrow only accumulates a sum
  for (int i = 0; i < n; i++) narrow += v[i];
  // CHECK: [[@LINE+2]]: parallel [reduction reassociation] sum only accumulates a sum
  // CHECK-NEXT: suggestion: -fassociative-math
  for (int i = 0; i < n; i++) sum += x[i];
  // CHECK: [[@LINE+1]]: serial [] running carries what line [[@LINE+1]] computed into the next iteration
  for (int i = 0; i < n; i++) running = 3 * running + v[i];
  // CHECK: [[@LINE+1]]: serial [] running carries
  for (int i = 0; i < n; i++) running = (short)running + v[i];
  return top + narrow + sum + running;
}

void arrays(int n, const int *from, const int *to, const int *v, int *restrict bins, int *restrict out) {
  // CHECK: [[@LINE+1]]: parallel [reduction] bins[from[i]] only accumulates a sum
  for (int i = 0; i < n; i++) bins[from[i]] += v[i], bins[to[i]] -= v[i];
  // CHECK: [[@LINE+1]]: parallel [reduction] bins[to[i]] only accumulates a minimum
  for (int i = 0; i < n; i++)
    if (v[i] < bins[to[i]]) bins[to[i]] = v[i];
  // CHECK: [[@LINE+1]]: unknown []
  for (int i = 0; i < n; i++) out[i] = bins[to[i]]++;
  // CHECK: [[@LINE+1]]: unknown []
  for (int i = 0; i < n; i++) bins[from[i]] += v[i], bins[to[i]] *= v[i];
  // CHECK: [[@LINE+1]]: unknown []
  for (int i = 0; i < n; i++) bins[to[i]] = v[i] - bins[to[i]];
}

// The words overlap, so a carry out of one is not that of a sum.
void straddling(int n, char *bytes) {
  typedef int __attribute__((aligned(1))) word;
  // CHECK: [[@LINE+1]]: serial []
  for (int i = 0; i < n; i++) *(word *)(bytes + i) += i;
}
