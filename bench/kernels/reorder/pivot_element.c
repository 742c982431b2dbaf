// Every iteration reads one element, which a single iteration writes.
#include "harness.h"

KERNEL void rebase(size_t n, size_t pivot, uint32_t *level,
                   const uint32_t *offset) {
  for (size_t i = 0; i < n; i++)
    level[i] = (level[i] >> 1) + (offset[i] ^ level[pivot]);
}

void benchmark(void) {
  int n = opaque(3000);
  uint32_t *level = bytes(n * sizeof *level),
           *offset = bytes(n * sizeof *offset);
  TIME(20000, rebase(n, repeat % n, level, offset));
}
