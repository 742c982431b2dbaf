// The headers of standard containers are hoisted, and `at` still throws where it would.
// RUN: DISABLE=restructure %S/../Inputs/same-results %plugin clang++ %s -g | FileCheck %s
#include "run.h"
#include <stdexcept>
#include <string>
#include <vector>

using Bytes = std::vector<uint8_t>;

KERNEL void checked(Bytes &to, const Bytes &from) {
  std::string needs_clean_up(100, 'x');
  for (size_t i = 0; i < to.size(); i++) to.at(i) += from.at(i);
  show(needs_clean_up.data(), 100);
}

KERNEL void narrow_counter(Bytes &to, const Bytes &from) {
  for (unsigned i = 0; i < to.size(); i++) to[i] ^= from[i];
}

KERNEL void nested(std::vector<Bytes> &to, const std::vector<Bytes> &from) {
  for (size_t y = 0; y < to.size(); y++)
    for (size_t x = 0; x < to[y].size(); x++) to[y][x] += from[y][x];
}

DRIVER int main() {
  Bytes a(200), b(200), shorter(199, 3);
  scramble(a.data(), 200), scramble(b.data(), 200);
  // CHECK: long enough: fast({{.*}}hoist,no-exit
  next("long enough"), checked(a, b), show(a.data(), 200);
  try {
    // CHECK-NEXT: too short: original
    next("too short"), checked(a, shorter);
  } catch (const std::out_of_range &) {
    // CHECK-NEXT: caught:
    next("caught"), show(a.data(), 200);
  }
  // CHECK-NEXT: narrow counter: fast({{.*}}hoist
  next("narrow counter"), narrow_counter(a, b), show(a.data(), 200);
  std::vector<Bytes> to = {a, {}, shorter}, from = {b, {}, b};
  // CHECK-NEXT: nested: fast({{.*}}hoist
  next("nested"), nested(to, from), show(to[0].data(), 200), show(to[2].data(), 199);
}
