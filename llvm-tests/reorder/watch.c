// Strips in which no variable changes are skipped. NaNs, signed zeros and ties keep their meaning.
// RUN: %S/../Inputs/same-results %plugin clang %s | FileCheck %s
#include "run.h"

KERNEL int place_of_largest(int n, const float *a, float *largest) {
  float best = a[0];
  int at = 0;
  for (int i = 0; i < n; i++)
    if (a[i] > best) best = a[i], at = i;
  *largest = best;
  return at;
}

// A lane behind a change would load through a stale index.
KERNEL int follows_its_record(int n, const int *a) {
  int at = 0;
  for (int i = 0; i < n; i++)
    if (a[i] > a[at]) at = i;
  return at;
}

KERNEL float also_stores(int n, float *a) {
  float best = 0;
  for (int i = 0; i < n; i++) best = a[i] > best ? a[i] : best, a[i] = best;
  return best;
}

DRIVER int main(void) {
  enum { N = 500 };
  float *a = fresh(4 * N), largest;
#define SEARCH(name) next(name), printf("%d\n", place_of_largest(N, a, &largest)), show(&largest, 4)
  // CHECK: random: fast(watch
  SEARCH("random");
  a[100] = a[400] = 9, a[200] = __builtin_nanf("");
  // CHECK-NEXT: tie and NaN: fast(watch
  SEARCH("tie and NaN");
  for (int i = 0; i < N; i++) a[i] = i < 99 ? -1 : i == 99 ? -0.0f : 0.0f;
  // CHECK-NEXT: zeros: fast(watch
  SEARCH("zeros");
  // CHECK-NOT: watch
  next("index"), printf("%d\n", follows_its_record(N, scramble(a, 4 * N)));
  next("stores"), printf("%a\n", also_stores(N, a)), show(a, 4 * N);
}
