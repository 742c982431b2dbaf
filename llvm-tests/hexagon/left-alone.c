// Loops that the scheduler already handles, or cannot handle at all, stay as they are.
// RUN: %clang --config %S/Inputs/target.cfg -S %s -o plugin.s
// RUN: clang --config %S/Inputs/target.cfg -S %s -o stock.s
// RUN: diff stock.s plugin.s
// RUN: %clang --config %S/Inputs/target.cfg -mhvx -mhvx-length=128b -fvectorize -DHVX -S %s -o plugin.s
// RUN: clang --config %S/Inputs/target.cfg -mhvx -mhvx-length=128b -fvectorize -DHVX -S %s -o stock.s
// RUN: diff stock.s plugin.s

void annotated(int *restrict a, const int *restrict b, const int *restrict c, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] * c[i];
}

int no_store(const int *a, const int *b, int n) {
  int sum = 0;
  for (int i = 0; i < n; i++)
    sum += a[i] * b[i];
  return sum;
}

void calls_a_helper(int *a, const int *b, int d, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] / d;
}

#ifdef HVX
void vectorizes(int *a, const int *b, const int *c, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] * c[i];
}

void divides_in_vectors(int *a, const int *b, int n) {
  for (int i = 0; i < n; i++)
    a[i] = b[i] / 7;
}
#endif
