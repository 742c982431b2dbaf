// Independent iterations, each an inner loop of unknown and uneven length.
#include "harness.h"

KERNEL void lengths(unsigned n, int *length) {
  for (unsigned start = 1; start < n; start++) {
    int steps = 0;
    for (uint64_t x = start; x != 1 && steps < 1000; steps++)
      x = x & 1 ? 3 * x + 1 : x / 2;
    length[start] = steps;
  }
}

void benchmark(void) {
  int n = opaque(200000), *length = ints(n, 1);
  TIME(1, lengths(n, length));
}
