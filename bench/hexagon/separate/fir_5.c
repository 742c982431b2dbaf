// A filter of five taps, which lie in memory.
#include "harness.h"

KERNEL void fir_5(int32_t *RESTRICT y, const int32_t *RESTRICT x,
                  const int32_t *RESTRICT h, int n) {
  for (int i = 0; i < n; i++) {
    int32_t sum = 0;
    for (int k = 0; k < 5; k++)
      sum += h[k] * x[i + k];
    y[i] = sum >> 12;
  }
}

void run(void) { fir_5(words(1024), words(1028), words(5), 1024); }
