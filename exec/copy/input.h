/* exec/copy/input.h: the bytes of COPY FROM, as they come from the client in pieces. */
#pragma once

#include "base/encoding.h"
#include "exec/client.h"

enum {
    END_OF_DATA = -1
};

/* Starts with its client, and the rest zero. Any call that reads may move the bytes. */
typedef struct CopyInput {
    Client *client;
    Buffer data;
    size_t start;    /* Of what has not been consumed. */
    bool is_drained; /* The client has sent all. */
    Converter converter;
    Buffer unconverted;
} CopyInput;

/* Converts all the data from `encoding` to UTF-8. None may have been consumed. */
Status input_convert_from(CopyInput *input, const Encoding *encoding, Error *err);

Status input_read_piece(CopyInput *input, Error *err);

/* The unread byte at `offset`, or END_OF_DATA. */
Status input_peek(CopyInput *input, size_t offset, int *byte, Error *err);

/* Throws away whatever the client has yet to send. */
Status input_drain(CopyInput *input, Error *err);

void input_release(CopyInput *input);

static inline Bytes input_unread(const CopyInput *input)
{
    return bytes_skip(buffer_bytes(&input->data), input->start);
}

/* Reads until `count` bytes are at hand, or the client has no more. */
static inline Status input_want(CopyInput *input, size_t count, Error *err)
{
    while (input->data.length - input->start < count && !input->is_drained)
        TRY(input_read_piece(input, err));
    return STATUS_OK;
}
