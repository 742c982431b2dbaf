// Runs every call in fuzz_programs, and prints two kinds of line, with numbers
// in hexadecimal:
//
//   hash SEED HASH                     after each call: all that the kernel may
//   have written trace SEED NAMES PASSED FAILED     after each program: how
//   often a rewritten nest was entered
#include "fuzz.h"

#ifdef __hexagon__
#include "runtime.h"
static int errno;
#else
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

// The arena is a row of slots, each of which starts with a guard. A region lies
// at either end of the rest of its slot. The outermost slots stay empty, so
// that a base pointer far from its region still points into the arena.
enum {
  GUARD = 1 << 16,
  SLOT = (1 << 22) + 2 * GUARD,
  MAX_REGIONS = 32,
  MAX_POINTERS = 32,
  MAX_TRACES = 256
};
// The bytes on a region's unguarded side that are filled and hashed with it, to
// catch stray stores.
enum { MARGIN = 64 };

static _Alignas(8) u8 arena[(MAX_REGIONS + 3) * SLOT];
static const struct fuzz_program *program = fuzz_programs;
static int call_index;

u64 fuzz_integers[FUZZ_SCALARS];
f64 fuzz_reals[FUZZ_SCALARS];
PER_THREAD int fuzz_ambient;

static char line[1024];
static size_t line_length;

static void put_word(const char *word) {
  while (*word && line_length < sizeof line - 64)
    line[line_length++] = *word++;
  line[line_length++] = ' ';
}

static void put_number(u64 number) {
  char digits[17] = {0};
  for (int k = 15; k >= 0; k--, number >>= 4)
    digits[k] = "0123456789abcdef"[number & 15];
  put_word(digits);
}

static void end_line(void) {
  line[line_length - 1] = '\n';
  if (write(1, line, line_length) != (long)line_length)
    abort();
  line_length = 0;
}

static struct {
  const char *names;
  u32 passed, failed;
} traces[MAX_TRACES];

void arrayssa_trace(const char *names, int passed) {
  for (int k = 0; k < MAX_TRACES; k++) {
    const char *owner = NULL;
    if (__atomic_compare_exchange_n(&traces[k].names, &owner, names, 0,
                                    __ATOMIC_RELAXED, __ATOMIC_RELAXED) ||
        owner == names) {
      __atomic_fetch_add(passed ? &traces[k].passed : &traces[k].failed, 1,
                         __ATOMIC_RELAXED);
      return;
    }
  }
  abort();
}

static void flush_traces(void) {
  for (int k = 0; k < MAX_TRACES && traces[k].names; k++) {
    put_word("trace");
    put_word(program->seed);
    put_word(traces[k].names);
    put_number(traces[k].passed);
    put_number(traces[k].failed);
    end_line();
    traces[k].names = NULL;
    traces[k].passed = traces[k].failed = 0;
  }
}

static u8 *slot_start(int slot) {
  return arena + (-(uintptr_t)arena & (GUARD - 1)) + (size_t)(slot + 1) * SLOT;
}

static u8 *region_start(const struct fuzz_call *call, int index) {
  const struct fuzz_region *region = &call->regions[index];
  if (region->global)
    return region->global;
  if (region->ends_at_guard)
    return slot_start(index + 1) - fuzz_guard_gap - region->bytes;
  return slot_start(index) + GUARD + fuzz_guard_gap;
}

static u8 *resolve(const struct fuzz_call *call, struct fuzz_pointer pointer) {
  return region_start(call, pointer.region) + pointer.offset;
}

struct span {
  u8 *start, *end;
};

static struct span with_margin(const struct fuzz_call *call, int index) {
  const struct fuzz_region *region = &call->regions[index];
  u8 *start = region_start(call, index);
  int margin = region->global ? 0 : MARGIN;
  if (region->ends_at_guard)
    return (struct span){start - margin, start + region->bytes};
  return (struct span){start, start + region->bytes + margin};
}

// The generator computes the same entries, to know which elements a kernel
// touches.
static int table_entry(struct fuzz_table table, int k) {
  u32 hash = ((u32)k + 1) * 2654435761u;
  return k / table.repeat % table.period * table.stride +
         (int)(((hash ^ hash >> 15) >> 4) % (u32)table.noise);
}

static u32 next_random(u64 *state) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (u32)(*state >> 32);
}

// In [-1, 1], with a full mantissa so that any reassociation shows.
static f32 random_real(u64 *state) {
  return (f32)(i32)next_random(state) * 0x1p-31f;
}

static void fill(const struct fuzz_call *call, int index) {
  const struct fuzz_region *region = &call->regions[index];
  struct span span = with_margin(call, index);
  u8 *start = region_start(call, index);
  u64 state = (u64)index * 977 + (u64)region->bytes;
  switch (region->content) {
  case INTEGERS:
    for (u8 *at = span.start; at < span.end; at++)
      *at = (u8)(next_random(&state) >> 24);
    break;
  case FLOATS:
    for (u8 *at = span.start; at < span.end; at += sizeof(f32))
      store_f32(at, random_real(&state));
    break;
  case DOUBLES:
    // Adding to the bits fills the mantissa without arithmetic on doubles,
    // which Hexagon lacks.
    for (u8 *at = span.start; at < span.end; at += sizeof(f64)) {
      store_f64(at, random_real(&state));
      store_u64(at, load_u64(at) + (next_random(&state) >> 4));
    }
    break;
  case INDICES:
    for (int k = 0; k < region->bytes / (int)sizeof(int); k++)
      ((int *)start)[k] = table_entry(region->table, k);
    break;
  case ROWS:
    for (int k = 0; k < region->bytes / (int)sizeof(void *); k++)
      ((void **)start)[k] =
          resolve(call, region->first_row) + table_entry(region->table, k);
    break;
  }
}

static u64 mix(u64 hash, u64 word) {
  hash = (hash ^ word) * 0x9e3779b97f4a7c15u;
  return hash ^ hash >> 29;
}

// All NaNs hash alike, since LLVM promises neither their sign nor their
// payload.
static u64 hash_span(u64 hash, struct span span, enum fuzz_content content) {
  u8 *at = span.start;
  if (content == FLOATS)
    for (; at < span.end; at += sizeof(f32))
      hash = mix(hash, load_u32(at) << 1 > 0xff000000u ? 1 : load_u32(at));
  for (; span.end - at >= (int)sizeof(u64); at += sizeof(u64))
    hash =
        mix(hash, content == DOUBLES && load_u64(at) << 1 > 0xffe0000000000000u
                      ? 1
                      : load_u64(at));
  for (; at < span.end; at++)
    hash = mix(hash, *at);
  return hash;
}

static void start_call(void) {
  const struct fuzz_call *call = &program->calls[call_index];
  void *pointers[MAX_POINTERS];
  for (int k = 0; k < call->region_count; k++)
    fill(call, k);
  for (int k = 0; k < call->pointer_count; k++)
    pointers[k] = resolve(call, call->pointers[k]);
  __builtin_memset(fuzz_integers, 0, sizeof fuzz_integers);
  __builtin_memset(fuzz_reals, 0, sizeof fuzz_reals);
  errno = 0;
  program->enter(call->parameters, pointers);
}

static void finish_call(void) {
  const struct fuzz_call *call = &program->calls[call_index];
  u64 hash = (u64)errno;
  hash = hash_span(
      hash,
      (struct span){(u8 *)fuzz_integers, (u8 *)(fuzz_integers + FUZZ_SCALARS)},
      INTEGERS);
  hash = hash_span(
      hash, (struct span){(u8 *)fuzz_reals, (u8 *)(fuzz_reals + FUZZ_SCALARS)},
      DOUBLES);
  for (int k = 0; k < call->region_count; k++)
    if (call->regions[k].content < INDICES)
      hash = hash_span(hash, with_margin(call, k), call->regions[k].content);
  put_word("hash");
  put_word(program->seed);
  put_number(hash);
  end_line();
  if (++call_index == program->call_count) {
    flush_traces();
    program++;
    call_index = 0;
  }
}

static _Noreturn void run_remaining_calls(void) {
  while (program->seed) {
    start_call();
    finish_call();
  }
  _exit(0);
}

// Carries on from within the abandoned kernel, since there is no longjmp on
// Hexagon.
void fuzz_exit(void) {
  finish_call();
  run_remaining_calls();
}

int main(void) {
  for (int slot = 0; slot <= MAX_REGIONS; slot++)
    if (mprotect(slot_start(slot), GUARD, PROT_NONE))
      abort();
  fuzz_ambient = 5;
  run_remaining_calls();
}
