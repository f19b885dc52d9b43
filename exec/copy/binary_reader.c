/* Reads the binary format. */
#include "exec/copy/row_readers.h"

enum {
    BINARY_FLAG_OIDS = 1 << 16
};

Status binary_reader_start(CopyReader *reader, Error *err)
{
    size_t fixed_bytes = COPY_SIGNATURE.length + 2 * sizeof(uint32_t);
    TRY(input_want(&reader->input, fixed_bytes, err));
    Reader header = reader_make(input_unread(&reader->input));
    if (!bytes_equal(reader_bytes(&header, COPY_SIGNATURE.length), COPY_SIGNATURE))
        return COPY_MALFORMED(err, "COPY file signature not recognized");
    uint32_t flags = reader_be32(&header);
    int32_t extension_bytes = (int32_t)reader_be32(&header);
    if (header.overrun || extension_bytes < 0)
        return COPY_MALFORMED(err, "invalid COPY file header (missing length)");
    if (flags >= BINARY_FLAG_OIDS)
        return COPY_MALFORMED(err, "unrecognized critical flags in COPY file header");
    TRY(input_want(&reader->input, fixed_bytes + extension_bytes, err));
    if (input_unread(&reader->input).length < fixed_bytes + extension_bytes)
        return COPY_MALFORMED(err, "invalid COPY file header (wrong length)");
    reader->input.start += fixed_bytes + extension_bytes;
    return STATUS_OK;
}

static Status require(CopyReader *reader, size_t count, Error *err)
{
    TRY(input_want(&reader->input, count, err));
    return input_unread(&reader->input).length >= count
               ? STATUS_OK
               : COPY_MALFORMED(err, "unexpected EOF in COPY data");
}

/* Brings the whole row to hand first, since that may move the bytes. */
static Status read_binary_fields(CopyReader *reader, Value *fields, Error *err)
{
    int count = reader->format->names.count;
    size_t end = 0;
    for (int i = 0; i < count; i++) {
        TRY(require(reader, end + sizeof(int32_t), err));
        int32_t length = (int32_t)load_be32(input_unread(&reader->input).data + end);
        if (length < -1)
            return COPY_MALFORMED(err, "invalid field size");
        fields[i] = (Value){.is_null = length == -1, .length = MAX(length, 0)};
        end += sizeof(int32_t) + fields[i].length;
    }
    TRY(require(reader, end, err));
    for (int i = 0; i < count; i++) {
        fields[i].data = input_unread(&reader->input).data + sizeof(int32_t);
        reader->input.start += sizeof(int32_t) + fields[i].length;
    }
    return STATUS_OK;
}

Status binary_reader_next(CopyReader *reader, Value *fields, bool *done, Error *err)
{
    reader->line_number++;
    TRY(input_want(&reader->input, 1, err));
    *done = input_unread(&reader->input).length == 0;
    if (*done)
        return STATUS_OK;
    TRY(require(reader, sizeof(int16_t), err));
    int16_t count = (int16_t)load_be16(input_unread(&reader->input).data);
    reader->input.start += sizeof(int16_t);
    *done = count == -1;
    if (*done) {
        TRY(input_want(&reader->input, 1, err));
        return input_unread(&reader->input).length == 0
                   ? STATUS_OK
                   : COPY_MALFORMED(err, "received copy data after EOF marker");
    }
    if (count != reader->format->names.count)
        return COPY_MALFORMED(err, "row field count is %d, expected %d", count,
                              reader->format->names.count);
    return read_binary_fields(reader, fields, err);
}
