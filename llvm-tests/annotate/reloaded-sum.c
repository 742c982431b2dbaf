// GVN makes a phi of `h->n - 2`, whose next value the loop computes at its end. A held load's address uses that phi.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

struct header {
  int n, m;
  char *bytes;
};

KERNEL void spread(struct header *h, int pitch, unsigned (*a)[pitch]) {
  for (int i = 2; i < h->n - 2; i++) {
    short value;
    memcpy(&value, &h->bytes[2 * ((i + h->n - i - 2) + (h->m + 1))], 2);
    a[i][2] = value;
  }
}

DRIVER int main(void) {
  struct header h = {40, 3, fresh(100)};
  void *a = fresh(40 * 3 * 4);
  // CHECK: spread: fast({{.*}}test-reload
  next("spread"), spread(&h, 3, a), show(a, 40 * 3 * 4);
}
