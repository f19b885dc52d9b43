#include "exec/copy/input.h"

#include "base/memory.h"

enum {
    CHARACTER_BYTES_MAX = 4
};

static void drop_front(Buffer *buffer, size_t count)
{
    if (count > 0)
        memmove(buffer->data, buffer->data + count, buffer->length - count);
    buffer->length -= count;
}

static void convert(CopyInput *input)
{
    Bytes rest = buffer_bytes(&input->unconverted);
    converter_run(&input->converter, &rest, &input->data);
    drop_front(&input->unconverted, input->unconverted.length - rest.length);
}

Status input_convert_from(CopyInput *input, const Encoding *encoding, Error *err)
{
    TRY(converter_open(&input->converter, encoding, true, err));
    input->unconverted = input->data;
    input->data = (Buffer){0};
    convert(input);
    if (input->is_drained && input->unconverted.length > 0)
        return converter_reject(&input->converter, buffer_bytes(&input->unconverted), err);
    return STATUS_OK;
}

/* A bad character is reported only once all before it is used up, so the error names its line. */
Status input_read_piece(CopyInput *input, Error *err)
{
    Buffer *unconverted = &input->unconverted;
    Bytes piece = {0};
    if (unconverted->length < CHARACTER_BYTES_MAX)
        TRY(input->client->copy_in_read(input->client, &piece, &input->is_drained, err));
    if (unconverted->length >= CHARACTER_BYTES_MAX || (input->is_drained && unconverted->length))
        return converter_reject(&input->converter, buffer_bytes(unconverted), err);
    if (input->is_drained)
        return STATUS_OK;

    drop_front(&input->data, input->start);
    input->start = 0;
    TRY(memory_check_size(input->data.length + piece.length, err));
    if (input->converter.descriptor == NULL) {
        buffer_append(&input->data, piece);
        return STATUS_OK;
    }
    buffer_append(unconverted, piece);
    convert(input);
    return STATUS_OK;
}

Status input_peek(CopyInput *input, size_t offset, int *byte, Error *err)
{
    TRY(input_want(input, offset + 1, err));
    Bytes data = input_unread(input);
    *byte = offset < data.length ? data.data[offset] : END_OF_DATA;
    return STATUS_OK;
}

Status input_drain(CopyInput *input, Error *err)
{
    for (Bytes piece; !input->is_drained;)
        TRY(input->client->copy_in_read(input->client, &piece, &input->is_drained, err));
    return STATUS_OK;
}

void input_release(CopyInput *input)
{
    buffer_release(&input->data);
    buffer_release(&input->unconverted);
    converter_close(&input->converter);
}
