// Loops with calls: scratch arrays that only callees touch, errno, and effects that keep a loop serial.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

static double work[400];
static _Thread_local double gain = 1;

// Defined before their callers, and parallel themselves.
KERNEL void fill(double *to, const double *from, int n) {
  for (int j = 0; j < n; j++)
    to[j] = from[j] / (2 + from[j]);
}

KERNEL void drain(const double *from, double *to, int n) {
  for (int j = 0; j < n; j++)
    to[j] = from[n - 1 - j] / 3;
}

KERNEL void fill_work(const double *from, int n) { fill(work, from, n); }

KERNEL void drain_work(double *to, int n) {
  for (int j = 0; j < n; j++)
    to[j] += work[j] / 3;
}

KERNEL void by_argument(int rows, int n, double *a, double *scratch) {
  for (long r = 0; r < rows; r++) {
    fill(scratch + 2, a + r * n, n);
    drain(scratch + 2, a + r * n, n);
  }
}

KERNEL void by_name(int rows, int n, double *a) {
  for (long r = 0; r < rows; r++) {
    fill_work(a + r * n, n);
    drain_work(a + r * n, n);
  }
}

KERNEL void ragged(int rows, const int *length, double *a) {
  for (long r = 0; r < rows; r++)
    if (length[r] < 900) {
      int n = length[r] & 63;
      fill_work(a + r * 100, n);
      a[r * 100] = costly(n > 0 ? work[n - 1] : 0);
    }
}

// The last element of work is never written.
KERNEL void with_old_values(int rows, double *a) {
  for (long r = 0; r < rows; r++) {
    fill_work(a + r * 100, 99);
    drain_work(a + r * 100, 100);
  }
}

KERNEL double address_in(double *scratch, double value) {
  scratch[0] = costly(value);
  return scratch[0] + (scratch == work);
}

KERNEL void sees_address(int n, double *a, double *scratch) {
  for (int i = 0; i < n; i++)
    a[i] = address_in(scratch, a[i]);
}

KERNEL void roots(int n, double *a) {
  // CHECK-DAG: calls.c:[[#@LINE+1]]:3: {{.*}} errno merged in order
  for (int i = 0; i < n; i++)
    a[i] = isnan(log(a[i] + 1)) + 1 / exp(a[i]);
}

KERNEL void reads_errno(int n, double *a) {
  // CHECK-DAG: calls.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++)
    a[i] = exp(a[i]) > 1 ? errno : 0;
}

KERNEL double amplified(double z) { return gain * costly(z); }

KERNEL void thread_state(int n, double *a) {
  // CHECK-DAG: calls.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++)
    a[i] = amplified(a[i]);
}

KERNEL void prints(int n, double *a) {
  // CHECK-DAG: calls.c:[[#@LINE+1]]:3: remark: loop not threaded: it calls printf
  for (int i = 0; i < n; i++)
    if ((a[i] = costly(a[i]) * a[i]) > 0.745)
      printf("%d ", i);
}

KERNEL void is_volatile(int n, volatile double *a) {
  // CHECK-DAG: calls.c:[[#@LINE+1]]:3: remark: loop not threaded: it has a volatile access
  for (int i = 0; i < n; i++)
    a[i] = costly(a[i]);
}

HARNESS int main(void) {
  // CHECK: by argument: threads,threads-balanced,threads-private.
  RUN("by argument", by_argument(200, 300, x, w));
  // CHECK: by name: threads,threads-balanced,threads-private.
  RUN("by name", by_name(200, 300, x), show(work, sizeof work));
  // CHECK: ragged: threads,threads-balanced,threads-private,threads-last-value
  RUN("ragged", ragged(600, f, x), show(work, sizeof work));
  // CHECK: old values: threads,threads-balanced,threads-private,threads-last-value.
  RUN("old values", with_old_values(600, x), show(work, sizeof work));
  // CHECK: sees address: serial.
  RUN("sees address", sees_address(5000, x, work));
  // CHECK: no error: threads,threads-balanced,threads-errno.
  RUN("no error", roots(9000, x));
  RUN("range, then domain", x[10] = 1e9, x[8000] = -2, roots(9000, x));
  RUN("domain, then range", x[10] = -2, x[4400] = 1e9, roots(9000, x));
  // CHECK: effects: serial.
  RUN("effects", gain = 7, thread_state(5000, x), prints(5000, y), is_volatile(5000, w), w[9] = 1e9, reads_errno(9000, w));
}
