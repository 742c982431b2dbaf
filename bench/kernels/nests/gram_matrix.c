// A triangle of column products, each a strict sum with a long stride.
#include "harness.h"

KERNEL void gram(size_t rows, size_t columns, const float *x, float *g) {
  for (size_t p = 0; p < columns; p++)
    for (size_t q = 0; q <= p; q++) {
      float product = 0;
      for (size_t r = 0; r < rows; r++)
        product += x[r * columns + p] * x[r * columns + q];
      g[p * columns + q] = product;
    }
}

void benchmark(void) {
  int rows = opaque(500), columns = opaque(360);
  float *x = floats(rows * columns), *g = floats(columns * columns);
  TIME(1, gram(rows, columns, x, g));
}
