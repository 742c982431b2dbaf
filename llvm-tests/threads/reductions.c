// Reductions into scalars and arrays. Strict floating point keeps its order.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL void scalars(int n, const double *in, int *out) {
  int sum = 5, least = 70, bits = 0, all = -1;
  unsigned product = 3, most = 0;
  // CHECK: reductions.c:[[#@LINE+1]]:3: {{.*}} a reduction combined from partial results
  for (int i = 0; i < n; i++) {
    int value = (int)(costly(in[i]) * in[i] * 1000);
    sum -= value, bits ^= value, all &= value | 0x70f0, product *= value | 1;
    least = value < least ? value : least;
    most = (unsigned)value > most ? value : most;
  }
  out[0] = sum, out[1] = least, out[2] = bits;
  out[3] = all, out[4] = product, out[5] = most;
}

// The running sum stays in range, though that of a later chunk does not.
KERNEL int large_sum(int n, int start, const int *in) {
  for (int i = 0; i < n; i++)
    start += in[i] / (i % 3 + 1) * 128;
  return start;
}

KERNEL void histogram(int n, const int *bin, const double *in, long *total) {
  // CHECK: reductions.c:[[#@LINE+1]]:3: {{.*}} an array reduced from partial copies, index arrays scanned first
  for (int i = 0; i < n; i++)
    total[bin[i]] += (long)(costly(in[i]) * in[i] * 100);
}

KERNEL void peaks(int n, const double *in, int *peak) {
  for (int i = 0; i < n; i++) {
    int value = (int)(costly(in[i]) * in[i] * 3000);
    if (value > peak[i % 64])
      peak[i % 64] = value;
  }
}

KERNEL void strict_bins(int n, const int *bin, double *total) {
  // CHECK: reductions.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++)
    total[bin[i]] += 0.1 * i;
}

KERNEL double strict_sum(int n, const double *in) {
  double sum = 0;
  // CHECK: reductions.c:[[#@LINE+1]]:3: remark: loop not threaded: each iteration needs the value
  for (int i = 0; i < n; i++)
    sum += in[i];
  return sum;
}

HARNESS int main(void) {
  // CHECK: scalars: threads,threads-balanced,threads-reduction.
  RUN("scalars", scalars(9000, v, counts));
  // CHECK: large sum: threads,threads-reduction.
  RUN("large sum", counts[0] = large_sum(50000, INT32_MIN, f));
  // CHECK: histogram: threads,threads-balanced,threads-array-reduction,threads-scan.
  RUN("histogram", histogram(9000, f, v, (long *)x));
  // CHECK: peaks: threads,threads-balanced,threads-array-reduction.
  RUN("peaks", peaks(9000, v, counts));
  // CHECK: strict: serial.
  RUN("strict", strict_bins(SIZE, f, x), y[0] = strict_sum(SIZE, v));
}
