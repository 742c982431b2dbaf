// The loop's counter is a field that the element stores may overwrite.
#include "harness.h"

struct reader {
  long position, end;
};

KERNEL void drain(struct reader *r, long *totals, const long *amounts) {
  for (; r->position < r->end; r->position++)
    totals[r->position] += amounts[r->position] >> 4;
}

void benchmark(void) {
  int n = opaque(1500);
  long *totals = (long *)ints(2 * n, 100), *amounts = (long *)ints(2 * n, 100);
  TIME(30000, drain(&(struct reader){repeat % 3, n}, totals, amounts));
}
