// Mixes two channels, each with its own Q15 gain.
#include "harness.h"

KERNEL void mix(int16_t *RESTRICT out, const int16_t *RESTRICT left,
                const int16_t *RESTRICT right, int16_t a, int16_t b, int n) {
  for (int i = 0; i < n; i++)
    out[i] = (int16_t)((left[i] * a + right[i] * b) >> 15);
}

void run(void) {
  mix(samples(1024), samples(1024), samples(1024), 11000, 21000, 1024);
}
