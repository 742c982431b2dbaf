// An access through a selected pointer becomes one guarded access for each arm.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL void deal(unsigned *odd, unsigned *even, const unsigned *card, long n) {
  for (long i = 0; i < n; i++) (card[i] & 1 ? odd : even)[i] += card[i];
}

DRIVER int main(void) {
  unsigned *odd = fresh(400), *even = fresh(400), *card = fresh(400);
  // CHECK: both arms: fast({{.*}}arms
  next("both arms"), deal(odd, even, card, 100), show(odd, 400), show(even, 400);
  // CHECK-NEXT: arms overlap: original
  next("arms overlap"), deal(odd + 1, odd, card, 99), show(odd, 400);
  for (int i = 0; i < 100; i++) card[i] |= 1;
  // An arm that is never taken may be anywhere, even across the end of the address space.
  // CHECK-NEXT: null arm: fast
  next("null arm"), deal(odd, NULL, card, 100), show(odd, 400);
  // CHECK-NEXT: wrapping arm: fast
  next("wrapping arm"), deal(odd, (unsigned *)-40, card, 100), show(odd, 400);
}
