#include "base/transcoder.h"

#include "base/memory.h"

void transcoder_use(Transcoder *transcoder, const Encoding *encoding)
{
    if (encoding != NULL && encoding->iconv_name == NULL)
        encoding = NULL;
    if (encoding == transcoder->encoding)
        return;
    converter_close(&transcoder->decoder);
    converter_close(&transcoder->encoder);
    buffer_release(&transcoder->scratch);
    transcoder->encoding = encoding;
    Error err;
    if (encoding != NULL &&
        (converter_open(&transcoder->decoder, encoding, true, &err) != STATUS_OK ||
         converter_open(&transcoder->encoder, encoding, false, &err) != STATUS_OK))
        panic("%s", err.message);
}

Status transcoder_decode(Transcoder *transcoder, Bytes *text, Arena *arena, Error *err)
{
    if (transcoder->encoding == NULL || text->length == 0)
        return STATUS_OK;
    Buffer decoded = buffer_in(arena);
    converter_run(&transcoder->decoder, text, &decoded);
    if (text->length > 0)
        return converter_reject(&transcoder->decoder, *text, err);
    *text = bytes_make(buffer_string(&decoded), decoded.length);
    return memory_check_size(decoded.length, err);
}

Status transcoder_encode(Transcoder *transcoder, Buffer *buffer, size_t start, Error *err)
{
    if (transcoder->encoding == NULL)
        return STATUS_OK;
    transcoder->scratch.length = 0;
    buffer_append(&transcoder->scratch, bytes_skip(buffer_bytes(buffer), start));
    buffer->length = start;
    for (Bytes rest = buffer_bytes(&transcoder->scratch);;) {
        converter_run(&transcoder->encoder, &rest, buffer);
        if (rest.length == 0)
            return STATUS_OK;
        if (err != NULL)
            return converter_reject(&transcoder->encoder, rest, err);
        buffer_append_byte(buffer, '?');
        do
            rest = bytes_skip(rest, 1);
        while (rest.length > 0 && utf8_is_continuation(rest.data[0]));
    }
}
