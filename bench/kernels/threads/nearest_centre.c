// Integer reductions: counts at computed positions, and a minimum.
#include "harness.h"

KERNEL int assign(long points, int centres, const int *point, const int *centre,
                  long *members) {
  int closest = INT32_MAX;
  for (long p = 0; p < points; p++) {
    int best = 0, least = INT32_MAX;
    for (int c = 0; c < centres; c++) {
      int distance = abs(point[2 * p] - centre[2 * c]) +
                     abs(point[2 * p + 1] - centre[2 * c + 1]);
      if (distance < least) {
        least = distance;
        best = c;
      }
    }
    members[best]++;
    if (least < closest)
      closest = least;
  }
  return closest;
}

void benchmark(void) {
  int points = opaque(100000), centres = opaque(256), closest;
  int *point = ints(2 * points, 1 << 20), *centre = ints(2 * centres, 1 << 20);
  long *members = (long *)ints(2 * centres, 1);
  TIME(1, closest = assign(points, centres, point, centre, members));
  output(&closest, sizeof closest);
}
