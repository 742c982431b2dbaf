// Costly values of a serial loop, computed ahead only where that is harmless.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#define _DEFAULT_SOURCE
#include "harness.h"

#include <sys/mman.h>

KERNEL void update(int n, double *a, const int *to, const int *from, const double *in, double limit) {
  // CHECK: speculation.c:[[#@LINE+1]]:3: {{.*}} costly values computed ahead on threads
  for (int i = 0; i < n; i++)
    if (a[from[i]] > limit)
      a[to[i]] = costly(in[i]) * in[i];
}

KERNEL double strict_sum(int n, const double *in) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    sum += costly(in[i]) * in[i];
  return sum;
}

KERNEL static double helper(double z) { return costly(z) * z; }

KERNEL void through_calls(int n, double *a, const int *to, const double *in) {
  for (int i = 0; i < n; i++)
    if (a[to[n - i]] > -0.95)
      a[to[i]] = helper(in[i]) + (log(in[i] + 0.995) > 0);
}

KERNEL void may_not_end(int n, int *a, const int *to, const int *in) {
  // CHECK: speculation.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++)
    if (a[to[n - i]] < in[i]) {
      int steps = 0;
      for (uint64_t at = in[i]; at != 1; steps++)
        at = at % 2 ? 3 * at + 1 : at / 2;
      a[to[i]] = steps;
    }
}

// LLVM knows a maximum for this loop, which holds only if the two ends are an even distance apart.
KERNEL double by_twos(unsigned char from, unsigned char to, double z) {
  for (unsigned char j = from; j != to; j += 2)
    z = z * 0.999 + j / (z + 2);
  return z;
}

KERNEL void callee_may_not_end(int n, double *a, const int *to, const unsigned char *ends) {
  for (int i = 0; i < n; i++)
    if (a[to[n - i]] > 0)
      a[to[i]] = by_twos(ends[i], ends[i + 1], i);
}

KERNEL void may_fault(int n, int *a, const int *to, const int *in) {
  // CHECK: speculation.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++)
    if (a[to[n - i]] < in[i]) {
      int value = 1;
      for (int step = 0; step < 200; step++)
        value = (value + 70000) / in[i] % 500;
      a[to[i]] = value;
    }
}

// The guard is true up to the end of the input, and then false.
HARNESS static void short_input(void) {
  enum { BYTES = 8 * 4096, LENGTH = 4000 };
  char *pages = mmap(0, 2 * BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mprotect(pages + BYTES, BYTES, PROT_NONE);
  double *in = memcpy(pages + BYTES - 8 * LENGTH, v, 8 * LENGTH);
  x[1000] = -5;
  for (int i = LENGTH; i < 2 * LENGTH; i++)
    g[i] = 1000;
  update(2 * LENGTH, x, f, g, in, -2);
}

HARNESS int main(void) {
  // CHECK: update: threads-speculation.
  RUN("update", update(9000, x, f, g, v, -0.9));
  RUN("seldom", update(9000, x, f, g, v, 0.9));
  // CHECK: input changes: threads-speculation.
  RUN("input changes", update(9000, x, f, g, x, -0.9));
  // CHECK: short input: threads-speculation.
  RUN("short input", short_input());
  // CHECK: strict sum: threads-speculation.
  RUN("strict sum", x[0] = strict_sum(9000, v));
  // CHECK: calls: threads-speculation,threads-errno.
  RUN("calls", through_calls(9000, x, f, v));
  static unsigned char even[9001];
  for (int i = 0; i <= 9000; i++)
    even[i] = 200 * i;
  // CHECK: by twos: serial.
  RUN("by twos", callee_may_not_end(9000, x, f, even));
  // CHECK: unsafe: serial.
  RUN("unsafe", may_not_end(9000, counts, f, g), may_fault(9000, counts, f, g));
}
