#include "buffer.h"

extern "C" void darken(buffer *b) { BRIGHTEN(b, -2); }
