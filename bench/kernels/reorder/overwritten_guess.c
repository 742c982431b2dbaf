// Each iteration stores a guess that the next one replaces.
#include "harness.h"

KERNEL void predict(int n, double *path, double *speed, const double *force) {
  for (int t = 0; t < n - 1; t++) {
    speed[t] = 0.75 * speed[t] + force[t];
    path[t] = speed[t] * force[t];
    path[t + 1] = 0.5 * path[t + 1] + speed[t];
  }
}

void benchmark(void) {
  int n = opaque(1200);
  double *path = doubles(n), *speed = doubles(n), *force = doubles(n);
  TIME(25000, predict(n, path, speed, force));
}
