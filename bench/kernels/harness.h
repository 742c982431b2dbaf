// What a kernel file uses and defines. The harness is compiled on its own, so
// no optimizer sees through these functions. Fortran kernels include
// harness.inc instead.
//
// A program prints a hash of its outputs on standard output, and its best time
// in seconds and its peak memory in kibibytes on standard error.
#ifndef ARRAYSSA_BENCH_HARNESS_H
#define ARRAYSSA_BENCH_HARNESS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

// Defined by each kernel file: makes the inputs, then uses TIME once. Stock
// LLVM should take 20 to 50 ms, and values should stay finite and normal.
void benchmark(void);

// Arrays of reproducible random values, which all count as outputs.
// Floating-point values lie between -1 and 1.
float *floats(long count);
double *doubles(long count);
int *ints(long count, int bound);
void *bytes(long count);

// The same for memory that the kernel file owns.
void fill_floats(float *array, long count);
void fill_doubles(double *array, long count);
void output(const void *memory, long size);

// Hides a size from the optimizer.
int opaque(int value);

void start_clock(void);
void stop_clock(void);

#ifdef __cplusplus
}
#endif

#define TIME(repeats, statement)                                               \
  do {                                                                         \
    start_clock();                                                             \
    for (int repeat = 0; repeat < (repeats); repeat++)                         \
      statement;                                                               \
    stop_clock();                                                              \
  } while (0)

// Keeps what the caller knows from the function, as a separate file would.
#define KERNEL __attribute__((noinline))

#endif
