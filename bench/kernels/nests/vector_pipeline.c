// Three loops over long vectors, each of which reads what the last has written.
#include "harness.h"

KERNEL void advance(int count, double step, const double *force,
                    const double *mass, double *velocity, double *position) {
  double *acceleration = malloc(sizeof(double) * count);
  for (int i = 0; i < count; i++)
    acceleration[i] = force[i] * mass[i];
  for (int i = 0; i < count; i++)
    velocity[i] += step * acceleration[i];
  for (int i = 0; i < count; i++)
    position[i] += step * (velocity[i] - step / 2 * acceleration[i]);
  free(acceleration);
}

void benchmark(void) {
  int count = opaque(1500000);
  double *force = doubles(count), *mass = doubles(count);
  double *velocity = doubles(count), *position = doubles(count);
  TIME(8, advance(count, 0.01, force, mass, velocity, position));
}
