// Short inner loops whose exits depend on the data.
#include "harness.h"

KERNEL void sort(int *first, int *last) {
  for (int *next = first; next != last; ++next) {
    int key = *next, *hole = next;
    for (; hole != first && hole[-1] > key; --hole)
      *hole = hole[-1];
    *hole = key;
  }
}

void benchmark() {
  const int lists = 40000, length = opaque(48);
  int *keys = ints(lists * length, 1000);
  TIME(lists, sort(keys + repeat * length, keys + (repeat + 1) * length));
}
