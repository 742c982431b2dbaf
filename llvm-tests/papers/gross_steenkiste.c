// Figure 1 of Gross and Steenkiste, "Structured Dataflow Analysis for Arrays and its Use in an Optimizing Compiler".

// RUN: clang -O1 -g -Xclang -disable-llvm-passes -S -emit-llvm %s -o %t.ll
// RUN: %opt -disable-output -passes='function(sroa,simplifycfg,loop(loop-rotate),print<arrayssa-flow>)' %t.ll 2>&1 \
// RUN:   | FileCheck --match-full-lines %s

// CHECK:      regions:
// CHECK-NEXT:   loop i from 0 to 5 on line {{.*}}
// CHECK-NEXT:     may define a[0..5]
// CHECK-NEXT:     must define a[0..5]
// CHECK-NEXT:   loop j from 6 to 10 on line {{.*}}
// CHECK-NEXT:     may define a[6..10]
// CHECK-NEXT:     must define a[6..10]
// CHECK-NEXT:   loop k from 0 to 10 on line {{.*}}
// CHECK-NEXT:     may define a[0..10]
// CHECK-NEXT:     must define a[0..10]
// The last loop always defines its region, although each of its stores is conditional.
// CHECK-NEXT:   loop m from 2 to 10 on line {{.*}}
// CHECK-NEXT:     may define a[2..10]
// CHECK-NEXT:     must define a[2..10]
// CHECK-NEXT: reaching definitions:
// CHECK-NEXT:   R1(k): a[k + 1] on line {{.*}}
// CHECK-NEXT:     S1(k + 1) for k <= 4, between loops
// CHECK-NEXT:     S2(k + 1) for 5 <= k <= 9, between loops
// CHECK-NEXT:     entry for k = 10
// CHECK-NEXT:   R2(m): a[m] on line {{.*}}
// CHECK-NEXT:     S3(m) always, between loops
// CHECK-NEXT:   R3(m): a[m] on line {{.*}}
// CHECK-NEXT:     S3(m) always, between loops
// CHECK-NEXT:   R4(m): a[m - 2] on line {{.*}}
// CHECK-NEXT:     S3(m - 2) for m <= 3, between loops
// CHECK-NEXT:     S4(m - 2) for m >= 4, across iterations of m at distance 2
// CHECK-NEXT:     S5(m - 2) for m >= 4, across iterations of m at distance 2
// CHECK-NOT:  {{.+}}
void use(float *);

void figure_1(float c) {
  float a[12];
  for (int i = 0; i <= 5; i++)
    a[i] = 0;
  for (int j = 6; j <= 10; j++)
    a[j] = j;
  for (int k = 0; k <= 10; k++)
    a[k] = a[k + 1] + c;
  for (int m = 2; m <= 10; m++) {
    if (a[m] > 0)
      a[m] = (a[m] + a[m - 2]) / 2;
    else
      a[m] = 0;
  }
  use(a);
}
