#include "exec/copy/reader.h"

#include "exec/copy/row_readers.h"

Status copy_reader_start(CopyReader *reader, Client *client, const CopyFormat *format, Arena *arena,
                         Error *err)
{
    *reader = (CopyReader){.input.client = client, .format = format};
    TRY(client->copy_in_begin(client, format->kind == COPY_BINARY, format->names.count, err));
    return format->kind == COPY_BINARY ? binary_reader_start(reader, err)
                                       : text_reader_start(reader, arena, err);
}

Status copy_reader_next(CopyReader *reader, Arena *arena, Value *fields, bool *done, Error *err)
{
    if (reader->format->kind == COPY_BINARY)
        return binary_reader_next(reader, fields, done, err);
    return text_reader_next(reader, arena, fields, done, err);
}

void copy_reader_release(CopyReader *reader)
{
    input_release(&reader->input);
}
