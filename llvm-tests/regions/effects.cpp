// What a callee does besides touching its regions reaches its callers.
// RUN: clang++ -O2 -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -passes='inferattrs,function(sroa,simplifycfg),function(print<arrayssa-regions>)' -disable-output %t.ll 2>&1 \
// RUN:   | FileCheck %s

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

extern "C" {

// CHECK-LABEL: 'prints'
// CHECK-NEXT: it does input or output
// CHECK-NEXT: its regions are unknown
void prints() { puts("a"); }

// CHECK-LABEL: 'polls'
// CHECK-NEXT: it has a volatile access
int polls(volatile int *p) { return *p; }

// CHECK-LABEL: 'counts'
// CHECK-NEXT: it has an atomic operation
void counts(int *p) { __atomic_fetch_add(p, 1, __ATOMIC_RELAXED); }

// CHECK-LABEL: 'throws'
// CHECK-NEXT: it may throw
void throws() { throw 1; }

// CHECK-LABEL: 'weak'
// CHECK-NEXT: it runs code that the linker may replace
__attribute__((weak)) void weak() {}

// CHECK-LABEL: 'several'
// CHECK-NEXT: it does input or output
// CHECK-NEXT: it has a volatile access
// CHECK-NEXT: it runs code that the linker may replace
void several(int *p) { prints(), polls(p), weak(); }

// CHECK-LABEL: 'chases'
// CHECK-NEXT: it follows pointers that its caller cannot know
void chases(void **p) {
  while (*p) p = (void **)*p;
}

// CHECK-LABEL: 'root'
// CHECK-NEXT: it may set errno
// CHECK-NEXT: MOD: nothing
// CHECK-NEXT: UE: nothing
double root(double x) { return sqrt(x); }

// CHECK-LABEL: 'on_heap'
// CHECK: it allocates or frees memory
// CHECK-NEXT: MOD: nothing
// CHECK-NEXT: UE: nothing
int on_heap(int k) {
  int *own = (int *)calloc(8, sizeof(int));
  own[k & 7] = k;
  k = own[0];
  free(own);
  return k;
}
}
