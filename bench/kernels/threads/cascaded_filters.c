// One serial loop feeds the next, element by element: a pipeline.
#include "costly.h"
#include "harness.h"

KERNEL void cascade(size_t n, const double *in, double *middle, double *out) {
  double first = 0, second = 0;
  for (size_t i = 0; i < n; i++)
    middle[i] = first = costly(in[i] - first);
  for (size_t i = 0; i < n; i++)
    out[i] = second = costly(middle[i] + 0.5 * second);
}

void benchmark(void) {
  int n = opaque(80000);
  double *in = doubles(n), *middle = doubles(n), *out = doubles(n);
  TIME(1, cascade(n, in, middle, out));
}
