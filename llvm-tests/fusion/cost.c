// Fusion is for loops that wait for memory, on data that exceed the cache. It yields to its switch.
// RUN: %clang --target=x86_64-linux -march=x86-64-v3 -O3 -Rpass=arrayssa -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=fused --implicit-check-not="time steps"
// RUN: %clang --target=x86_64-linux -march=x86-64-v3 -O3 -Rpass=arrayssa -Rpass-missed=arrayssa -c %s -o %t.o \
// RUN:   -mllvm -arrayssa-disable=restructure 2>&1 | FileCheck %s --check-prefix=OFF
// RUN: %clang --target=x86_64-linux -march=x86-64-v3 -O3 -Rpass=arrayssa -c %s -o %t.o -fopenmp \
// RUN:   -mllvm -arrayssa-threads 2>&1 | FileCheck %s --check-prefix=THREADS
// OFF: left alone
// OFF-NOT: {{fused|time steps}}
// The skewed loop serves up to three threads, and threaded sweeps stand behind it for more.
// THREADS: cost.c:{{.*}} several time steps made in one pass
// THREADS: cost.c:{{.*}} thread

#define SMOOTH(to, from, n)                                                                                            \
  for (int i = 1; i < n - 1; i++)                                                                                      \
    for (int j = 1; j < n - 1; j++) to[i][j] = (from[i - 1][j] + from[i + 1][j]) / 2

void large(int steps, double a[][1000], double b[][1000]) {
  // CHECK: cost.c:[[@LINE+1]]:{{.*}} several time steps made in one pass
  for (int t = 0; t < steps; t++) {
    SMOOTH(b, a, 1000);
    SMOOTH(a, b, 1000);
  }
}

void small(int steps, double a[][100], double b[][100]) {
  for (int t = 0; t < steps; t++) {
    SMOOTH(b, a, 100);
    SMOOTH(a, b, 100);
  }
}

void wide_rows(int steps, double a[][100000], double b[][100000]) {
  for (int t = 0; t < steps; t++) {
    SMOOTH(b, a, 100000);
    SMOOTH(a, b, 100000);
  }
}

void light(long n, float *a, float *b) {
  // CHECK: cost.c:[[@LINE+1]]:{{.*}} fused with its neighbours
  for (long i = 0; i < n; i++) b[i] += a[i];
  for (long i = 0; i < n; i++) a[i] += b[i];
}

void heavy(long n, int *a, int *b) {
  for (long i = 0; i < n; i++) b[i] /= a[i];
  for (long i = 0; i < n; i++) a[i] /= b[i];
}
