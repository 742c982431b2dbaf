// What generated kernels share with the runtime: the tables that describe a
// call, and the kernels' callees.
#include <stddef.h>
#include <stdint.h>

typedef int8_t i8;
typedef int16_t i16;
typedef int32_t i32;
typedef int64_t i64;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef float f32;
typedef double f64;

enum fuzz_content { INTEGERS, FLOATS, DOUBLES, INDICES, ROWS };
enum { FUZZ_PARAMETERS = 8, FUZZ_SCALARS = 8 };

// Entry k of a table is k / repeat % period * stride + hash(k) % noise.
struct fuzz_table {
  int repeat, period, stride, noise;
};

struct fuzz_pointer {
  int region, offset;
};

// A buffer. It ends or starts at an unreadable page, unless it is the variable
// `global`.
struct fuzz_region {
  enum fuzz_content content;
  int bytes, ends_at_guard;
  void *global;
  struct fuzz_table table;       // For INDICES, and in bytes for ROWS.
  struct fuzz_pointer first_row; // For ROWS.
};

struct fuzz_call {
  int parameters[FUZZ_PARAMETERS];
  int region_count, pointer_count;
  const struct fuzz_region *regions;
  const struct fuzz_pointer *pointers;
};

struct fuzz_program {
  const char *seed;
  void (*enter)(const int *parameters, void **pointers);
  int call_count;
  const struct fuzz_call *calls;
};

// Ends with a null seed.
extern const struct fuzz_program fuzz_programs[];

// The readable bytes between a region and its guard. An unaligned HVX load also
// reads the next aligned vector.
#ifdef __HVX__
#define GUARD_GAP 256
#else
#define GUARD_GAP 0
#endif
// GUARD_GAP as the kernels were compiled.
extern const int fuzz_guard_gap;

// Where kernels leave the scalars that are live after their loops.
extern u64 fuzz_integers[FUZZ_SCALARS];
extern f64 fuzz_reals[FUZZ_SCALARS];

// Ends the current call as a failed bounds check would. Memory is hashed as it
// then is.
_Noreturn void fuzz_exit(void);

#ifdef __hexagon__
#define PER_THREAD
#else
#define PER_THREAD _Thread_local
#endif
// Zero in every thread but the first.
extern PER_THREAD int fuzz_ambient;

#define NOINLINE __attribute__((noinline))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

// BLEND(x, y) depends on the order of its operands, and neither overflows nor
// grows.
#define CALLEES(T, BLEND)                                                      \
  typedef struct {                                                             \
    T f0, f1, f2;                                                              \
  } record_##T;                                                                \
  static inline T min_##T(T x, T y) { return MIN(x, y); }                      \
  static inline T max_##T(T x, T y) { return MAX(x, y); }                      \
  static inline T guarded_div_##T(T x, T y) { return y > 0 ? x / y : x; }      \
  static inline T load_##T(const u8 *from) {                                   \
    T x;                                                                       \
    __builtin_memcpy(&x, from, sizeof x);                                      \
    return x;                                                                  \
  }                                                                            \
  static inline void store_##T(u8 *to, T x) {                                  \
    __builtin_memcpy(to, &x, sizeof x);                                        \
  }                                                                            \
  static inline T iterate_##T(T x) {                                           \
    for (int k = 0; k < 12 && x != 1; k++)                                     \
      x = BLEND(x, (T)k);                                                      \
    return x;                                                                  \
  }                                                                            \
  static inline void absorb_##T(T *restrict to, const T *restrict from) {      \
    *to = BLEND(*to, *from);                                                   \
  }                                                                            \
  NOINLINE static T pure_##T(T x) { return BLEND(x, 1); }                      \
  NOINLINE static T ambient_##T(T x) { return BLEND(x, (T)fuzz_ambient); }     \
  NOINLINE static void update_##T(T *to, T x) { *to = BLEND(*to, x); }         \
  NOINLINE static void sweep_##T(T *to, const T *from, int count) {            \
    for (int k = 0; k < count; k++)                                            \
      to[k] = BLEND(from[k], 1);                                               \
  }
#define BLEND_INTEGERS(x, y) ((u64)(x) * 3 + (u64)(y))
#define BLEND_REALS(x, y) ((x) * 0.5f + (y) * 0.25f)

CALLEES(i8, BLEND_INTEGERS)
CALLEES(i16, BLEND_INTEGERS)
CALLEES(i32, BLEND_INTEGERS)
CALLEES(i64, BLEND_INTEGERS)
CALLEES(u8, BLEND_INTEGERS)
CALLEES(u16, BLEND_INTEGERS)
CALLEES(u32, BLEND_INTEGERS)
CALLEES(u64, BLEND_INTEGERS)
CALLEES(f32, BLEND_REALS)
CALLEES(f64, BLEND_REALS)

// Conversions to an integer that are defined for every input, NaN included.
static inline i32 quantize_f32(f32 x) {
  return x > -1e4f && x < 1e4f ? (i32)(x * 1024) : 0;
}
static inline i32 quantize_f64(f64 x) {
  return x > -1e4 && x < 1e4 ? (i32)(x * 1024) : 0;
}
