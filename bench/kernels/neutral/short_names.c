// A loop worth versioning when long, called on a few bytes at a time.
#include "harness.h"

struct name {
  size_t length;
  char *text;
};

KERNEL void toggle_case(struct name *n) {
  for (size_t i = 0; i < n->length; i++)
    n->text[i] ^= 0x20;
}

void benchmark(void) {
  char *text = bytes(8 * 512);
  TIME(8000001,
       toggle_case(&(struct name){2 + repeat % 4, text + repeat % 512 * 8}));
}
