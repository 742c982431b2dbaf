// Multiplies two spectra of interleaved Q15 pairs.
#include "harness.h"

KERNEL void complex_product(int16_t *RESTRICT z, const int16_t *RESTRICT x,
                            const int16_t *RESTRICT y, int n) {
  for (int i = 0; i < n; i++) {
    z[2 * i] =
        (int16_t)((x[2 * i] * y[2 * i] - x[2 * i + 1] * y[2 * i + 1]) >> 15);
    z[2 * i + 1] =
        (int16_t)((x[2 * i] * y[2 * i + 1] + x[2 * i + 1] * y[2 * i]) >> 15);
  }
}

void run(void) {
  complex_product(samples(1024), samples(1024), samples(1024), 512);
}
