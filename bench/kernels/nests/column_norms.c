// Two walks down each column of a variable-length array share a scalar.
#include "harness.h"

KERNEL void normalize(int rows, int columns, double m[rows][columns]) {
  for (int c = 0; c < columns; c++) {
    double squares = 0;
    for (int r = 0; r < rows; r++)
      squares += m[r][c] * m[r][c];
    double scale = 1 / sqrt(squares);
    for (int r = 0; r < rows; r++)
      m[r][c] *= scale;
  }
}

void benchmark(void) {
  int rows = opaque(700), columns = opaque(450);
  void *m = doubles(rows * columns);
  TIME(50, normalize(rows, columns, m));
}
