// A running sum beside costly work that is independent of it.
#include "harness.h"

KERNEL void measure(unsigned n, const float *x, const float *y, float *slope,
                    float *distance) {
  for (unsigned i = 1; i < n; i++) {
    float dx = x[i] - x[i - 1], dy = y[i] - y[i - 1];
    float step = sqrtf(dx * dx + dy * dy + 0.5f);
    slope[i] = dy / step / (3 + dx);
    distance[i] = distance[i - 1] + step;
  }
}

void benchmark(void) {
  int n = opaque(1800);
  float *x = floats(n), *y = floats(n), *slope = floats(n),
        *distance = floats(n);
  TIME(5000, measure(n, x, y, slope, distance));
}
