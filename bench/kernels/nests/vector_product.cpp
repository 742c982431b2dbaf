// A product of rectangular matrices that are held as vectors of vectors.
#include "harness.h"

#include <vector>

using Matrix = std::vector<std::vector<float>>;

KERNEL void multiply(Matrix &c, const Matrix &a, const Matrix &b) {
  size_t rows = a.size(), depth = b.size(), columns = b[0].size();
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < columns; j++)
      for (size_t k = 0; k < depth; k++)
        c[i][j] += a[i][k] * b[k][j];
}

static Matrix matrix(int rows, int columns) {
  Matrix m(rows, std::vector<float>(columns));
  for (auto &row : m)
    fill_floats(row.data(), columns);
  return m;
}

void benchmark() {
  Matrix a = matrix(300, 280), b = matrix(280, 350), c = matrix(300, 350);
  TIME(1, multiply(c, a, b));
  for (auto &row : c)
    output(row.data(), row.size() * sizeof row[0]);
}
