// The bounds of each form of loop, as clang leaves it at -O2 and as written.
// RUN: clang --target=x86_64-linux -O2 -g -fno-vectorize -fno-unroll-loops -S -emit-llvm %s -o - \
// RUN:   | %opt -passes='print<arrayssa-deps>,verify<arrayssa>' -disable-output 2>&1 | FileCheck %s

// CHECK-LABEL: function 'up'
// CHECK: loop i from 0 to n - 1{{$}}
// CHECK-NEXT: anti #0 a[i] -> #1 a[i]: distance (0), direction (=), loop-independent
void up(int *a, long n) {
  for (long i = 0; i < n; i++) a[i] += 1;
}

// CHECK-LABEL: function 'down'
// CHECK: loop i from n down to low + 1{{$}}
void down(int *a, long low, long n) {
  for (long i = n; i > low; i--) a[i] += 1;
}

// CHECK-LABEL: function 'constant_step'
// CHECK: loop t1 from 0 to div(n - 3, 3){{$}}
// CHECK-NEXT: anti #0 a[3*t1 + 2]
void constant_step(int *a, long n) {
  for (long i = 2; i < n; i += 3) a[i] += 1;
}

// CHECK-LABEL: function 'symbolic_step'
// CHECK: loop t1 from 0 to div(n - 1, step){{$}}
// CHECK: assuming step >= 1
// CHECK-NOT: carried
void symbolic_step(int *a, long n, long step) {
  for (long i = 0; i < n; i += step) a[i] += 1;
}

// CHECK-LABEL: function 'pointer'
// CHECK: loop t1 from 0 to div(end - begin - 4, 4){{$}}
// CHECK-NEXT: anti #0 begin[t1] -> #1 begin[t1]
void pointer(int *begin, int *end) {
  for (int *p = begin; p != end; p++) *p += 1;
}

// CHECK-LABEL: function 'narrow'
// CHECK: loop i from 1 to n{{$}}
// CHECK-NOT: assuming
void narrow(int *a, int n) {
  for (int i = 1; i <= n; i++) a[i] += 1;
}

// CHECK-LABEL: function 'may_wrap'
// CHECK: loop i from first to max(last + 1, first + 1) - 1{{$}}
// CHECK-NEXT: assuming {{.*}}max(last + 1, first + 1) <= 4294967295
void may_wrap(int *a, unsigned first, unsigned last) {
  for (unsigned i = first; i <= last; i++) a[i] += 1;
}

// CHECK-LABEL: function 'min_and_max'
// CHECK: loop i from max(k, 0) to min(n, m) - 1{{$}}
void min_and_max(int *a, long n, long m, long k) {
  for (long i = k > 0 ? k : 0; i < (n < m ? n : m); i++) a[i] += 1;
}

// CHECK-LABEL: function 'imperfect_triangle'
// CHECK: loop i from 1 to n - 1{{$}}
// CHECK-NEXT: loop j from 0 to i - 1{{$}}
// CHECK-NEXT: flow #1 a[j] -> #0 a[j]: distance (*, 0), direction (<, =), carried by i
void imperfect_triangle(int *restrict a, int *restrict b, long n) {
  for (long i = 1; i < n; i++) {
    b[i] = 0;
    for (long j = 0; j < i; j++) a[j] += 1;
  }
}

// CHECK-LABEL: function 'branch'
// CHECK-NOT: {{flow|anti}}
// CHECK: input #0 a[k] -> #0 a[k]
void branch(int *a, long n, long k) {
  for (long i = 0; i < n; i++)
    if (i > k) a[i] = a[k] + 1;
}

// CHECK-LABEL: function 'until_zero'
// CHECK: loop i from 0 to ?
// CHECK-NEXT: possible anti #1 a[i + 1] -> #0 a[i]: distance (1)
void until_zero(int *a) {
  long i = 0;
  while (a[i]) a[i++] = 1;
}

// CHECK-LABEL: function 'early_exit'
// CHECK: loop i from 0 to n - 1{{$}}
// CHECK-NEXT: possible anti #0 a[i] -> #1 a[i]: distance (0)
void early_exit(int *a, long n) {
  for (long i = 0; i < n; i++) {
    if (a[i] < 0) break;
    a[i] += 1;
  }
}

// CHECK-LABEL: function 'second_counter'
// CHECK: shape of a: strides (400) bytes, proved
// CHECK-NOT: carried
void second_counter(int *a, long n) {
  long k = 0;
  for (long i = 0; i < n; i++)
    for (long j = 0; j < 100; j++) a[k++] += 1;
}

// CHECK-LABEL: function 'lagging'
// CHECK: anti #0 a[i - 1] -> #1 a[i - 1]: distance (0)
// CHECK-NOT: carried
void lagging(int *a, long n) {
  long before = -1;
  for (long i = 0; i < n; before = i++) a[before] += 1;
}

// CHECK-LABEL: function 'lagging_from_elsewhere'
// CHECK: flow #1 a[(i <= 0 ? before : i - 1)] -> #0 {{.*}} carried by i
void lagging_from_elsewhere(int *a, long n, long before) {
  for (long i = 0; i < n; before = i++) a[before] += 1;
}
