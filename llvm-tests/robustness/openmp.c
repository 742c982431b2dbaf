// Loops inside the user's own OpenMP regions are rewritten like any other.
// RUN: OMP_NUM_THREADS=3 %S/../Inputs/same-results %plugin clang %s -fopenmp | FileCheck %s
#include "run.h"

struct image { unsigned char *pixels; long width; };

KERNEL void brighten(struct image *rows, long height) {
#pragma omp parallel for
  for (long y = 0; y < height; y++)
    for (long x = 0; x < rows[y].width; x++) rows[y].pixels[x] += 9;
}

KERNEL unsigned total(unsigned *to, const unsigned *from, long n) {
  unsigned sum = 0;
#pragma omp parallel for simd reduction(+ : sum)
  for (long i = 0; i < n; i++) sum += to[i] = from[i] * 3;
  return sum;
}

DRIVER int main(void) {
  struct image rows[7];
  for (int y = 0; y < 7; y++) rows[y] = (struct image){fresh(100), 100};
  // CHECK: rows: fast({{.*}}hoist
  next("rows"), brighten(rows, 7);
  for (int y = 0; y < 7; y++) show(rows[y].pixels, 100);
  printf("%u\n", total(fresh(4000), fresh(4000), 1000));
}
