// No load before a loop relies on a test that comes after it. Each kernel faults if one does.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

struct vector { long *data; };
struct table { struct vector **slots; };
struct owner { struct table *table; };
struct root { struct owner *owner; };
struct shift { unsigned short count; };
struct shifted { struct shift *by; };

// The first store may fill the slot that the second reads, and has the longer way to its own address.
KERNEL void guarded(long n, const int *mask, struct root *root, struct vector **slot, struct vector *v, long *in) {
  for (long i = 0; i < n; i++)
    if (mask[i]) root->owner->table->slots[i] = v, (*slot)->data[i] = in[i] + 1;
}

// The same with a store to one place, which is held in a register.
KERNEL void fixed(long n, struct root *root, struct vector **slot, struct vector *v, long *in, char *bytes) {
  for (long i = 0; i < n; i++) root->owner->table->slots[5] = v, (*slot)->data[i] = in[i] + 1, bytes[i] = 1;
}

// That `j` does not wrap follows if `j + count` does not, which is known only once `count` has been loaded.
KERNEL void wrapping(long n, unsigned low, unsigned k, const int *first, const int *second, struct shifted *s,
                     struct vector *v, float *w) {
  for (long i = low, end = low + n; i < end; i++) {
    unsigned j = i + k;
    if (first[i - low]) w[j + s->by->count] = 1;
    if (second[j]) v->data[i - low] = 2;
  }
}

// The search for the innermost guard needs `**limit`, which only a search for the middle one justifies.
KERNEL void nested(long n, const int *first, const int *second, int **limit, struct vector *v, char *bytes) {
  for (long i = 0; i < n; i++)
    if (first[i]) {
      int *bound = *limit;
      if ((long)bound != second[i] && second[i] && first[i] > *bound) v->data[i] = 2, bytes[i] = 1;
    }
}

DRIVER int main(void) {
  static int mask[1000], zeros[1000];
  static long data[1000], in[1000];
  static float w[1000];
  static char bytes[1000];
  static struct vector *slots[1000];
  struct vector v = {data}, *apart = &v;
  struct root root = {&(struct owner){&(struct table){slots}}};
  struct shifted shift = {&(struct shift){0}};
  int *limit = &(int){0}, *none = 0;
  for (int i = 5; i < 1000; i++) mask[i] = 1;

  // CHECK: guarded, own slot: original
  next("guarded, own slot"), guarded(1000, mask, &root, &slots[5], &v, in), show(data, sizeof data);
  // CHECK-NEXT: guarded, apart: fast
  next("guarded, apart"), guarded(1000, mask, &root, &apart, &v, in), show(data, sizeof data);
  slots[5] = 0;
  // CHECK-NEXT: fixed, own slot: original
  next("fixed, own slot"), fixed(1000, &root, &slots[5], &v, in, bytes), show(data, sizeof data);
  // CHECK-NEXT: fixed, apart: fast
  next("fixed, apart"), fixed(1000, &root, &apart, &v, in, bytes), show(data, sizeof data);
  // CHECK-NEXT: wrapping: original
  next("wrapping"), wrapping(1000, 0x80000100, -0x80000100, mask, mask, &shift, &v, w), show(data, sizeof data);
  // CHECK-NEXT: not wrapping: fast
  next("not wrapping"), wrapping(1000, 0, 0, mask, mask, &shift, &v, w), show(w, sizeof w);
  // CHECK-NEXT: nested, no limit:
  next("nested, no limit"), nested(1000, mask, zeros, &none, &v, bytes), show(data, sizeof data);
  // CHECK-NEXT: nested: fast
  next("nested"), nested(1000, mask, mask, &limit, &v, bytes), show(data, sizeof data);
}
