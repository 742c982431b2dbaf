// What a freestanding Hexagon program may call when it is linked with
// runtime.c. The program defines `int main(void)`, whose result becomes the
// exit status under qemu-hexagon.
#ifndef ARRAYSSA_HEXAGON_RUNTIME_H
#define ARRAYSSA_HEXAGON_RUNTIME_H

#include <stddef.h>

enum { PROT_NONE = 0 };

long write(int file, const void *bytes, size_t count);
int mprotect(void *start, size_t bytes, int protection);
_Noreturn void _exit(int status);
_Noreturn void abort(void);

void *memcpy(void *to, const void *from, size_t count);
void *memmove(void *to, const void *from, size_t count);
void *memset(void *to, int byte, size_t count);

#endif
