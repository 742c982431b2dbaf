// The arrays do overlap, so any run-time test fails on every call.
#include "harness.h"

struct window {
  int length;
  int *to, *from;
};

KERNEL void accumulate(const struct window *w) {
  for (int i = 0; i < w->length; i++)
    w->to[i] = (w->to[i] + w->from[i] + i) & 0xffff;
}

void benchmark(void) {
  int n = opaque(100), *data = ints(n + 1, 1000);
  struct window w = {n, data + 1, data};
  TIME(250000, accumulate(&w));
}
