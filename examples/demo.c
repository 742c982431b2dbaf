// Cross-fades two greyscale images. A byte store may change any object, so
// the compiler alone reloads the sizes and the pointers for every pixel, and
// cannot vectorize. The plugin tests first that the stores miss them.
//
// Prints a checksum of the result and the best time in milliseconds.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

struct image {
  long width, height;
  uint8_t *pixels;
};

__attribute__((noinline)) void fade(struct image *to, const struct image *from,
                                    uint8_t weight) {
  for (long y = 0; y < to->height; y++)
    for (long x = 0; x < to->width; x++) {
      int below = to->pixels[y * to->width + x];
      int above = from->pixels[y * from->width + x];
      to->pixels[y * to->width + x] =
          (below * (255 - weight) + above * weight + 255) >> 8;
    }
}

static struct image noise(long width, long height) {
  uint8_t *pixels = malloc(width * height);
  if (!pixels)
    abort();
  for (long i = 0; i < width * height; i++)
    pixels[i] = rand();
  return (struct image){width, height, pixels};
}

static uint32_t add_to_checksum(uint32_t sum, const uint8_t *bytes, long n) {
  for (long i = 0; i < n; i++)
    sum = sum * 31 + bytes[i];
  return sum;
}

int main(void) {
  enum { WIDTH = 1280, HEIGHT = 720, ROUNDS = 10, FRAMES = 20 };
  uint32_t checksum = 0;
  double best = 1e9;
  for (int round = 0; round < ROUNDS; round++) {
    struct image screen = noise(WIDTH, HEIGHT), next = noise(WIDTH, HEIGHT);
    clock_t start = clock();
    for (int frame = 1; frame <= FRAMES; frame++)
      fade(&screen, &next, frame);
    double taken = 1e3 * (clock() - start) / CLOCKS_PER_SEC;
    if (taken < best)
      best = taken;
    checksum = add_to_checksum(checksum, screen.pixels, WIDTH * HEIGHT);
    free(screen.pixels);
    free(next.pixels);
  }
  printf("%08x %.2f\n", checksum, best);
}
