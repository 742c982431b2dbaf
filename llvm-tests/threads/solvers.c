// The loops of solvers: long bodies, unrolled blocks, and scratch arrays that are filled piece by piece.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

#define FIVE(step, from) step(from) step(from + 1) step(from + 2) step(from + 3) step(from + 4)
#define BLOCK(step, from) FIVE(step, from) FIVE(step, from + 5) FIVE(step, from + 10) FIVE(step, from + 15) FIVE(step, from + 20)
#define FOUR_BLOCKS(step) BLOCK(step, 0) BLOCK(step, 25) BLOCK(step, 50) BLOCK(step, 75)

KERNEL void long_body(int n, double (*a)[100], double (*b)[100]) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: {{.*}} spread over threads
  for (int i = 0; i < n; i++) {
#define MIX(m) a[i][m] = a[i][m] / (2 + b[i][99 - (m)]);
    FOUR_BLOCKS(MIX)
  }
}

// More regions than a summary holds, and more uses of each pointer than LLVM follows.
KERNEL static void eliminate(double *block, const double *row) {
#define SCALE(m) block[m] = block[m] / (2 + row[m] * block[((m) + 7) % 100]);
  FOUR_BLOCKS(SCALE)
}

static double blocks[2][100];

KERNEL void through_blocks(int n, double (*a)[100]) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: {{.*}} a private copy of an array for each thread
  for (int i = 0; i < n; i++) {
#define FILL(m) blocks[1][m] = a[i][m] * 0.5;
    FOUR_BLOCKS(FILL)
    eliminate(blocks[1], a[i]);
    a[i][3] = blocks[1][3] + blocks[1][99];
  }
}

// The last element comes from the iteration before.
KERNEL void block_with_a_gap(int n, double (*a)[100]) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: remark: loop not threaded:
  for (int i = 0; i < n; i++) {
    memcpy(blocks[1], a[i], 99 * sizeof(double));
    eliminate(blocks[1], a[i]);
    a[i][3] = blocks[1][3] + blocks[1][99];
  }
}

// The callee reads through one argument what it has just written through the other.
KERNEL void aliased_blocks(int n, double (*a)[100]) {
  for (int i = 0; i < n; i++)
    eliminate(a[i], a[i] + 1);
}

// Only the caller knows that `length` is `inner + 2`.
KERNEL void line(int rows, int inner, int length, double *a, double *work) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: {{.*}} sizes tested so that each iteration writes what it reads
  for (int r = 0; r < rows; r++) {
    work[0] = work[inner + 1] = 1;
    for (int j = 1; j <= inner; j++)
      work[j] = a[r * length + j];
    for (int j = 2; j < length; j++)
      work[j] = work[j] / (3 + work[j - 2]);
    for (int j = 0; j < length; j++)
      a[r * length + j] = work[j];
  }
}

static double planes[3][60][60];

KERNEL void constant_planes(int n) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: {{.*}} spread over threads
  for (int i = 0; i < n; i++)
    for (int j = 0; j < 60; j++)
      planes[1][i][j] = costly(planes[0][i][j] + planes[2][i][j] + i);
}

// A root may set errno, so the sizes are loaded again after each, but only where the inner loop runs.
int sizes[3];

KERNEL void reloaded_sizes(double (*a)[40][40]) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: {{.*}} spread over threads{{.*}} errno merged in order
  for (int i = 0; i < sizes[0]; i++)
    for (int j = 0; j < sizes[1]; j++)
      for (int k = 0; k < sizes[2]; k++)
        a[i][j][k] = sqrt(a[i][j][k] + 0.99);
}

// Room for what the kernel writes when it is given this array.
int limits[80];

// The stores may change the sizes.
KERNEL void shrinking(int (*a)[40]) {
  for (int i = 0; i < limits[0]; i++)
    for (int j = 0; j < limits[1]; j++)
      a[i][j] = (int)costly(i + j) + 1;
}

// A size that is only ever 0 or one constant, which LLVM keeps as a flag.
static int last_row;

KERNEL void set_last_row(void) { last_row = 999; }

KERNEL void flagged_size(double *a) {
  // CHECK-DAG: solvers.c:[[#@LINE+1]]:3: {{.*}} spread over threads
  for (int i = 0; i < last_row + 1; i++)
    a[i] = costly(a[i]);
}

// Converts in place. The two types say nothing on whether the parts overlap.
KERNEL void retype(int count, long n, void **blocks) {
  for (int b = 0; b < count; b++) {
    float *in = (float *)blocks[b] + 1000;
    int *out = blocks[b];
    for (long i = 0; i < n; i++)
      out[i] = (int)(100 * costly(in[i] < 1 && in[i] > 0 ? in[i] : 0.5));
    fflush(stdout);
  }
}

HARNESS int main(void) {
  // CHECK: long body: threads.
  RUN("long body", long_body(600, (void *)x, (void *)y));
  // CHECK: blocks: threads,{{.*}}threads-private.
  RUN("blocks", through_blocks(600, (void *)x), show(blocks, sizeof blocks));
  // CHECK: gap: serial.
  RUN("gap", block_with_a_gap(600, (void *)x), show(blocks, sizeof blocks));
  RUN("aliased blocks", aliased_blocks(600, (void *)x));
  // CHECK: whole line: threads,threads-private,threads-covered.
  RUN("whole line", line(500, 98, 100, x, y));
  // CHECK: longer line: serial.
  RUN("longer line", line(500, 97, 100, x, y));
  // CHECK: planes: threads
  RUN("planes", constant_planes(60), show(planes, sizeof planes));
  // CHECK: sizes: threads,{{.*}}threads-errno.
  RUN("sizes", sizes[0] = sizes[1] = sizes[2] = 39, reloaded_sizes((void *)x));
  RUN("no columns", sizes[2] = 0, reloaded_sizes((void *)x));
  // CHECK: fixed limits: threads
  RUN("fixed limits", limits[0] = 900, limits[1] = 40, shrinking((void *)f));
  // CHECK: overwritten limits: serial.
  RUN("overwritten limits", limits[0] = 900, limits[1] = 40, shrinking((void *)limits), show(limits, sizeof limits));
  // CHECK: retype:
  RUN("retype", retype(1, 60000, (void *[]){x}));
  // CHECK: flag clear: serial.
  RUN("flag clear", flagged_size(x));
  // CHECK: flag set: threads
  RUN("flag set", set_last_row(), flagged_size(x));
}
