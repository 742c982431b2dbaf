// LLVM's pipeliner must not get a loop in which one phi feeds another. It miscompiles this one's leftover iterations.
// RUN: %S/Inputs/same-results %plugin %s -mllvm -arrayssa-ignore-cost | FileCheck %s
// RUN: %clang --config %S/Inputs/target.cfg -I %S/Inputs -I %S/../../hexagon -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --check-prefix=IR

// IR: llvm.loop.pipeline.disable

#include "run.h"

KERNEL void filter(short *y, const short *x, size_t n) {
  for (size_t i = 3; i < n - 3; i++) {
    short sum = x[i] + x[i] + x[i - 1] + x[i - 2];
    y[i] = sum > 0 ? (short)(sum + y[i - 2]) : sum;
  }
}

DRIVER static void every_length(short *y, const short *x) {
  for (int n = 7; n < 30; n++)
    filter(y + 32 * n, x + n, n);
}

DRIVER int main(void) {
  // CHECK: fast({{.*}}batch,reuse,peel
  CASE(every_length((short *)data, (short *)(data + 600)));
  return 0;
}
