// A pass along the rows fills a temporary image, and a pass down the columns
// reads it.
#include "harness.h"

KERNEL void blur(int rows, int columns, const float *image, float *result) {
  float *across = malloc(sizeof(float) * rows * columns);
  for (int r = 0; r < rows; r++)
    for (int c = 1; c < columns - 1; c++)
      across[r * columns + c] = image[r * columns + c - 1] +
                                2 * image[r * columns + c] +
                                image[r * columns + c + 1];
  for (int r = 1; r < rows - 1; r++)
    for (int c = 1; c < columns - 1; c++)
      result[r * columns + c] =
          (across[(r - 1) * columns + c] + 2 * across[r * columns + c] +
           across[(r + 1) * columns + c]) /
          16;
  free(across);
}

void benchmark(void) {
  int rows = opaque(1500), columns = opaque(2000);
  float *image = floats(rows * columns), *result = floats(rows * columns);
  TIME(10, blur(rows, columns, image, result));
}
