#include "buffer.h"

void brighten(struct buffer *b) { BRIGHTEN(b, 5); }
