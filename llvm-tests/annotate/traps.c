// Loops that look parallel, or whose loads look safe to hoist, and are not.
// RUN: %S/../Inputs/same-results %plugin clang %s
#include "run.h"

// The array is private in the source, and one stack slot in the IR.
KERNEL void local_array(unsigned *restrict out, const unsigned *restrict in, long n) {
  for (long i = 0; i < n; i++) {
    unsigned x = in[i], choice[] = {x + 1, x * 3, x >> 2, ~x};
    out[i] = choice[x >> 9 & 3];
  }
}

// The buffers are disjoint in each sweep, and swap between sweeps.
KERNEL unsigned sweeps(unsigned *from, unsigned *to, long rounds, long n) {
  unsigned probe = 0, *swap;
  for (long round = 0; round < rounds; round++, swap = from, from = to, to = swap) {
    for (long i = 1; i < n - 1; i++) to[i] = from[i - 1] + from[i + 1] + from[1];
    probe += from[1] * to[1];
  }
  return probe;
}

// The bases differ in every iteration, and meet across iterations.
KERNEL void rotating(unsigned *restrict a, unsigned *restrict b, long n) {
  unsigned *from = a, *to = b, *swap;
  for (long i = 1; i < n; i++, swap = from, from = to, to = swap) to[i] = from[i - 1] * 3 + 1;
}

KERNEL void masked(unsigned *restrict out, const unsigned *restrict in, const char *restrict present, long n) {
  for (long i = 0; i < n; i++) out[i] = present[i] ? in[i] * 3 : 5;
}

KERNEL void guarded_division(unsigned *a, const unsigned *divisor, const char *present, long n) {
  for (long i = 0; i < n; i++)
    if (present[i]) a[i + 100 / *divisor] += 1;
}

KERNEL void redirected(unsigned **data, unsigned **slot, unsigned *spare, long when, long n) {
  for (long i = 0; i < n; i++) {
    (*data)[i] += 1;
    if (i == when) *slot = spare;
  }
}

KERNEL void histogram(unsigned *restrict bins, const unsigned *restrict in, long n) {
  for (long i = 0; i < n; i++) bins[in[i] % 4] += in[i];
}

// The promise of `restrict` holds for one call.
static inline void absorb(unsigned *restrict to, const unsigned *restrict from) { *to = *to * 3 + *from; }
KERNEL void inlined(unsigned *to, unsigned *from, long n) {
  for (long i = 0; i < n; i++) absorb(to + i, from + i);
}

KERNEL void rows(unsigned *a, long height, long pitch, long first, long last) {
  for (long x = first; x < last; x++)
    for (long y = 0; y < height; y++) a[y * pitch + x] = a[y * pitch + x] * 3 + y;
}

KERNEL void straddling(char *bytes, long skew, long n) {
  for (long i = 0; i < n; i++) {
    unsigned word;
    memcpy(&word, bytes + 4 * i, 4);
    word *= 2654435761u;
    memcpy(bytes + 4 * i + skew, &word, 4);
  }
}

// Marked parallel, this loop would have its second load moved above the store.
KERNEL void interleaved(unsigned *a, unsigned *out, long k, long n) {
  for (long i = 0; i < n; i++) {
    a[2 * i + k] = a[2 * i] + 1000;
    out[i] = a[2 * i + 1];
  }
}

// In place, each store is half of what a later iteration loads.
KERNEL void short_stride(char *to, const char *from, unsigned *restrict out, long n) {
  for (long i = 0; i < n; i++) {
    memcpy(out + i, from + 2 * i, 4);
    if (i == 5) memcpy(to + 2 * i, &n, 4);
  }
}

KERNEL float strict_sum(float *to, const float *from, long n) {
  float sum = 0;
  for (long i = 0; i < n; i++) sum += to[i] = from[i] * 3;
  return sum;
}

enum { N = 1000, BYTES = 4 * N };
static unsigned *a, *b;
DRIVER static void both(void) { show(a, BYTES), show(b, BYTES), scramble(a, BYTES), scramble(b, BYTES); }

DRIVER int main(void) {
  a = fresh(BYTES), b = fresh(BYTES);
  char present[N] = {0};
  unsigned zero = 0, *data = a, *other;
  local_array(a, b, N), both();
  printf("%u\n", sweeps(a, b, 5, N)), both();
  rotating(a, b, N), both();
  masked(a, NULL, present, N), both();
  guarded_division(a, &zero, present, N), guarded_division(a, NULL, present, N), both();
  memset(present, 1, 501), masked(a, b + N - 501, present, N), both();
  redirected(&data, &other, b, 70, N), redirected(&data, &data, b, 70, N), both();
  histogram(a, b, N), both();
  for (long lag = 1; lag < 500; lag *= 3) inlined(a + lag, a, 500), both();
  for (long pitch = 0; pitch < 22; pitch++) rows(a + 1, 40, pitch, -1, 20), both();
  for (long skew = 0; skew < 9; skew++) straddling((char *)a, skew, N - 2), both();
  for (long k = 0; k < 4; k++) interleaved(a, b, k, N / 2 - 2), both();
  short_stride((char *)a, (char *)a, b, N), both();
  printf("%a\n", strict_sum((float *)a, (float *)b, N)), both();
}
