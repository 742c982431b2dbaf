// Two callees pass each signal through one scratch vector of the caller's.
#include "harness.h"

#include <vector>

KERNEL static void filter_up(int n, const float *from, float *to) {
  float state = 0;
  for (int i = 0; i < n; i++)
    to[i] = state = (state + from[i]) / 2.5f;
}

KERNEL static void filter_down(int n, const float *from, float *to) {
  float state = 0;
  for (int i = n - 1; i >= 0; i--)
    to[i] = state = (state - from[i]) / 1.5f;
}

KERNEL void filter_all(long signals, int n, float *samples,
                       std::vector<float> &scratch) {
  for (long s = 0; s < signals; s++) {
    filter_up(n, samples + s * n, scratch.data());
    filter_down(n, scratch.data(), samples + s * n);
  }
}

void benchmark() {
  int signals = opaque(1200), n = opaque(800);
  float *samples = floats(signals * n);
  std::vector<float> scratch(n);
  TIME(4, filter_all(signals, n, samples, scratch));
  output(scratch.data(), n * sizeof scratch[0]);
}
