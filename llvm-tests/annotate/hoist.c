// Reloaded bounds and pointers are loaded once, unless the loop changes them.
// RUN: DISABLE=restructure %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

struct buffer { unsigned char *data; size_t length; unsigned char key; };

KERNEL void fields(struct buffer *b) {
  for (size_t i = 0; i < b->length; i++) b->data[i] &= b->key;
}

KERNEL void rows(unsigned char **to, unsigned char **from, int height, int width) {
  for (int y = 0; y < height; y++)
    for (int x = 0; x < width; x++) to[y][x] += from[y][x];
}

struct flow { float *level, *gain; };

KERNEL void guarded(const struct flow *f, const int *open, long n) {
  for (long i = 0; i < n; i++)
    if (open[i] & 1) f->level[i] += f->gain[i];
}

DRIVER int main(void) {
  struct buffer b = {fresh(300), 300, 0x5a};
  // CHECK: fields: fast({{.*}}hoist
  next("fields"), fields(&b), show(b.data, 300);
  // CHECK-NEXT: length overwritten: original
  struct { struct buffer b; char after[300]; } own = {{(unsigned char *)&own.b.length, 250, 0x1f}, "abcdefghijklmnopq"};
  next("length overwritten"), fields(&own.b), show(&own.b.length, 8), show(own.after, 300);

  unsigned char *to[] = {fresh(99), fresh(99)}, *from[] = {fresh(99), to[0]};
  // CHECK-NEXT: rows: fast({{.*}}hoist
  next("rows"), rows(to, from, 2, 99), show(to[1], 99);
  // CHECK-NEXT: second row overlaps: fast({{.*}} original
  to[1] = to[0] + 1;
  next("second row overlaps"), rows(to, from, 2, 98), show(to[0], 99);

  struct flow f = {fresh(400), fresh(400)};
  int *open = fresh(400), closed[100] = {0};
  // CHECK-NEXT: guarded: fast({{.*}}test-seek
  next("guarded"), guarded(&f, open, 100), show(f.level, 400);
  // The fields are never read, so there need be no structure.
  // CHECK-NEXT: never open:{{$}}
  next("never open"), guarded(NULL, closed, 100);
}
