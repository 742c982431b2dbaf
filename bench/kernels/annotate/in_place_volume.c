// Called with one buffer as source and target, which fails a test on ranges.
#include "harness.h"

KERNEL void soften(int16_t *to, int to_stride, const int16_t *from,
                   int from_stride, int channels, int frames) {
  for (int c = 0; c < channels; c++)
    for (int f = 0; f < frames; f++)
      to[c * to_stride + f] = from[c * from_stride + f] * 3 / 4 + f;
}

void benchmark(void) {
  enum { CHANNELS = 8, FRAMES = 1920 };
  int16_t *samples = bytes(CHANNELS * FRAMES * sizeof *samples);
  TIME(2500, soften(samples, opaque(FRAMES), samples, opaque(FRAMES),
                    opaque(CHANNELS), opaque(FRAMES)));
}
