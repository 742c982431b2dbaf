// A module with a rewritten loop has its large arrays aligned for the vectors.
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --check-prefixes=CHECK,WIDE
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -S -emit-llvm %s -o - \
// RUN:   -fPIC | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -S -emit-llvm %s -o - \
// RUN:   -mllvm -arrayssa-disable=align | FileCheck %s --check-prefixes=CHECK,PLAIN
// RUN: %clang --target=x86_64-linux-gnu -march=x86-64-v3 -O2 -S -emit-llvm %s -o - \
// RUN:   -mllvm -arrayssa-functions=absent | FileCheck %s --check-prefixes=CHECK,PLAIN

// WIDE-DAG: @large = {{.*}} align 32
// PLAIN-DAG: @large = {{.*}} align 16
float large[1000];
// CHECK-DAG: @small = {{.*}} align 16
float small[20];
// CHECK-DAG: @stricter = {{.*}} align 256
_Alignas(256) float stricter[1000];
// CHECK-DAG: @replaceable = {{.*}} align 16
__attribute__((weak)) float replaceable[1000];
// CHECK-DAG: @placed = {{.*}} align 16
__attribute__((section("table"))) float placed[1000];
// CHECK-DAG: @listed = {{.*}} align 16
#pragma clang section bss = "list"
float listed[1000];
#pragma clang section bss = ""
// CHECK-DAG: @own = {{.*}} align 16
_Thread_local float own[1000];

// AddressSanitizer would give no red zone to an array that is aligned to 64 bytes.
// RUN: %clang --target=x86_64-linux-gnu -march=znver4 -O2 -S -emit-llvm %s -o - \
// RUN:   -fsanitize=address | FileCheck %s --check-prefix=ASAN
// ASAN: @large = {{.*}} { [1000 x float], [{{[0-9]+}} x i8] }

void read_ahead(float *restrict a, float *restrict b) {
  for (int i = 0; i < 1024; i++) a[i] = b[i] * 3, b[i] = a[i] + a[i + 1];
}
