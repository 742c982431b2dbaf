// A temporary is contracted only if the fused loops write all that they read of it, and nothing else reads it.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

#define ACROSS                                                                                                         \
  for (int i = 0; i < h; i++)                                                                                          \
    for (int j = 0; j < w; j++) t[i * w + j] = in[i * w + j] * 3
#define DOWN                                                                                                           \
  for (int i = 1; i < h - 1; i++)                                                                                      \
    for (int j = 0; j < w; j++) out[i * w + j] = t[(i - 1) * w + j] - t[i * w + j] / t[(i + 1) * w + j]

KERNEL void heap(int h, int w, const float *in, float *out) {
  float *t = malloc(sizeof(float) * h * w);
  ACROSS;
  DOWN;
  free(t);
}

KERNEL void local(int h, int w, const float *in, float *out) {
  float t[2000];
  ACROSS;
  DOWN;
}

KERNEL void line(long n, const float *in, float *out) {
  float *t = malloc(sizeof(float) * n);
  for (long i = 0; i < n; i++) t[i] = in[i] * 3;
  for (long i = 0; i < n; i++) out[i] = t[i] * in[i];
  free(t);
}

KERNEL void read_later(int h, int w, const float *in, float *out) {
  float *t = malloc(sizeof(float) * h * w);
  ACROSS;
  DOWN;
  out[0] = t[w / 2];
  free(t);
}

KERNEL float *returned(int h, int w, const float *in, float *out) {
  float *t = malloc(sizeof(float) * h * w);
  ACROSS;
  DOWN;
  return t;
}

// The last row keeps its value from before the loops.
KERNEL void partly_written(int h, int w, const float *in, float *out) {
  float *t = malloc(sizeof(float) * h * w);
  memcpy(t, in, sizeof(float) * h * w);
  for (int i = 0; i < h - 1; i++)
    for (int j = 0; j < w; j++) t[i * w + j] = in[i * w + j] * 3;
  DOWN;
  free(t);
}

// An element is used at two fronts.
KERNEL void line_with_reach(long n, const float *in, float *out) {
  float *t = malloc(sizeof(float) * n);
  for (long i = 0; i < n; i++) t[i] = in[i] * 3;
  for (long i = 0; i < n - 7; i++) out[i] = t[i] * t[i + 7];
  free(t);
}

DRIVER int main(void) {
  enum { H = 37, W = 45, BYTES = 4 * H * W };
  float *in = fresh(BYTES), *out = fresh(BYTES);
  // CHECK: heap: fast(fuse,contract
  next("heap"), heap(H, W, in, out), show(out, BYTES);
  // CHECK-NEXT: local: fast(fuse,contract
  next("local"), local(W, H, in, out), show(out, BYTES);
  // CHECK-NEXT: line: fast(fuse,contract
  next("line"), line(H * W, in, out), show(out, BYTES);
  // CHECK-NOT: contract
  // CHECK: read later: fast(fuse
  next("read later"), read_later(H, W, in, out), show(out, BYTES);
  // CHECK-NOT: contract
  // CHECK: returned: fast(fuse
  next("returned"), show(returned(H, W, in, out), BYTES);
  // CHECK-NOT: contract
  // CHECK: partly written: fast(fuse
  next("partly written"), partly_written(H, W, in, out), show(out, BYTES);
  // CHECK-NOT: contract
  // CHECK: line with reach: fast(fuse
  // CHECK-NOT: contract
  next("line with reach"), line_with_reach(H * W, in, out), show(out, BYTES);
}
