// A loop that the plugin rewrites: a byte store might change the length or the pointer.
struct buffer {
  long length;
  unsigned char *bytes;
};

#define BRIGHTEN(b, amount)                                                    \
  for (long i = 0; i < (b)->length; i++)                                       \
  (b)->bytes[i] += (amount)
