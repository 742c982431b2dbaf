// Blends one image into another, by an alpha plane.
#include "harness.h"

KERNEL void blend(uint8_t *RESTRICT image, const uint8_t *RESTRICT overlay,
                  const uint8_t *RESTRICT alpha, int width, int height,
                  int pitch) {
  for (int y = 0; y < height; y++)
    for (int x = 0; x < width; x++) {
      int at = y * pitch + x;
      image[at] =
          (uint8_t)((overlay[at] * alpha[at] + image[at] * (256 - alpha[at])) >>
                    8);
    }
}

void run(void) {
  blend(bytes(336 * 12), bytes(336 * 12), bytes(336 * 12), 320, 12, 336);
}
