// One radix-2 stage of a transform, in place: x[i] against x[i + half].
#include "harness.h"

struct complex {
  float re, im;
};

KERNEL void butterflies(struct complex *RESTRICT x,
                        const struct complex *RESTRICT twiddle, int n,
                        int half) {
  for (int start = 0; start < n; start += 2 * half)
    for (int k = 0; k < half; k++) {
      struct complex *a = &x[start + k], *b = &x[start + k + half];
      float re = b->re * twiddle[k].re - b->im * twiddle[k].im;
      float im = b->re * twiddle[k].im + b->im * twiddle[k].re;
      b->re = a->re - re;
      b->im = a->im - im;
      a->re += re;
      a->im += im;
    }
}

void run(void) {
  butterflies((struct complex *)floats(2048), (struct complex *)floats(256),
              1024, 128);
}
