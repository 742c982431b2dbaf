// A loop that LLVM cannot vectorize alone: the store may change the count.
void add(int *to, const int *from, const int *count) {
  for (long i = 0; i < *count; i++) to[i] += from[i];
}
