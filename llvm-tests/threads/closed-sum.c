// An inner loop advances the outer one's variable by a closed form, under a guard. That overwrites nothing.
// RUN: bash %S/Inputs/compare.sh %plugin clang %s | FileCheck %s

#include "harness.h"

KERNEL unsigned advance(long n, int *restrict marks, const int *ends) {
  unsigned total = 0;
  // CHECK: closed-sum.c:[[#@LINE+1]]:3: remark: loop not threaded
  for (long i = 0; i < n; i++)
    for (long j = i; j < ends[i]; j++)
      marks[j] = 1, total += 5;
  return total;
}

HARNESS int main(void) { RUN("advance", printf("%u", advance(900, counts, f))); }
