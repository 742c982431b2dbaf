// Runs one kernel on pseudo-random data, and prints a hash of all its arrays.
#include "harness.h"

#include "runtime.h"

enum { ALIGNMENT = 128 };

static _Alignas(ALIGNMENT) uint8_t arena[1 << 18];
static size_t used;

HARNESS static int32_t next(int bits) {
  static uint32_t state = 1;
  state = state * 1664525 + 1013904223;
  return (int32_t)state >> (32 - bits);
}

HARNESS static void *allocate(size_t size) {
  void *start = arena + used;
  used += (size / ALIGNMENT + 1) * ALIGNMENT;
  if (used > sizeof arena)
    abort();
  return start;
}

uint8_t *bytes(size_t count) {
  uint8_t *array = allocate(count);
  for (size_t i = 0; i < count; i++)
    array[i] = (uint8_t)next(8);
  return array;
}

int16_t *samples(size_t count) {
  int16_t *array = allocate(count * sizeof *array);
  for (size_t i = 0; i < count; i++)
    array[i] = (int16_t)next(14);
  return array;
}

int32_t *words(size_t count) {
  int32_t *array = allocate(count * sizeof *array);
  for (size_t i = 0; i < count; i++)
    array[i] = next(13);
  return array;
}

float *floats(size_t count) {
  float *array = allocate(count * sizeof *array);
  for (size_t i = 0; i < count; i++)
    array[i] = (float)next(16) * 0x1p-15f;
  return array;
}

HARNESS int main(void) {
  run();
  uint32_t hash = 0;
  for (size_t i = 0; i < used; i++)
    hash = (hash ^ arena[i]) * 16777619;
  char text[8];
  for (size_t i = 0; i < sizeof text; i++)
    text[i] = "0123456789abcdef"[hash >> 4 * i & 15];
  return write(1, text, sizeof text) != sizeof text;
}
