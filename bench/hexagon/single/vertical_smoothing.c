// Smooths an image downwards, in place: one row against another.
#include "harness.h"

KERNEL void vertical_smoothing(int16_t *RESTRICT image, int width, int height) {
  for (int y = 1; y < height; y++)
    for (int x = 0; x < width; x++)
      image[y * width + x] =
          (int16_t)((image[y * width + x] + 3 * image[(y - 1) * width + x]) >>
                    2);
}

void run(void) { vertical_smoothing(samples(320 * 12), 320, 12); }
