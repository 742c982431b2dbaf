// A time loop around two sweeps over a grid that exceeds the cache.
#include "harness.h"

KERNEL void vibrate(int steps, int rows, int columns, float *height,
                    float *speed) {
  for (int step = 0; step < steps; step++) {
    for (int r = 1; r < rows - 1; r++)
      for (int c = 1; c < columns - 1; c++) {
        int at = r * columns + c;
        speed[at] += 0.1f * (height[at - columns] + height[at + columns] +
                             height[at - 1] + height[at + 1] - 4 * height[at]);
      }
    for (int r = 1; r < rows - 1; r++)
      for (int c = 1; c < columns - 1; c++)
        height[r * columns + c] += speed[r * columns + c];
  }
}

void benchmark(void) {
  int rows = opaque(2000), columns = opaque(2000);
  float *height = floats(rows * columns), *speed = floats(rows * columns);
  TIME(1, vibrate(opaque(24), rows, columns, height, speed));
}
