// The pipeliner finds a shorter initiation interval, and the loop stays a hardware loop with full packets.
// RUN: clang --config %S/Inputs/target.cfg -fno-unroll-loops -S %s -o /dev/null -Rpass-analysis=pipeliner 2>&1 \
// RUN:   | FileCheck %s --check-prefix=STOCK
// RUN: %clang --config %S/Inputs/target.cfg -fno-unroll-loops -S %s -o %t.s -Rpass-analysis=pipeliner 2>&1 \
// RUN:   | FileCheck %s --check-prefix=PLUGIN
// RUN: awk '/^.LBB/ { n = 0 } $1 == "{" { n++ } /:endloop0/ { print "hardware loop of", n, "packets" }' %t.s | sort \
// RUN:   | FileCheck %s --check-prefix=PACKETS
// RUN: %clang --config %S/Inputs/target.cfg -fno-unroll-loops -S %s -o /dev/null -Rpass-analysis=pipeliner \
// RUN:   -mllvm -arrayssa-disable=pipeline 2>&1 | FileCheck %s --check-prefix=STOCK

// STOCK-NOT: Initiation Interval: {{[12]}},
// STOCK: Initiation Interval: 4,
// STOCK-NOT: Initiation Interval: {{[12]}},
// PLUGIN: Initiation Interval: 2, MaxStageCount: {{[1-9]}}

// The new loop, and the original for arrays that overlap.
// PACKETS: hardware loop of 2 packets
// PACKETS-NEXT: hardware loop of 3 packets
void scale(int *a, const int *b, const int *c, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] * c[i] + (b[i] >> 3);
}
