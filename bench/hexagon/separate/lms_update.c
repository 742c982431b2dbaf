// Moves the weights of an adaptive filter along its input.
#include "harness.h"

KERNEL void lms_update(float *RESTRICT weight, const float *RESTRICT x,
                       float leak, float step, int n) {
  for (int i = 0; i < n; i++)
    weight[i] = leak * weight[i] + step * x[i];
}

void run(void) { lms_update(floats(256), floats(256), 0.999f, 0.01f, 256); }
