// Support for tests that run their kernels under qemu; see same-results.
//
// The hashes of the data go to standard output. The name of each case, and the
// outcome of its run-time tests, go to standard error for FileCheck.

#include "runtime.h"

#define KERNEL __attribute__((noinline))
#define DRIVER __attribute__((noinline, optnone))

enum { WORDS = 1024 };
static int data[WORDS];
static int last_outcome;

DRIVER static void say(const char *text) {
  size_t length = 0;
  while (text[length])
    length++;
  write(2, text, length);
}

DRIVER void arrayssa_trace(const char *names, int passed) {
  if (passed != last_outcome) {
    say(passed ? " fast(" : " original(");
    say(names);
    say(")");
  }
  last_outcome = passed;
}

DRIVER static void begin(const char *name) {
  say(name);
  last_outcome = -1;
  unsigned state = 1;
  for (int i = 0; i < WORDS; i++) {
    state = state * 1664525 + 1013904223;
    data[i] = (int)state >> 22;
  }
}

DRIVER static void end(void) {
  unsigned hash = 0;
  for (int i = 0; i < WORDS; i++)
    hash = (hash ^ data[i]) * 16777619;
  char line[9] = {[8] = '\n'};
  for (int i = 0; i < 8; i++)
    line[i] = "0123456789abcdef"[hash >> 4 * i & 15];
  write(1, line, sizeof line);
  say("\n");
}

#define CASE(call) (begin(#call ":"), call, end())
