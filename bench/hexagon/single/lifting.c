// The two lifting steps of a 5/3 wavelet, in place: even against odd.
#include "harness.h"

KERNEL void lifting(int32_t *RESTRICT a, int n) {
  for (int i = 0; i < n; i++)
    a[2 * i + 1] -= (a[2 * i] + a[2 * i + 2]) >> 1;
  for (int i = 1; i < n; i++)
    a[2 * i] += (a[2 * i - 1] + a[2 * i + 1] + 2) >> 2;
}

void run(void) { lifting(words(1025), 512); }
