// Scratch arrays whose pointers the callees load from globals.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

double *work, *spare;
struct {
  int length;
  double *line;
} state;

KERNEL static void fill(int n, const double *from) {
  for (int j = 0; j < n; j++)
    work[j] = from[j] / 3;
}

KERNEL static void drain(int n, double *to, const double *from) {
  for (int j = 1; j < n; j++)
    to[j] = to[j - 1] / 2 + from[n - j];
}

KERNEL static void pass_on(int n, double *to) {
  drain(n, to, work);
  to[0] += work[0];
}

KERNEL void pointer(int rows, int n, double *a) {
  for (int r = 0; r < rows; r++)
    fill(n, a + (long)r * n), pass_on(n, a + (long)r * n);
}

KERNEL static void fill_member(const double *from) {
  for (int j = 0; j < state.length; j++)
    state.line[j] = from[j] / 3;
}

KERNEL void member(int rows, double *a) {
  for (int r = 0; r < rows; r++)
    fill_member(a + r * 300L), drain(state.length, a + r * 300L, state.line);
}

// The copy of a callee would still load the shared pointer, through its argument.
KERNEL void fill_through(int n, const double *from, double **holder) {
  for (int j = 0; j < n; j++)
    (*holder)[j] = from[j] / 3;
}

KERNEL static void name_holder(int n, const double *from) { fill_through(n, from, &work); }

KERNEL void escaped(int rows, int n, double *a) {
  for (int r = 0; r < rows; r++)
    name_holder(n, a + (long)r * n), pass_on(n, a + (long)r * n);
}

KERNEL static void look(int n, double *to) {
  for (int j = 0; j < n; j++)
    to[j] += work[j] * (work == spare);
}

KERNEL void compared(int rows, int n, double *a) {
  for (int r = 0; r < rows; r++)
    fill(n, a + (long)r * n), look(n, a + (long)r * n);
}

KERNEL void swapped(int rows, int n, double *a) {
  for (int r = 0; r < rows; r++) {
    fill(n, a + (long)r * n);
    double *old = work;
    work = spare, spare = old;
    pass_on(n, a + (long)r * n);
  }
}

HARNESS int main(void) {
  // CHECK: pointer: threads,{{.*}}threads-private
  RUN("pointer", work = w + 7, pointer(200, 300, x));
  // CHECK: scratch inside the data: serial.
  RUN("scratch inside the data", work = x + 900, pointer(200, 300, x));
  // CHECK: member: threads,{{.*}}threads-private
  RUN("member", state.length = 290, state.line = w + 3, member(200, x));
  // CHECK: escaped: serial.
  RUN("escaped", work = w, escaped(200, 300, x));
  // CHECK: compared: serial.
  RUN("compared", work = spare = w, compared(200, 300, x));
  // CHECK: swapped: serial.
  RUN("swapped", work = w, spare = y, swapped(200, 300, x));
}
