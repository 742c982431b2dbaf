// Rows of bytes behind pointers, walked from right to left.
#include "harness.h"

KERNEL void difference(int height, int width, int8_t **frame,
                       int8_t **previous) {
  for (int y = 0; y < height; y++)
    for (int x = width - 1; x >= 0; x--)
      frame[y][x] -= previous[y][x] >> 1;
}

void benchmark(void) {
  enum { HEIGHT = 120, WIDTH = 1000 };
  int8_t *frame[HEIGHT], *previous[HEIGHT];
  for (int y = 0; y < HEIGHT; y++) {
    frame[y] = bytes(WIDTH);
    previous[y] = bytes(WIDTH);
  }
  TIME(400, difference(opaque(HEIGHT), opaque(WIDTH), frame, previous));
}
