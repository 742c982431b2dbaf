// A loop without a store, which no aliasing holds back.
#include "harness.h"

KERNEL int32_t dot_product(const int16_t *RESTRICT x, const int16_t *RESTRICT y,
                           int n) {
  int32_t sum = 0;
  for (int i = 0; i < n; i++)
    sum += x[i] * y[i] >> 8;
  return sum;
}

void run(void) { *words(1) = dot_product(samples(1024), samples(1024), 1024); }
