// Strict dot products over a matrix in a struct, each followed by a branch.
#include "harness.h"

struct layer {
  int inputs, outputs;
  const float *weight, *bias;
};

KERNEL void forward(const struct layer *l, const float *in, float *out) {
  for (int o = 0; o < l->outputs; o++) {
    float activation = l->bias[o];
    for (int i = 0; i < l->inputs; i++)
      activation += l->weight[o * l->inputs + i] * in[i];
    out[o] = activation > 0 ? activation : 0.01f * activation;
  }
}

void benchmark(void) {
  int inputs = opaque(420), outputs = opaque(250);
  struct layer l = {inputs, outputs, floats(inputs * outputs), floats(outputs)};
  float *in = floats(inputs), *out = floats(outputs);
  TIME(350, forward(&l, in, out));
}
