// The MOD and upward-exposed sets of Gu and Li's examples.
// RUN: clang -O2 -g -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -passes='inferattrs,function(sroa,early-cse,simplifycfg,loop(loop-rotate)),function(print<arrayssa-regions>)' \
// RUN:   -disable-output %t.ll 2>&1 | FileCheck %s

// Figure 2c.
// CHECK-LABEL: 'in'
// CHECK-NEXT: MOD:
// CHECK-NEXT: [x <= 100 and mm >= 1] b[j] for j = 1 : mm
// CHECK-NEXT: UE: nothing
void in(double *b, int x, int mm) {
  if (x > 100) return;
  for (int j = 1; j <= mm; j++) b[j] = j;
}

// CHECK-LABEL: 'out'
// CHECK-NEXT: MOD: nothing
// CHECK-NEXT: UE:
// CHECK-NEXT: [x <= 100 and mm >= 1] b[j] for j = 1 : mm
double out(const double *b, int x, int mm) {
  double sum = 0;
  if (x > 100) return 0;
  for (int j = 1; j <= mm; j++) sum += b[j];
  return sum;
}

// CHECK-LABEL: 'both'
// CHECK-NEXT: MOD:
// CHECK-NEXT: [x <= 100 and m >= 1] a[t1] for t1 = 1 : m
// CHECK-NEXT: UE: nothing
double both(double *a, int x, int m) {
  in(a, x, m);
  return out(a, x, m);
}

// Figure 1: the difference is deferred.
// CHECK-LABEL: 'shifted'
// CHECK-NEXT: MOD:
// CHECK-NEXT: [m >= 2] a[k] for k = 1 : m - 1
// CHECK-NEXT: UE:
// CHECK-NEXT: [m >= 2] a[k - 1] for k = 1 : m - 1 less what came before of [m >= 2] a[k] for k = 1 : m - 1
double shifted(double *a, int m) {
  double sum = 0;
  for (int k = 1; k < m; k++) a[k] = k;
  for (int k = 1; k < m; k++) sum += a[k - 1];
  return sum;
}

// CHECK-LABEL: 'strided'
// CHECK-NEXT: MOD:
// CHECK-NEXT: [n >= 1] a[3*k] for k = n : 1 : -1
void strided(double *a, int n) {
  for (int k = n; k > 0; k--) a[3 * k] = 0;
}

struct row {
  int length;
  double *data;
};

// CHECK-LABEL: 'scale'
// CHECK-NEXT: MOD:
// CHECK-NEXT: [n >= 1] data[j] for j = 0 : n - 1
// CHECK-NEXT: UE:
// CHECK-NEXT: [true] r->data
// CHECK-NEXT: [true] r->length
// CHECK-NEXT: [n >= 1] data[j] for j = 0 : n - 1
void scale(struct row *r) {
  double own[2], *data = r->data;
  int n = r->length;
  own[0] = n, own[1] = -n;
  for (int j = 0; j < n; j++) data[j] *= own[j & 1];
}

// CHECK-LABEL: 'spread'
// CHECK-NEXT: it is not known to end
// CHECK-NEXT: MOD:
// CHECK-NEXT: [?] p[8 bytes from 0]
// CHECK-NEXT: UE:
// CHECK-NEXT: [?] p[8 bytes from 0]
void spread(int n, long *p) {
  if (n) *p += n, spread(n - 1, p);
}
