// Round trips through each match finder, without and with a trained dictionary.
#include "corpus.h"

#include <string.h>
#include <zdict.h>
#include <zstd.h>

enum { SAMPLES = 256, SAMPLE_SIZE = 2048 };

static unsigned char corpus[CORPUS_SIZE], packed[2 * CORPUS_SIZE],
    unpacked[CORPUS_SIZE], dictionary[1 << 14];

static void round_trip(const char *label, int level, size_t size,
                       size_t dictionary_size) {
  ZSTD_CCtx *packer = ZSTD_createCCtx();
  size_t packed_size =
      ZSTD_compress_usingDict(packer, packed, sizeof packed, corpus, size,
                              dictionary, dictionary_size, level);
  REQUIRE(!ZSTD_isError(packed_size));
  print_digest(label, level, packed, packed_size);
  ZSTD_freeCCtx(packer);

  ZSTD_DCtx *unpacker = ZSTD_createDCtx();
  memset(unpacked, 0, size);
  REQUIRE(ZSTD_decompress_usingDict(unpacker, unpacked, size, packed,
                                    packed_size, dictionary,
                                    dictionary_size) == size);
  REQUIRE(!memcmp(corpus, unpacked, size));
  ZSTD_freeDCtx(unpacker);
}

static size_t train_dictionary(void) {
  size_t sizes[SAMPLES];
  for (int i = 0; i < SAMPLES; i++)
    sizes[i] = SAMPLE_SIZE;
  size_t size = ZDICT_trainFromBuffer(dictionary, sizeof dictionary, corpus,
                                      sizes, SAMPLES);
  REQUIRE(!ZDICT_isError(size));
  print_digest("trained", 0, dictionary, size);
  return size;
}

int main(void) {
  static const int levels[] = {-5, 1, 3, 5, 7, 9, 13, 16, 19};
  fill_corpus(corpus);
  size_t dictionary_size = train_dictionary();
  for (size_t i = 0; i < sizeof levels / sizeof *levels; i++) {
    round_trip("plain", levels[i], CORPUS_SIZE, 0);
    round_trip("dictionary", levels[i], CORPUS_SIZE / 16, dictionary_size);
  }
}
