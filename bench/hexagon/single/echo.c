// An echo, in place: a dependence at a distance that only the caller knows.
#include "harness.h"

KERNEL void echo(int16_t *RESTRICT a, int16_t gain, int delay, int n) {
  for (int i = delay; i < n; i++)
    a[i] = (int16_t)(a[i] + (gain * a[i - delay] >> 15));
}

void run(void) { echo(samples(2048), 12000, 200, 2048); }
