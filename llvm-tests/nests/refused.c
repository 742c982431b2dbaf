// Nests whose loops must keep their order, even when costs are ignored; and small ones, which take the original path.
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -c %s -o /dev/null -Rpass=arrayssa \
// RUN:   -mllvm -arrayssa-ignore-cost 2>&1 | FileCheck %s --implicit-check-not='{{interchanged|jammed|outer loop|tiled}}'
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -S -emit-llvm %s -o - | FileCheck %s --check-prefix=CODE

#define FOR(i, from, to) for (int i = from; i < to; i++)

// One strict sum runs through both loops.
float strict_total(int n, const float *a) {
  float sum = 0;
  FOR(j, 0, n) FOR(i, 0, n) sum += a[i * n + j];
  return sum;
}

// The dependence has the direction (<, >), at every distance.
void crossing(int n, float *a) {
  FOR(j, 1, n) FOR(i, 0, n) a[i * n + j] = a[(n - 1 - i) * n + j - 1];
}

// The rows are not known to differ.
void indirect_rows(int n, float *a, const int *row) {
  FOR(j, 0, n) FOR(i, 0, n) a[row[i] + j] += i;
}

void with_a_pragma(int n, float *a) {
#pragma clang loop unroll_count(2)
  FOR(j, 0, n) FOR(i, 1, n) a[i * n + j] += a[(i - 1) * n + j];
}

// CHECK: refused.c:[[@LINE+5]]:{{.*}} interchanged
// CODE-LABEL: @down_columns(
// CODE: icmp {{.*}} %0, {{7|8}}
// CODE: fadd <8 x float>
void down_columns(int n, float *a) {
  FOR(j, 0, n) FOR(i, 1, n) a[i * n + j] += a[(i - 1) * n + j];
}
