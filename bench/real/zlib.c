// Round trips through every level and strategy of deflate, and both checksums.
#include "corpus.h"

#include <string.h>
#include <zlib.h>

static unsigned char corpus[CORPUS_SIZE], packed[2 * CORPUS_SIZE],
    unpacked[CORPUS_SIZE];

static void round_trip(const char *label, int level, int strategy) {
  z_stream stream = {.next_in = corpus,
                     .avail_in = sizeof corpus,
                     .next_out = packed,
                     .avail_out = sizeof packed};
  REQUIRE(deflateInit2(&stream, level, Z_DEFLATED, MAX_WBITS, 8, strategy) ==
          Z_OK);
  REQUIRE(deflate(&stream, Z_FINISH) == Z_STREAM_END);
  print_digest(label, level, packed, stream.total_out);

  uLongf size = sizeof unpacked;
  memset(unpacked, 0, size);
  REQUIRE(uncompress(unpacked, &size, packed, stream.total_out) == Z_OK);
  REQUIRE(size == sizeof corpus && !memcmp(corpus, unpacked, size));
  REQUIRE(deflateEnd(&stream) == Z_OK);
}

int main(void) {
  fill_corpus(corpus);
  for (int level = 0; level <= 9; level++)
    round_trip("default", level, Z_DEFAULT_STRATEGY);
  round_trip("filtered", 6, Z_FILTERED);
  round_trip("huffman", 6, Z_HUFFMAN_ONLY);
  round_trip("runs", 6, Z_RLE);
  round_trip("fixed", 6, Z_FIXED);
  printf("%lx %lx\n", crc32(0, corpus, sizeof corpus),
         adler32(1, corpus, sizeof corpus));
}
