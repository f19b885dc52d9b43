#include "exec/run/tape.h"

enum {
    WINDOW_BYTES = 16 * 1024,
    WRITE_BYTES = 32 * 1024, /* The tail's size once there is a file. */
    LENGTH_BYTES = 4,
};

static Status flush_tail(Tape *tape, Error *err)
{
    if (tape->file == NULL)
        TRY(engine_open_temporary_file(tape->engine, &tape->file, err));
    TRY(tape->file->fs->write(tape->file, tape->file_length, buffer_bytes(&tape->tail), err));
    tape->file_length += tape->tail.length;
    tape->tail.length = 0;
    if (tape->tail.capacity > 4 * WRITE_BYTES)
        buffer_release(&tape->tail);
    return STATUS_OK;
}

Status tape_append(Tape *tape, Bytes record, Error *err)
{
    if (record.length > UINT32_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "row is too big");
    if (tape->tail.length >= (tape->file ? WRITE_BYTES : tape->memory_limit))
        TRY(flush_tail(tape, err));
    buffer_append_le32(&tape->tail, (uint32_t)record.length);
    buffer_append(&tape->tail, record);
    return STATUS_OK;
}

void tape_truncate(Tape *tape, uint64_t position)
{
    if (position >= tape_end(tape))
        return;
    tape->epoch++;
    tape->file_length = MIN(tape->file_length, position);
    tape->tail.length = position - tape->file_length;
    if (position == 0 && (tape->file != NULL || tape->tail.capacity > WRITE_BYTES))
        tape_release(tape);
}

void tape_release(Tape *tape)
{
    if (tape->file != NULL)
        tape->file->fs->close(tape->file);
    tape->file = NULL;
    tape->file_length = 0;
    tape->epoch++;
    buffer_release(&tape->tail);
}

static Status load_window(const Tape *tape, TapeReader *reader, size_t needed, Error *err)
{
    uint64_t start = reader->position;
    size_t size = MIN(MAX(needed, WINDOW_BYTES), tape_end(tape) - start);
    ASSERT(size >= needed);
    reader->window.length = 0;
    uint8_t *target = buffer_reserve(&reader->window, size);

    size_t from_file = start < tape->file_length ? MIN(size, tape->file_length - start) : 0;
    if (from_file > 0) {
        size_t count;
        TRY(tape->file->fs->read(tape->file, start, target, from_file, &count, err));
        if (count < from_file)
            return error_raise(err, SQLSTATE_IO_ERROR, "unexpected end of a temporary file");
    }
    if (size > from_file)
        memcpy(target + from_file, tape->tail.data + (start + from_file - tape->file_length),
               size - from_file);
    reader->window.length = size;
    reader->window_start = start;
    reader->epoch = tape->epoch;
    return STATUS_OK;
}

/* Points at `size` bytes from the reader's position. */
static inline Status peek(const Tape *tape, TapeReader *reader, size_t size, const uint8_t **bytes,
                          Error *err)
{
    if (reader->epoch != tape->epoch || reader->position < reader->window_start ||
        reader->position + size > reader->window_start + reader->window.length)
        TRY(load_window(tape, reader, size, err));
    *bytes = reader->window.data + (reader->position - reader->window_start);
    return STATUS_OK;
}

Status tape_read(const Tape *tape, TapeReader *reader, Bytes *record, Error *err)
{
    const uint8_t *bytes;
    TRY(peek(tape, reader, LENGTH_BYTES, &bytes, err));
    size_t length = load_le32(bytes);
    TRY(peek(tape, reader, LENGTH_BYTES + length, &bytes, err));
    *record = bytes_make(bytes + LENGTH_BYTES, length);
    reader->position += LENGTH_BYTES + length;
    return STATUS_OK;
}

void tape_reader_release(TapeReader *reader)
{
    buffer_release(&reader->window);
    *reader = (TapeReader){0};
}
