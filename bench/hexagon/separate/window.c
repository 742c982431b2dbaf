// Multiplies a frame by a window function, ahead of a transform.
#include "harness.h"

KERNEL void window(float *RESTRICT out, const float *RESTRICT frame,
                   const float *RESTRICT weight, int n) {
  for (int i = 0; i < n; i++)
    out[i] = frame[i] * weight[i];
}

void run(void) { window(floats(1024), floats(1024), floats(1024), 1024); }
