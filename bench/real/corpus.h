// Reproducible input for the compression workloads, and a digest of results.
#ifndef ARRAYSSA_BENCH_CORPUS_H
#define ARRAYSSA_BENCH_CORPUS_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { CORPUS_SIZE = 2 << 20 };

#define REQUIRE(condition)                                                     \
  ((condition) ? (void)0                                                       \
               : (fprintf(stderr, "failed: %s\n", #condition), exit(1)))

static uint32_t random_below(uint32_t bound) {
  static uint64_t state = 1;
  state = state * 0x5851f42d4c957f2d + 1;
  return (state >> 32) * bound >> 32;
}

// Mixes skewed letters, noise, runs, and copies from near and far.
static void fill_corpus(unsigned char *corpus) {
  for (size_t at = 0; at < CORPUS_SIZE;) {
    uint32_t kind = at < 1 << 16 ? 0 : random_below(8);
    uint32_t distance = kind == 2 ? 1 : 1 + random_below(2 << random_below(16));
    size_t end = at + 3 + random_below(4 << random_below(7));
    for (; at < end && at < CORPUS_SIZE; at++)
      corpus[at] = kind == 0   ? 'a' + random_below(1 + random_below(26))
                   : kind == 1 ? random_below(256)
                               : corpus[at - distance];
  }
}

static void print_digest(const char *label, int level,
                         const unsigned char *data, size_t size) {
  uint64_t hash = 0;
  for (size_t i = 0; i < size; i++)
    hash = (hash ^ data[i]) * 0x100000001b3;
  printf("%s %d: %zu bytes, %016llx\n", label, level, size,
         (unsigned long long)hash);
}

#endif
