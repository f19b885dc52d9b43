/* base/encoding.h: converts text between UTF-8 and the other encodings that PostgreSQL names. */
#pragma once

#include "base/buffer.h"

typedef struct Encoding {
    const char *name;       /* PostgreSQL's. */
    const char *iconv_name; /* NULL if its bytes pass as they are. */
    int number;             /* PostgreSQL's. */
} Encoding;

/* Case and punctuation do not matter. NULL if there is none. */
const Encoding *encoding_find(const char *name);
const Encoding *encoding_with_number(int number);

typedef struct Converter {
    void *descriptor;
    const Encoding *encoding;
    bool to_utf8;
} Converter;

/* `encoding` has an `iconv_name`. */
Status converter_open(Converter *converter, const Encoding *encoding, bool to_utf8, Error *err);

/* Does nothing to a zeroed Converter. */
void converter_close(Converter *converter);

/* Takes from `*input` all that converts, and appends it to `output`. What is left starts with a
 * character that is cut short or cannot be converted. */
void converter_run(Converter *converter, Bytes *input, Buffer *output);

/* Raises the error for what converter_run() left. */
Status converter_reject(const Converter *converter, Bytes rest, Error *err);
