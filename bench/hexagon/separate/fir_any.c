// A filter of any length that accumulates in its output.
#include "harness.h"

KERNEL void fir_any(int32_t *RESTRICT y, const int16_t *RESTRICT x,
                    const int16_t *RESTRICT h, int n, int taps) {
  for (int i = 0; i < n; i++) {
    y[i] = 0;
    for (int k = 0; k < taps; k++)
      y[i] += h[k] * x[i + k];
  }
}

void run(void) { fir_any(words(256), samples(288), samples(32), 256, 32); }
