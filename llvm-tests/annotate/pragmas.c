// The user's pragmas are obeyed, and stay on the new loop.
// RUN: %clang --target=x86_64-linux -O2 -Rpass='arrayssa|loop-vectorize' -Rpass-missed=arrayssa -S -emit-llvm %s -o %t.ll 2>&1 \
// RUN:   | FileCheck %s

void forbidden(int *to, const int *count) {
#pragma clang loop vectorize(disable)
  // CHECK: pragmas.c:[[@LINE+1]]:3: remark: loop left alone: a pragma or flag forbids transforming it
  for (long i = 0; i < *count; i++) to[i] += 1;
}

void tuned(int *to, const int *count) {
#pragma clang loop vectorize_width(16) interleave_count(4)
  // CHECK: pragmas.c:[[@LINE+2]]:3: remark: loop rewritten
  // CHECK: pragmas.c:[[@LINE+1]]:3: remark: vectorized loop (vectorization width: 16, interleaved count: 4)
  for (long i = 0; i < *count; i++) to[i] += 1;
}
