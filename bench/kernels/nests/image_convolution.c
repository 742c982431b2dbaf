// A strict sum over a window whose size is known only at run time.
#include "harness.h"

KERNEL void convolve(long height, long width, long side, const float *image,
                     const float *mask, float *result) {
  for (long y = 0; y + side <= height; y++)
    for (long x = 0; x + side <= width; x++) {
      float sum = 0;
      for (long v = 0; v < side; v++)
        for (long u = 0; u < side; u++)
          sum += image[(y + v) * width + x + u] * mask[v * side + u];
      result[y * width + x] = sum;
    }
}

void benchmark(void) {
  int height = opaque(300), width = opaque(500), side = opaque(9);
  float *image = floats(height * width), *mask = floats(side * side);
  float *result = floats(height * width);
  TIME(4, convolve(height, width, side, image, mask, result));
}
