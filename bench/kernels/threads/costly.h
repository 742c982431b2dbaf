// A pure function that takes long, always ends, and does not vectorize.
#ifndef ARRAYSSA_BENCH_COSTLY_H
#define ARRAYSSA_BENCH_COSTLY_H

// Newton's method for the cube root of 2 + x * x, from a poor first guess.
static inline double costly(double x) {
  double target = 2 + x * x, root = 500;
  for (int step = 0; step < 50 && root * root * root - target > 1e-9; step++)
    root = (2 * root + target / (root * root)) / 3;
  return root;
}

#endif
