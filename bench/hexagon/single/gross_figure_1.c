// The four loops of Gross and Steenkiste's figure 1, on 1024 elements.
#include "harness.h"

KERNEL void gross_figure_1(float *RESTRICT a, float c, int n) {
  for (int i = 0; i <= n / 2; i++)
    a[i] = 0;
  for (int j = n / 2 + 1; j <= n; j++)
    a[j] = (float)j;
  for (int k = 0; k <= n; k++)
    a[k] = a[k + 1] + c;
  for (int m = 2; m <= n; m++) {
    if (a[m] > 0)
      a[m] = (a[m] + a[m - 2]) / 2;
    else
      a[m] = 0;
  }
}

void run(void) { gross_figure_1(floats(1025), -256.0f, 1023); }
