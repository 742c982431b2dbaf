// Segments of one array, disjoint as long as their offsets never decrease.
#include "harness.h"

KERNEL void discount(int segments, const int *offset, float *value) {
  for (int s = 0; s < segments; s++) {
    float future = 0;
    for (int k = offset[s + 1] - 1; k >= offset[s]; k--)
      value[k] = future = 0.5f + (value[k] + future) / (2 + future * future);
  }
}

void benchmark(void) {
  int segments = opaque(8000), *offset = ints(segments + 1, 200);
  for (int s = 0; s < segments; s++)
    offset[s + 1] += offset[s];
  float *value = floats(offset[segments]);
  TIME(5, discount(segments, offset, value));
}
