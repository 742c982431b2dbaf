// Both loops count down, and both carry a dependence.
#include "harness.h"

KERNEL void transport(int rows, int columns, float *flux,
                      const float *opacity) {
  for (int r = rows - 2; r >= 0; r--)
    for (int c = columns - 2; c >= 0; c--)
      flux[r * columns + c] =
          (1 + flux[r * columns + c + 1] + flux[(r + 1) * columns + c]) /
          (4 + opacity[r * columns + c]);
}

void benchmark(void) {
  int rows = opaque(400), columns = opaque(650);
  float *flux = floats(rows * columns), *opacity = floats(rows * columns);
  TIME(20, transport(rows, columns, flux, opacity));
}
