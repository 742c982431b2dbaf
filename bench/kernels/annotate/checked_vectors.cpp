// Every access is bounds-checked against a header that the stores may change.
#include "harness.h"

#include <vector>

using Bytes = std::vector<unsigned char>;

KERNEL void lighten(Bytes &canvas, const Bytes &brush, size_t n) {
  for (size_t i = 0; i < n; i++)
    canvas.at(i) = canvas.at(i) / 2 + brush.at(i) / 3;
}

void benchmark() {
  int n = opaque(8000);
  auto *noise = static_cast<unsigned char *>(bytes(2 * n));
  Bytes canvas(noise, noise + n), brush(noise + n, noise + 2 * n);
  TIME(3000, lighten(canvas, brush, n));
  output(canvas.data(), n);
}
