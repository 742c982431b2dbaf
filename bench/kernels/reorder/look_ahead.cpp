// Only a read of the element that the next iteration overwrites closes a cycle.
#include "harness.h"

#include <vector>

using Words = std::vector<unsigned>;

KERNEL void scramble(Words &state, Words &tap, const Words &key) {
  for (size_t i = 0; i + 1 < state.size(); i++) {
    state[i] = tap[i] * 5 + key[i];
    tap[i] = (state[i] >> 3) ^ state[i + 1];
  }
}

void benchmark() {
  int n = opaque(2200);
  int *seed = ints(n, 1 << 30);
  Words state(n, 1), tap(n, 2), key(seed, seed + n);
  TIME(20000, scramble(state, tap, key));
  output(state.data(), n * sizeof state[0]);
  output(tap.data(), n * sizeof tap[0]);
}
