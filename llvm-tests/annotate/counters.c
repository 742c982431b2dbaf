// A counter in memory is kept in a register, and stored only if the loop stores it.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

struct stream { unsigned char *data; size_t at, end; };

KERNEL void append(struct stream *s, const unsigned char *from, size_t n) {
  for (size_t i = 0; i < n; i++) s->data[s->at++] = from[i] + 1;
}

KERNEL void drain(struct stream *s, const unsigned char *from) {
  for (; s->at < s->end; s->at++) s->data[s->at] += from[s->at];
}

KERNEL int append_checked(struct stream *s, const unsigned char *from, size_t n) {
  for (size_t i = 0; i < n; i++) {
    if (s->at >= s->end) return -1;
    s->data[s->at++] = from[i] + 1;
  }
  return 0;
}

DRIVER int main(void) {
  unsigned char *from = fresh(200);
  struct stream s = {fresh(200), 0, 200};
  // CHECK: append: fast({{.*}}register
  next("append"), append(&s, from, 90), show(s.data, 200), show(&s.at, 8);
  // CHECK-NEXT: reads the counter: original
  next("reads the counter"), append(&s, (unsigned char *)&s.at, 16), show(s.data, 200);
  // CHECK-NEXT: drain: fast({{.*}}register
  next("drain"), drain(&s, from), show(s.data, 200), show(&s.at, 8);
  // CHECK-NEXT: just fits: fast({{.*}}register,no-exit
  s.at = 100;
  next("just fits"), append_checked(&s, from, 100), show(s.data, 200), show(&s.at, 8);
  // CHECK-NEXT: one too many: original
  s.at = 100;
  next("one too many"), append_checked(&s, from, 101), show(s.data, 200), show(&s.at, 8);
  // CHECK-NEXT: full and read-only: original
  static const struct stream full = {NULL, 7, 7};
  next("full and read-only"), append_checked((struct stream *)&full, from, 100);
}
