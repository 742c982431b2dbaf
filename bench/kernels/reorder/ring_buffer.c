// A subscript that wraps at a length known only at run time.
#include "harness.h"

KERNEL void replay(int n, int head, int length, int *track, const int *ring) {
  for (int i = 0; i < n; i++)
    track[i] = track[i] / 2 + ring[(head + i) % length];
}

void benchmark(void) {
  int n = opaque(4000), length = opaque(900);
  int *track = ints(n, 1000), *ring = ints(length, 1000);
  TIME(4000, replay(n, repeat % length, length, track, ring));
}
