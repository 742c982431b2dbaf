// `arrayssa compare`. With -arrayssa-trace, a rewritten nest calls back into this program. That makes the loop in
// `second` change the output, as a wrong rewrite would.
//
// RUN: cp %s program.c; cp %S/Inputs/sample/buffer.h .
// RUN: %arrayssa compare program.c --runs 3 --args 7 2> progress | FileCheck %s --check-prefix=MATCH
// RUN: grep 'running with the plugin, 3 of 3' progress
// MATCH:      The outputs match in all 3 runs.{{$}}
// MATCH-NEXT: Loop nests rewritten: 3
// MATCH-NEXT: stock: {{[0-9.]+ s \([0-9.]+ to [0-9.]+\)}}
// MATCH-NEXT: plugin: {{[0-9.]+ s \([0-9.]+ to [0-9.]+\)}}
// MATCH-NEXT: Speed-up: {{[0-9.]+x \([0-9.]+x to [0-9.]+x\)}}
//
// RUN: not %arrayssa compare program.c --args 7 -- -mllvm -arrayssa-trace | FileCheck %s
// RUN: not %arrayssa compare program.c --args 7 -- -mllvm -arrayssa-trace -flto=thin | FileCheck %s
// RUN: printf 'program: program.o\n' > Makefile
// RUN: not %arrayssa compare --build 'make -B CFLAGS="-O2 -mllvm -arrayssa-trace" > /dev/null 2>&1' --run './program 7' \
// RUN:   | FileCheck %s
// CHECK:      The outputs differ.
// CHECK-NEXT: in line 2 of standard output:
// CHECK-NEXT: stock: 13
// CHECK-NEXT: plugin: 14
// CHECK-NEXT: Rewriting this loop alone changes the output:
//
// The advice works.
// RUN: not %arrayssa compare program.c --args 7 -- -mllvm -arrayssa-trace > report
// RUN: %arrayssa compare program.c --args 7 -- -mllvm -arrayssa-trace $(sed -n 's/.*compile with //p' report) \
// RUN:   | grep 'Loop nests rewritten: 2'
//
// RUN: %arrayssa compare --runs 2 %S/Inputs/sample/{soak.f90,main.f90,brighten.c,darken.cpp} | grep 'printed nothing'
// RUN: not %arrayssa compare program.c --args '7; date +%%N' 2>&1 | grep 'two runs without the plugin differ'
// RUN: %arrayssa compare program.c --runs 3 --args '7; date +t=%%N' --ignore '^t=\d+$' | FileCheck %s --check-prefix=MATCH
// RUN: not %arrayssa compare program.c 2>&1 | grep 'running without the plugin failed (exit status: 2)'
// RUN: rm program program.o; not %arrayssa compare --build make --run './program 7' 2>&1 | grep 'build everything anew'
// RUN: not %arrayssa compare program.c -- -Dfirst=1 2>&1 | grep 'program.c:.*error:'
// RUN: not %arrayssa compare missing.c 2>&1 | grep 'missing.c: No such file'

#include "buffer.h"
#include <stdio.h>
#include <stdlib.h>

static volatile int step, error;
__attribute__((used)) void arrayssa_trace(const char *names, int passed) { error += step == 2; }

__attribute__((noinline)) void first(struct buffer *b) { BRIGHTEN(b, 1); }
__attribute__((noinline)) void second(struct buffer *b) { BRIGHTEN(b, 2); }
// CHECK-NEXT: program.c:[[@LINE-1]]:59: loop rewritten
// CHECK-NEXT: -arrayssa-skip-loop=program.c:[[@LINE-2]]:59
__attribute__((noinline)) void third(struct buffer *b) { BRIGHTEN(b, 3); }

int main(int count, char **words) {
  if (count != 2)
    return 2;
  struct buffer b = {1000, calloc(1000, 1)};
  b.bytes[999] = atoi(words[1]);
  struct buffer *volatile hidden = &b;
  step = 1, first(hidden);
  step = 2, second(hidden);
  step = 3, third(hidden);
  printf("%s\n%d\n", words[0], b.bytes[999] + error);
}
