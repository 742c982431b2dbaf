// The pipeliner finds a shorter initiation interval, and the loop stays a hardware loop with full packets.
// RUN: clang --config %S/Inputs/target.cfg -fno-unroll-loops -S %s -o /dev/null -Rpass-analysis=pipeliner 2>&1 \
// RUN:   | FileCheck %s --check-prefix=STOCK
// RUN: %clang --config %S/Inputs/target.cfg -fno-unroll-loops -S %s -o %t.s -Rpass-analysis=pipeliner 2>&1 \
// RUN:   | FileCheck %s --check-prefix=PLUGIN
// RUN: FileCheck %s --check-prefix=PACKETS < %t.s
// RUN: %clang --config %S/Inputs/target.cfg -fno-unroll-loops -S %s -o /dev/null -Rpass-analysis=pipeliner \
// RUN:   -mllvm -arrayssa-disable=pipeline 2>&1 | FileCheck %s --check-prefix=STOCK

// STOCK-NOT: Initiation Interval: {{[12]}},
// STOCK: Initiation Interval: 4,
// STOCK-NOT: Initiation Interval: {{[12]}},
// PLUGIN: Initiation Interval: 2, MaxStageCount: {{[1-9]}}

// Two packets hold an iteration's two loads, its arithmetic and a store.
// PACKETS-LABEL: scale:
// PACKETS: loop0([[LOOP:.LBB0_[0-9]+]],
// PACKETS: {{^}}[[LOOP]]:
// PACKETS: {
// PACKETS-NOT: :endloop0
// PACKETS: {
// PACKETS-NOT: {
// PACKETS: } :endloop0
void scale(int *a, const int *b, const int *c, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] * c[i] + (b[i] >> 3);
}
