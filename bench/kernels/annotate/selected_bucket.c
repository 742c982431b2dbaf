// One update through a pointer that the data selects.
#include "harness.h"

KERNEL void tally(int n, int *odd, int *even, const int *score) {
  for (int i = 0; i < n; i++) {
    int *bucket = score[i] & 1 ? odd : even;
    bucket[i] += score[i];
  }
}

void benchmark(void) {
  int n = opaque(2500);
  int *odd = ints(n, 10), *even = ints(n, 10), *score = ints(n, 1000);
  TIME(25000, tally(n, odd, even, score));
}
