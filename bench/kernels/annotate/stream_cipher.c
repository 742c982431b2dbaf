// Byte stores may change the length and both pointers, which are reloaded.
#include "harness.h"

struct packet {
  unsigned length;
  uint8_t *payload;
  const uint8_t *pad;
};

KERNEL void encipher(struct packet *p, uint8_t salt) {
  for (unsigned i = 0; i < p->length; i++)
    p->payload[i] = (p->payload[i] ^ p->pad[i]) + salt;
}

void benchmark(void) {
  int n = opaque(9001);
  struct packet p = {n, bytes(n), bytes(n)};
  TIME(5000, encipher(&p, repeat));
}
