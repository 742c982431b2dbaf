// Calls of inline functions and templates. The linker may choose another module's body, so threads call a copy of this one.
// RUN: bash %S/Inputs/compare.sh %plugin clang++ %s | FileCheck %s
// RUN: clang++ -O2 -I%S/Inputs -fpass-plugin=%plugin -mllvm -arrayssa-threads -S -emit-llvm %s -o - | FileCheck %s --check-prefix=IR

#include "harness.h"

template <class T> KERNEL void sweep(T *line, int n) {
  for (int j = 1; j < n; j++)
    line[j] += line[j - 1] / 3;
}

KERNEL static void twice(double *line, int n) { sweep(line, n), sweep(line + 1, n - 1); }

// The copy of an exact callee calls the copy of the template.
// IR-DAG: call {{.*}}twice{{[^(]*}}.pinned
// IR-DAG: call {{.*}}sweep{{[^(]*}}.pinned
KERNEL void rows(int count, int pitch, int n, double *a) {
  for (int r = 0; r < count; r++)
    twice(a + (long)r * pitch, n);
}

inline double shared[300];

KERNEL inline void fill(double *to, const double *from) {
  for (int j = 0; j < 300; j++)
    to[j] = from[j] / 3, shared[j] = from[j] / 7;
}

KERNEL inline void drain(double *to, const double *from) {
  for (int j = 1; j < 300; j++)
    to[j] = to[j - 1] / 2 + from[299 - j] * shared[j - 1];
}

KERNEL void scratch(int count, double *a, double *temporary) {
  for (int r = 0; r < count; r++)
    fill(temporary, a + r * 300L), drain(a + r * 300L, temporary);
}

KERNEL __attribute__((weak)) void replaceable(double *line) { sweep(line, 300); }

KERNEL void weak(int count, double *a) {
  // CHECK: templates.cpp:[[#@LINE+1]]:3: remark: loop not threaded: {{.*}}replace
  for (int r = 0; r < count; r++)
    replaceable(a + r * 300L);
}

HARNESS int main() {
  // CHECK: rows: threads{{(,threads-balanced)?}}.
  RUN("rows", rows(200, 300, 300, x));
  // CHECK: rows that overlap: serial.
  RUN("rows that overlap", rows(200, 250, 300, x));
  // CHECK: scratch: threads,{{.*}}threads-private
  RUN("scratch", scratch(200, x, w), show(shared, sizeof shared));
  // CHECK: weak: serial.
  RUN("weak", weak(200, x));
}
