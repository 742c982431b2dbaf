// A biquad in direct form I, with its coefficients and state in a structure.
#include "harness.h"

struct section {
  float b0, b1, b2, a1, a2;
  float x1, x2, y1, y2;
};

KERNEL void biquad(float *RESTRICT out, const float *RESTRICT in,
                   struct section *RESTRICT s, int n) {
  for (int i = 0; i < n; i++) {
    float x = in[i];
    float y = s->b0 * x + s->b1 * s->x1 + s->b2 * s->x2 - s->a2 * s->y2 -
              s->a1 * s->y1;
    s->x2 = s->x1;
    s->x1 = x;
    s->y2 = s->y1;
    s->y1 = y;
    out[i] = y;
  }
}

void run(void) {
  static struct section low_pass = {0.2f, 0.4f, 0.2f, -0.4f, 0.2f, 0, 0, 0, 0};
  biquad(floats(1024), floats(1024), &low_pass, 1024);
}
