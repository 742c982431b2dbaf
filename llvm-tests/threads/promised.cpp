// A reference promises a whole object, from which LLVM may read. A copy of a part of it cannot stand in.
// RUN: %clangxx -O2 -c -mllvm -arrayssa-threads -Rpass=arrayssa -Rpass-missed=arrayssa %s -o /dev/null 2>&1 | FileCheck %s

struct Buffer {
  long values[1 << 23];
};

template <typename Way> [[gnu::noinline]] static long fold(Way buffer, long m, long k) {
  long *values = reinterpret_cast<long *>(&buffer[0]), sum = 0;
  for (long j = 0; j < m; j++) values[j] = j ^ k;
  for (long j = 0; j < m; j++) sum += values[j] * values[m - 1 - j];
  return sum;
}

template <typename Way> [[gnu::noinline]] static long pass_on(Buffer *buffer, long m, long k) {
  return k >= 0 ? fold<Way>(buffer->values, m, k) : 0;
}

void by_pointer(long n, long m, Buffer *buffer, long *__restrict out) {
  // CHECK-DAG: promised.cpp:[[@LINE+1]]:3: remark: loop threaded
  for (long i = 0; i < n; i++) out[i] = pass_on<long *>(buffer, m, out[i]);
}

void by_reference(long n, long m, Buffer *buffer, long *__restrict out) {
  // CHECK-DAG: promised.cpp:[[@LINE+1]]:3: remark: loop not threaded: {{.*}} cannot be redirected
  for (long i = 0; i < n; i++) out[i] = pass_on<long (&)[1 << 23]>(buffer, m, out[i]);
}

[[gnu::noinline]] static long assuming(long *values, long m, long k) {
  for (long j = 0; j < m; j++) values[j] = j ^ k;
  __builtin_assume_dereferenceable(values, sizeof(Buffer));
  long sum = 0;
  for (long j = 0; j < m; j++) sum += values[j] * values[m - 1 - j];
  return sum;
}

void by_assumption(long n, long m, long *values, long *__restrict out) {
  // CHECK-DAG: promised.cpp:[[@LINE+1]]:3: remark: loop not threaded: {{.*}} cannot be redirected
  for (long i = 0; i < n; i++) out[i] = assuming(values, m, out[i]);
}
