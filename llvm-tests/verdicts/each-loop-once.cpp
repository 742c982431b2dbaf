// Every loop of the source appears once, whatever -O3 would make of it, and accessors do not hide its arrays.
// RUN: %S/Inputs/verdicts %arrayssa %s -O3 | FileCheck %s --implicit-check-not='{{^[0-9]+:}}'

#include <vector>

__attribute__((always_inline)) inline void clear(float *a) {
  // CHECK: [[@LINE+1]]: parallel []
  for (int i = 0; i < 4; i++) a[i] = 0;
}

void twice(float *a) { clear(a), clear(a + 8); }

void prefix(std::vector<int> &a) {
  // CHECK: [[@LINE+1]]: serial [] a[i - 1] reads what line [[@LINE+1]] wrote one iteration earlier
  for (std::size_t i = 1; i < a.size(); i++) a[i] += a[i - 1];
}

int total(const std::vector<int> &a) {
  int sum = 0;
  // CHECK: [[@LINE+1]]: parallel [reduction] sum only accumulates a sum
  for (int x : a) sum += x;
  return sum;
}

struct Particle {
  double position, speed;
};

void follow(int n, Particle *p) {
  // CHECK: [[@LINE+1]]: serial [] p[i - 2].speed reads what line [[@LINE+1]] wrote 2 iterations earlier
  for (int i = 2; i < n; i++) p[i].speed = p[i - 2].speed + p[i].position;
}

void retry(int n, double *x) {
  int i = 0;
  // CHECK: [[@LINE+1]]: unknown []
  while (i < n) {
    if (x[i] < 0) {
      x[i] += 1;
      continue;
    }
    i++;
  }
}
