// Counting down, the first statement reads what the second wrote last time.
#include "harness.h"

KERNEL void settle(long n, double *load, double *stress, const double *mass) {
  for (long k = n - 2; k > 0; k--) {
    stress[k] = load[k + 1] * mass[k] - 0.125;
    load[k] = 0.25 * load[k - 1] + mass[k] * mass[k];
  }
}

void benchmark(void) {
  int n = opaque(1200);
  double *load = doubles(n), *stress = doubles(n), *mass = doubles(n);
  TIME(35000, settle(n, load, stress, mass));
}
