// A feedback comb filter, in place: a dependence at distance 3.
#include "harness.h"

KERNEL void comb(float *RESTRICT a, float gain, int n) {
  for (int i = 3; i < n; i++)
    a[i] += gain * a[i - 3];
}

void run(void) { comb(floats(1024), 0.5f, 1024); }
