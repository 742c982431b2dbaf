// Stores through index arrays, merged by @ arrays, and the scans that bound them.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#define _DEFAULT_SOURCE
#include "harness.h"

#include <sys/mman.h>

KERNEL void scatter(int n, double *to, const int *index, const double *in) {
  // CHECK: last_write.c:[[#@LINE+1]]:3: {{.*}} stores merged so that the latest wins, index arrays scanned first
  for (int i = 0; i < n; i++)
    if (in[i] > -0.5)
      to[index[i]] = costly(in[i]) * i;
}

// The stores may change the guards and the indices.
KERNEL void integers(int n, int *to, const int *index, const int *guard) {
  for (int i = 0; i < n; i++)
    if (guard[i] % 4)
      to[index[i]] = (int)(costly(i) * i) % 1000;
}

KERNEL int last_match(int rows, int n, const double *in) {
  int found = -1;
  for (int r = 0; r < rows; r++)
    for (int j = 0; j < n; j++)
      if (costly(in[r * n + j]) * in[r * n + j] > 0.745)
        found = j - 1;
  return found;
}

KERNEL void segments(int rows, const int *start, double *value) {
  // CHECK: last_write.c:[[#@LINE+1]]:3: {{.*}} uneven iterations balanced, index arrays scanned first
  for (int r = 0; r < rows; r++)
    for (int k = start[r]; k < start[r + 1]; k++)
      value[k] = costly(value[k]) * r;
}

KERNEL void gather(int n, double *to, const int *index, const double *in) {
  for (int i = 0; i < n; i++)
    to[i] = costly(in[index[i]]) * i;
}

HARNESS static void make_starts(int rows, int restart) {
  for (int r = 0; r <= rows; r++)
    g[r] = r == 0 || r == restart ? 0 : g[r - 1] + f[r] % 9;
}

// Only the pages that the indices name exist.
HARNESS static void around_a_hole(void) {
  double *pages = mmap(0, 3 * 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mprotect(pages + 512, 4096, PROT_NONE);
  for (int i = 0; i < SIZE; i++)
    g[i] += g[i] >= 512 ? 512 : 0;
  scatter(9000, pages, g, v);
  show(pages, 4096), show(pages + 1024, 4096);
}

HARNESS int main(void) {
  // CHECK: scatter: threads,threads-balanced,threads-last-write,threads-scan.
  RUN("scatter", scatter(9000, x, f, v));
  // CHECK: hole: threads
  RUN("hole", around_a_hole());
  // CHECK: into its input: serial.
  RUN("into its input", scatter(9000, x, f, x + 500));
  // CHECK: wide and sparse: serial.
  RUN("wide and sparse", f[0] = f[1] = f[2] = SIZE - 1, scatter(400, x, f, v));
  // CHECK: integers: threads
  RUN("integers", integers(9000, counts, f, g));
  // CHECK: into its guards: serial.
  RUN("into its guards", integers(9000, counts, f, counts));
  // CHECK: into its indices: serial.
  RUN("into its indices", integers(9000, f, f, g));
  // CHECK: last match: threads,threads-balanced,threads-last-write.
  RUN("last match", counts[0] = last_match(300, 20, v));
  RUN("no match", memset(v, 0, 8 * 6000), counts[0] = last_match(300, 20, v));
  // CHECK: segments: threads,threads-balanced,threads-scan.
  RUN("segments", make_starts(4000, 0), segments(4000, g, x));
  // CHECK: overlapping segments: serial.
  RUN("overlapping segments", make_starts(4000, 2000), segments(4000, g, x));
  // CHECK: gather: threads,threads-balanced,threads-scan.
  RUN("gather", gather(9000, x + 1000, f, x));
  // CHECK: gather from its output: serial.
  RUN("gather from its output", gather(9000, x + 990, f, x));
}
