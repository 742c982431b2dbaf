// Tests and loop bounds call no helper function, although they divide and multiply in 64 bits.
// RUN: %clang --config %S/Inputs/target.cfg -c %s -o %t.o -Rpass=arrayssa 2>&1 | FileCheck %s
// RUN: llvm-nm --undefined-only %t.o | count 0

void stage(int *x, const int *w, int n, int half) {
  // CHECK: helpers.c:[[@LINE+1]]:{{.*}} loop rewritten under a run-time test
  for (int start = 0; start < n; start += 2 * half)
    for (int k = 0; k < half; k++)
      x[start + k] += x[start + k + half] * w[k] >> 8;
}

void volume(short *a, const short *b, int depth, int height, int width) {
  // CHECK: helpers.c:[[@LINE+1]]:{{.*}} loop rewritten under a run-time test
  for (int z = 0; z < depth; z++)
    for (int y = 0; y < height; y++)
      for (int x = 0; x < width; x++)
        a[(z * height + y) * width + x] += b[(z * height + y) * width + x] * 3 >> 2;
}
