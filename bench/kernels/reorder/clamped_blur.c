// Subscripts are clamped at both edges, and affine everywhere else.
#include "harness.h"

KERNEL void blur(int n, float *to, const float *from) {
  for (int i = 0; i < n; i++) {
    int left = i < 2 ? 0 : i - 2, right = i + 2 >= n ? n - 1 : i + 2;
    to[i] = 0.25f * from[left] + 0.5f * from[i] + 0.25f * from[right];
  }
}

void benchmark(void) {
  int n = opaque(3000);
  float *to = floats(n), *from = floats(n);
  TIME(13000, blur(n, to, from));
}
