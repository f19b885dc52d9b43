/* base/transcoder.h: converts a client's text to and from UTF-8. A zeroed one converts nothing. */
#pragma once

#include "base/encoding.h"

typedef struct Transcoder {
    const Encoding *encoding; /* NULL while there is nothing to convert. */
    Converter decoder;
    Converter encoder;
    Buffer scratch;
} Transcoder;

/* converter_open() must be able to open the encoding. With NULL, frees all that it holds. */
void transcoder_use(Transcoder *transcoder, const Encoding *encoding);

/* Replaces the client's `*text` with UTF-8 in `arena`. */
Status transcoder_decode(Transcoder *transcoder, Bytes *text, Arena *arena, Error *err);

/* Converts the UTF-8 from `start` to the end of `buffer`, in place. With `err` NULL it cannot fail:
 * what the client has no character for becomes a question mark. */
Status transcoder_encode(Transcoder *transcoder, Buffer *buffer, size_t start, Error *err);
