// With -g, the vector code of a rewritten loop has the lines of its statements, and is the same code as without -g.
//
// RUN: %clang -O2 --target=x86_64-linux-gnu -g -c %s -o debug.o -Rpass=arrayssa 2>&1 | grep 'loop rewritten'
// RUN: llvm-dwarfdump --verify debug.o
// RUN: llvm-objdump -d -l debug.o | awk '/^; .*lines.c:/ { place = $NF } /%xmm/ { print place, $0 }' | FileCheck %s
// RUN: %clang -O2 --target=x86_64-linux-gnu -c %s -o plain.o
// RUN: for each in debug plain; do llvm-objcopy -O binary -j .text $each.o $each.text; done; cmp debug.text plain.text

struct planes {
  long length;
  unsigned char *red, *green;
};

void tint(struct planes *p, unsigned char amount) {
  for (long i = 0; i < p->length; i++) {
    p->red[i] += amount;   // CHECK: lines.c:[[@LINE]] {{.*}}paddb
    p->green[i] -= amount; // CHECK: lines.c:[[@LINE]] {{.*}}psubb
  }
}
