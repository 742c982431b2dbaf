// Adds the faded tail of a buffer to its head: a[i] against a[i + k].
#include "harness.h"

KERNEL void overlap_add(int32_t *RESTRICT a, int32_t gain, int k, int n) {
  for (int i = 0; i < n; i++)
    a[i] += a[i + k] * gain >> 12;
}

void run(void) { overlap_add(words(2048), 3000, 1024, 1024); }
