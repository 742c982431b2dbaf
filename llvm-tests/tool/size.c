// At -Os and -Oz the object is the one that the compiler makes without the plugin. So it is for a function that
// asks for small code at -O2.
//
// RUN: for level in -Os -Oz '-O2 -DSMALL=__attribute__((minsize))'; do \
// RUN:   clang $level -I %S/Inputs/sample -c %s -o stock.o; \
// RUN:   %clang $level -I %S/Inputs/sample -c %s -o plugin.o; \
// RUN:   cmp stock.o plugin.o; \
// RUN: done
// RUN: for level in -Os -Oz; do \
// RUN:   clang $level -flto=thin -fuse-ld=lld -shared -I %S/Inputs/sample %s -o stock.so; \
// RUN:   %arrayssa cc $level -flto=thin -shared -I %S/Inputs/sample %s -o plugin.so; \
// RUN:   cmp stock.so plugin.so; \
// RUN: done
// RUN: %clang -Os -I %S/Inputs/sample -c %s -Rpass-missed=arrayssa 2>&1 | grep 'optimized for size'
// RUN: %clang -O2 -I %S/Inputs/sample -c %s -Rpass=arrayssa 2>&1 | grep 'loop rewritten'

#include "buffer.h"

#ifndef SMALL
#define SMALL
#endif

SMALL void brighten(struct buffer *b) { BRIGHTEN(b, 1); }
