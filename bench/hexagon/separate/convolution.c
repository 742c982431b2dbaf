// Convolves an image with a 3 by 3 mask.
#include "harness.h"

KERNEL void convolution(uint8_t *RESTRICT out, const uint8_t *RESTRICT in,
                        const int16_t *RESTRICT mask, int width, int height) {
  for (int y = 0; y < height - 2; y++)
    for (int x = 0; x < width - 2; x++) {
      int sum = 0;
      for (int v = 0; v < 3; v++)
        for (int u = 0; u < 3; u++)
          sum += mask[3 * v + u] * in[(y + v) * width + x + u];
      out[y * width + x] = (uint8_t)(sum >> 14);
    }
}

void run(void) {
  convolution(bytes(160 * 24), bytes(160 * 24), samples(9), 160, 24);
}
