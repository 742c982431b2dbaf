// The terminal form and the JSON of `arrayssa explain`, for source and for IR.
//
// RUN: %arrayssa explain %s -- -I %S/Inputs/sample | FileCheck %s --strict-whitespace
// RUN: %arrayssa explain --json %s -- -I %S/Inputs/sample > source.json
// RUN: jq -e '.version == 1 and [.loops[].action] == ["left-alone", "rewritten", "not-seen", "not-seen"]' source.json
// RUN: jq -e 'all(.loops[]; has("function", "file", "line", "column", "verdict", "needs", "reason"))' source.json
//
// RUN: clang -g -O0 -I %S/Inputs/sample -S -emit-llvm %s -o plain.ll
// RUN: clang -g -O2 -Xclang -disable-llvm-passes -I %S/Inputs/sample -c -emit-llvm %s -o plain.bc
// RUN: for file in plain.ll plain.bc; do \
// RUN:   diff <(%arrayssa explain --json $file | jq '.loops[] | .file, .line, .verdict') \
// RUN:     <(jq '.loops[] | .file, .line, .verdict' source.json); \
// RUN: done
// RUN: opt -strip-debug plain.bc -o bare.bc; %arrayssa explain bare.bc | FileCheck %s --check-prefix=BARE
// BARE: --> bare.bc
// BARE: optimizer: not known, since the IR has no debug information
// BARE: 4 loops:
//
// RUN: %arrayssa explain %s -f prefix --function few -o report -- -I %S/Inputs/sample; grep -x '2 loops: .*' report
// RUN: %arrayssa explain %s -f brighten -- -I %S/Inputs/sample -mllvm -arrayssa-opt-in | grep 'switched off'

#include "buffer.h"

void prefix(int *a, int n) {
  for (int i = 1; i < n; i++) // The head ends before this comment.
    a[i] = a[i - 1] * i;
}
// CHECK:      serial: a[i - 1] reads what line [[@LINE-2]] wrote one iteration earlier
// CHECK-NEXT: --> {{.*}}explain.c:[[@LINE-4]]:3
// CHECK:      |   for (int i = 1; i < n; i++) // The head
// CHECK-NEXT: |   ^^^^^^^^^^^^^^^^^^^^^^^^^^^ loop in prefix
// CHECK-NEXT: |     a[i] = a[i - 1] * i;
// CHECK-NEXT: |     ----   -------- a[i - 1] is read here
// CHECK:      = optimizer: loop left alone:

void brighten(struct buffer *b) { BRIGHTEN(b, 1); }
// CHECK:      parallel:
// CHECK:      = needs: check
// CHECK-NEXT: = optimizer: loop rewritten under a run-time test

void few(int *a) {
  for (int i = 0; i < 3; i++)
    a[i] *= i;
}
// CHECK:      loop in few
// CHECK:      = optimizer: LLVM: completely unrolled

void clear(int *a, int n) {
  for (int i = 0; i < n; i++)
    a[i] = 0;
}
// CHECK:      loop in clear
// CHECK:      = optimizer: did not meet this loop

// CHECK:      4 loops: 3 parallel, 1 serial, 0 unknown; 1 rewritten
