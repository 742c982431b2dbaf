// Start-up code, system calls and compiler helpers for Hexagon programs that
// run under qemu-hexagon, where there is neither a libc nor compiler-rt.
// Floating-point division and square roots are not supplied.
// docs/hexagon.md has the commands.
#include "runtime.h"

#include <stdint.h>

enum {
  SYSTEM_WRITE = 64,
  SYSTEM_EXIT = 93,
  SYSTEM_MPROTECT = 226,
  STATUS_ABORTED = 134
};

static long system_call(long number, long first, long second, long third) {
  register long r6 __asm__("r6") = number;
  register long r0 __asm__("r0") = first;
  register long r1 __asm__("r1") = second;
  register long r2 __asm__("r2") = third;
  __asm__ volatile("trap0(#1)"
                   : "+r"(r0)
                   : "r"(r6), "r"(r1), "r"(r2)
                   : "memory");
  return r0;
}

long write(int file, const void *bytes, size_t count) {
  return system_call(SYSTEM_WRITE, file, (long)bytes, (long)count);
}

int mprotect(void *start, size_t bytes, int protection) {
  return (int)system_call(SYSTEM_MPROTECT, (long)start, (long)bytes,
                          protection);
}

void _exit(int status) {
  for (;;)
    system_call(SYSTEM_EXIT, status, 0, 0);
}

void abort(void) { _exit(STATUS_ABORTED); }

int main(void);

_Noreturn void _start(void) { _exit(main()); }

void *memmove(void *to, const void *from, size_t count) {
  unsigned char *target = to;
  const unsigned char *source = from;
  if ((uintptr_t)to <= (uintptr_t)from) {
    for (size_t i = 0; i < count; i++)
      target[i] = source[i];
  } else {
    while (count--)
      target[count] = source[count];
  }
  return to;
}

void *memcpy(void *to, const void *from, size_t count) {
  return memmove(to, from, count);
}

// The back end calls this in place of memcpy when it knows the length and the
// alignment.
void *__hexagon_memcpy_likely_aligned_min32bytes_mult8bytes(void *to,
                                                            const void *from,
                                                            size_t count) {
  return memmove(to, from, count);
}

void *memset(void *to, int byte, size_t count) {
  unsigned char *target = to;
  for (size_t i = 0; i < count; i++)
    target[i] = (unsigned char)byte;
  return to;
}

struct division {
  uint64_t quotient, remainder;
};

// Long division, with one step for each bit that the quotient can have.
static struct division divide(uint64_t dividend, uint64_t divisor) {
  struct division result = {0, dividend};
  if (divisor == 0)
    abort();
  if (dividend < divisor)
    return result;
  for (int bit = __builtin_clzll(divisor) - __builtin_clzll(dividend); bit >= 0;
       bit--) {
    if (result.remainder >= divisor << bit) {
      result.remainder -= divisor << bit;
      result.quotient |= (uint64_t)1 << bit;
    }
  }
  return result;
}

static uint64_t negate_if(int negate, uint64_t value) {
  return negate ? -value : value;
}
static uint64_t magnitude(int64_t value) {
  return negate_if(value < 0, (uint64_t)value);
}

uint64_t __hexagon_udivdi3(uint64_t a, uint64_t b) {
  return divide(a, b).quotient;
}
uint64_t __hexagon_umoddi3(uint64_t a, uint64_t b) {
  return divide(a, b).remainder;
}

int64_t __hexagon_divdi3(int64_t a, int64_t b) {
  return (int64_t)negate_if((a < 0) != (b < 0),
                            divide(magnitude(a), magnitude(b)).quotient);
}

int64_t __hexagon_moddi3(int64_t a, int64_t b) {
  return (int64_t)negate_if(a < 0,
                            divide(magnitude(a), magnitude(b)).remainder);
}

uint32_t __hexagon_udivsi3(uint32_t a, uint32_t b) {
  return (uint32_t)__hexagon_udivdi3(a, b);
}
uint32_t __hexagon_umodsi3(uint32_t a, uint32_t b) {
  return (uint32_t)__hexagon_umoddi3(a, b);
}
int32_t __hexagon_divsi3(int32_t a, int32_t b) {
  return (int32_t)__hexagon_divdi3(a, b);
}
int32_t __hexagon_modsi3(int32_t a, int32_t b) {
  return (int32_t)__hexagon_moddi3(a, b);
}
