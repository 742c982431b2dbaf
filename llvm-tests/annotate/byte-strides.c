// A stride in bytes is tested to be one element before the search for a guard that holds relies on it.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

struct vector {
  float *data;
};

KERNEL void where(long n, long stride, const char *mask, struct vector *to, struct vector *from) {
  for (long i = 0; i < n; i++)
    if (*(const float *)(mask + i * stride) > 0) to->data[i] = from->data[i] + 1;
}

DRIVER int main(void) {
  struct vector to = {fresh(400)}, from = {fresh(400)};
  float *mask = memset(fresh(800), 0, 800);
  mask[198] = 1;
  // CHECK: contiguous: fast
  next("contiguous"), where(100, 4, (char *)(mask + 100), &to, &from), show(to.data, 400);
  // CHECK-NEXT: every other: original
  next("every other"), where(100, 8, (char *)mask, &to, &from), show(to.data, 400);
  // CHECK-NEXT: backwards from the end of a page: original
  next("backwards from the end of a page"), where(100, -4, (char *)(mask + 199), &to, &from), show(to.data, 400);
}
