#include "wal/reader.h"

#include "base/buffer.h"
#include "base/memory.h"
#include "wal/record.h"

enum {
    READ_AHEAD_BYTES = 256 * 1024,

    /* If any record knows that a position was durable, one that starts this near to it does. */
    WITNESS_DISTANCE_MAX = RECORD_LAG_MAX + GROUP_BYTES_MAX,
};

struct WalReader {
    Segments *segments;
    Lsn position;
    Lsn end; /* Nothing is read past it. */

    Buffer window;
    Lsn window_start;

    File *file;
    uint64_t file_number;
};

WalReader *wal_reader_create_range(Segments *segments, Lsn start, Lsn end)
{
    WalReader *reader = MEMORY_NEW(WalReader);
    *reader = (WalReader){.segments = segments, .position = start, .end = end};
    return reader;
}

static void close_file(WalReader *reader)
{
    if (reader->file != NULL)
        reader->file->fs->close(reader->file);
    reader->file = NULL;
}

void wal_reader_destroy(WalReader *reader)
{
    close_file(reader);
    buffer_release(&reader->window);
    memory_free(reader);
}

/* Opens the file of `position`, and cuts `*size` to what that file holds from there. */
static Status seek(WalReader *reader, Lsn position, size_t *size, Error *err)
{
    uint64_t capacity = reader->segments->capacity;
    *size = MIN(*size, capacity - position % capacity);
    if (reader->file != NULL && reader->file_number == position / capacity)
        return STATUS_OK;
    close_file(reader);
    reader->file_number = position / capacity;
    return segments_open_file(reader->segments, reader->file_number, OPEN_EXISTING, &reader->file,
                              err);
}

/* Points `*bytes` at the `size` bytes from `start`, which lie before the reader's end. */
static Status load(WalReader *reader, Lsn start, size_t size, uint8_t **bytes, Error *err)
{
    Buffer *window = &reader->window;
    if (start < reader->window_start || start + size > reader->window_start + window->length) {
        size_t wanted = MIN(size + READ_AHEAD_BYTES, reader->end - start);
        reader->window_start = start;
        window->length = 0;
        buffer_reserve(window, wanted);
        while (window->length < wanted) {
            Lsn position = start + window->length;
            size_t part = wanted - window->length;
            size_t count;
            TRY(seek(reader, position, &part, err));
            TRY(reader->file->fs->read(reader->file, segments_offset_of(reader->segments, position),
                                       window->data + window->length, part, &count, err));
            if (count < part)
                return segments_report_damage(reader->segments, position + count, err);
            window->length += part;
        }
    }
    *bytes = window->data + (start - reader->window_start);
    return STATUS_OK;
}

/* Reads and passes the record at the reader's position, if an intact one is there. */
static Status try_record(WalReader *reader, WalRecord *record, bool *found, Error *err)
{
    Lsn start = reader->position;
    uint64_t seed = reader->segments->salt + start;
    uint8_t *bytes;
    RecordHeader header;
    *found = false;
    if (start + RECORD_HEADER_BYTES > reader->end)
        return STATUS_OK;
    TRY(load(reader, start, RECORD_HEADER_BYTES, &bytes, err));
    if (!record_read_header(bytes, seed, &header))
        return STATUS_OK;

    Lsn end = start + RECORD_HEADER_BYTES + header.length;
    if (end > reader->end)
        return STATUS_OK;
    TRY(load(reader, start, end - start, &bytes, err));
    *found = record_is_intact(bytes, header, seed);
    if (*found) {
        *record = (WalRecord){start, end, bytes_make(bytes + RECORD_HEADER_BYTES, header.length)};
        reader->position = end;
    }
    return STATUS_OK;
}

Status wal_reader_next(WalReader *reader, WalRecord *record, bool *found, Error *err)
{
    TRY(try_record(reader, record, found, err));
    if (!*found && reader->position != reader->end)
        return segments_report_damage(reader->segments, reader->position, err);
    return STATUS_OK;
}

/* The length of `bytes` without the blocks of zeros at its end. */
static size_t used_length(const uint8_t *bytes, size_t length)
{
    static const uint8_t zeros[FS_BLOCK_BYTES];
    while (length > 0) {
        size_t step = MIN(length, sizeof zeros);
        if (memcmp(bytes + length - step, zeros, step) != 0)
            break;
        length -= step;
    }
    return length;
}

/* Whether `rest`, which follows the last intact record, holds a record that was appended when the
 * log was durable beyond that one. A torn write cannot leave such a thing; only damage can. */
static bool has_witness(Bytes rest, uint64_t first_seed)
{
    size_t used = used_length(rest.data, rest.length);
    for (size_t at = 1; at < used && at + RECORD_HEADER_BYTES <= rest.length; at++) {
        RecordHeader header;
        if (record_read_header(rest.data + at, first_seed + at, &header) && header.lag < at &&
            at + RECORD_HEADER_BYTES + header.length <= rest.length &&
            record_is_intact(rest.data + at, header, first_seed + at))
            return true;
    }
    return false;
}

static Status rewrite(WalReader *reader, Lsn position, Bytes bytes, Error *err)
{
    while (bytes.length > 0) {
        size_t part = bytes.length;
        TRY(seek(reader, position, &part, err));
        Fs *fs = reader->file->fs;
        TRY(fs->write(reader->file, segments_offset_of(reader->segments, position),
                      bytes_make(bytes.data, part), err));
        TRY(fs->sync(reader->file, err));
        position += part;
        bytes = bytes_skip(bytes, part);
    }
    return STATUS_OK;
}

static Status recover(WalReader *reader, uint8_t *last_block, Error *err)
{
    Lsn start = reader->position;
    WalRecord record;
    for (bool found = true; found;)
        TRY(try_record(reader, &record, &found, err));
    Lsn end = reader->position;

    /* The last group may be only in the kernel's cache, and after a failed sync not even marked
     * dirty there. So it is written again, along with the zeros that erase what follows it. */
    Lsn from = end - MIN(end - start, GROUP_BYTES_MAX);
    from -= from % FS_BLOCK_BYTES;
    size_t kept = end - from;
    size_t beyond = MIN(reader->end - end, WITNESS_DISTANCE_MAX);
    uint8_t *bytes;
    TRY(load(reader, from, kept + beyond, &bytes, err));
    if (has_witness(bytes_make(bytes + kept, beyond), reader->segments->salt + end))
        return segments_report_damage(reader->segments, end, err);

    size_t stale = used_length(bytes + kept, MIN(beyond, GROUP_BYTES_MAX));
    memset(bytes + kept, 0, stale);
    memcpy(last_block, bytes + kept - end % FS_BLOCK_BYTES, end % FS_BLOCK_BYTES);
    if (end == start && stale == 0)
        return STATUS_OK;
    return rewrite(reader, from, bytes_make(bytes, kept + stale), err);
}

Status wal_recover_tail(Segments *segments, Lsn start, Lsn *end, uint8_t *last_block, Error *err)
{
    WalReader *reader = wal_reader_create_range(segments, start, segments_end(segments));
    buffer_reserve(&reader->window, 1); /* So that even an empty load has an address. */
    Status status = recover(reader, last_block, err);
    *end = reader->position;
    wal_reader_destroy(reader);
    return status;
}
