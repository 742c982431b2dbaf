// The guard reads earlier stores, but the costly value does not: speculate.
#include "costly.h"
#include "harness.h"

KERNEL void trade(long n, const int *buyer, const int *seller,
                  const double *offer, double *price) {
  for (long t = 0; t < n; t++)
    if (price[seller[t]] < 1.42)
      price[buyer[t]] = costly(offer[t]);
}

void benchmark(void) {
  int n = opaque(250000), traders = 3000;
  int *buyer = ints(n, traders), *seller = ints(n, traders);
  double *offer = doubles(n), *price = doubles(traders);
  TIME(1, trade(n, buyer, seller, offer, price));
}
