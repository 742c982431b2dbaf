// Thirty pointers: too many for LLVM's pairwise overlap tests.
#include "harness.h"

enum { DIRECTIONS = 15 };

struct lattice {
  float *flow[DIRECTIONS];
};

#define RELAX(d)                                                               \
  to->flow[d][s] =                                                             \
      0.8f * from->flow[d][s] + 0.2f * from->flow[DIRECTIONS - 1 - d][s]

KERNEL void collide(const struct lattice *to, const struct lattice *from,
                    size_t sites) {
  for (size_t s = 0; s < sites; s++) {
    RELAX(0), RELAX(1), RELAX(2), RELAX(3), RELAX(4);
    RELAX(5), RELAX(6), RELAX(7), RELAX(8), RELAX(9);
    RELAX(10), RELAX(11), RELAX(12), RELAX(13), RELAX(14);
  }
}

void benchmark(void) {
  int n = opaque(1500);
  struct lattice to, from;
  for (int d = 0; d < DIRECTIONS; d++) {
    to.flow[d] = floats(n);
    from.flow[d] = floats(n);
  }
  TIME(2000, collide(&to, &from, n));
}
