// Where nothing is gained the IR is exactly stock's, and a remark names the obstacle and its line.
// RUN: clang --target=x86_64-linux -O3 -gline-tables-only -S -emit-llvm %s -o %t.stock
// RUN: %clang --target=x86_64-linux -O3 -gline-tables-only -S -emit-llvm %s -o - | diff %t.stock -
// RUN: %clang --target=x86_64-linux -O3 -Rpass=arrayssa -Rpass-missed=arrayssa -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=rewritten

void easy(float *restrict y, const float *restrict x, long n) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: LLVM's vectorizer needs no help with it
  for (long i = 0; i < n; i++) y[i] += 2 * x[i];
}

float recurrence(const float *x, float level, long n) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: each iteration needs the value{{.*}} on line [[@LINE+2]] in the one
  for (long i = 0; i < n; i++)
    level = level * x[i] + 1;
  return level;
}

void scatter(int *restrict bins, const int *restrict at, long n) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: the read of {{.*}} on line [[@LINE+2]] may depend on the write of
  for (long i = 0; i < n; i++)
    bins[at[i]] += 1;
}

void unknown(int);
void call(int *a, long n) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: it calls unknown on line [[@LINE+2]], whose effects are unknown
  for (long i = 0; i < n; i++)
    unknown(a[i]);
}

void until_zero(int *a) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: a trip count is not known in advance
  while (*a) *a++ = 1;
}

void early_exit(int *a, long n) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: it may be left early, by a test on data on line [[@LINE+2]]
  for (long i = 0; i < n; i++) {
    if (a[i] < 0) return;
    a[i] += 1;
  }
}

void prefetching(char *to, const char *from, const long *n) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: it has prefetches
  for (long i = 0; i < *n; i++)
    __builtin_prefetch(from + i + 512), to[i] = from[i] + 1;
}

// In place, this would do nothing, so LLVM's own test is as good.
void copy(char *to, const char *from, const char *end) {
  // CHECK: :[[@LINE+1]]:3: remark: loop left alone: LLVM's vectorizer needs no help with it
  while (from < end) *to++ = *from++;
}
