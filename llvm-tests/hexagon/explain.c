// The report gives each innermost loop's critical cycle, for the target that the flags name.
// RUN: %arrayssa explain %s -- --target=hexagon-unknown-linux-musl -mcpu=hexagonv67 | FileCheck %s
// RUN: %arrayssa explain --json %s -- --target=hexagon-unknown-linux-musl | FileCheck %s --check-prefix=JSON

// CHECK-LABEL: loop in comb
// CHECK: critical cycle: read a[i - 2] -> write a[i]; latency 3 over distance 2, so the initiation interval is at least 1.50
// CHECK-NOT: if accesses overlap
// JSON: "function": "comb"
// JSON: "critical_cycle": {
// JSON: "latency": 3,
// JSON-NEXT: "distance": 2,
// JSON-NEXT: "min_initiation_interval": 1.5
// JSON: "assumed_cycle": null
void comb(float *a, float gain, int n) {
  for (int i = 2; i < n; i++)
    a[i] = (a[i - 2] + 1) * gain;
}

// CHECK-LABEL: loop in scale
// CHECK-NOT: critical cycle
// CHECK: if accesses overlap: read b[i] -> write a[i]; latency 2 over distance 1,
void scale(float *a, const float *b, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] * 3;
}

// CHECK-LABEL: loop in horner
// CHECK: critical cycle: update sum; latency 2 over distance 1,
float horner(const float *c, float x, int n) {
  float sum = 0;
  for (int i = 0; i < n; i++)
    sum = (sum + c[i]) * x;
  return sum;
}
