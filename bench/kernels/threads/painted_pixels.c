// Conditional stores through an index array with repeats: the last one wins.
#include "costly.h"
#include "harness.h"

KERNEL void paint(size_t n, const int *pixel, const double *depth,
                  float *shade) {
  for (size_t i = 0; i < n; i++)
    if (depth[i] > -0.8)
      shade[pixel[i]] = costly(depth[i]);
}

void benchmark(void) {
  int n = opaque(250000), pixels = 16384, *pixel = ints(n, pixels);
  double *depth = doubles(n);
  float *shade = floats(pixels);
  TIME(1, paint(n, pixel, depth, shade));
}
