// What a Hexagon kernel's file has to work with. The file defines its kernel,
// and `run`, which calls that once. Packets are counted in all code but that
// which is marked HARNESS.
#ifndef ARRAYSSA_BENCH_HEXAGON_HARNESS_H
#define ARRAYSSA_BENCH_HEXAGON_HARNESS_H

#include <stddef.h>
#include <stdint.h>

// The build that stands for a programmer's annotations defines it as restrict.
#ifndef RESTRICT
#define RESTRICT
#endif

#define KERNEL __attribute__((noinline))
#define HARNESS __attribute__((section(".harness")))

// Each returns a new array of pseudo-random values. The program prints a hash
// of all of them.
HARNESS uint8_t *bytes(size_t count);
HARNESS int16_t *samples(size_t count);
// Below 2^13 in magnitude.
HARNESS int32_t *words(size_t count);
// Between -1 and 1.
HARNESS float *floats(size_t count);

HARNESS void run(void);

#endif
