#include "wal/copy.h"

#include "base/buffer.h"
#include "wal/reader.h"
#include "wal/record.h"

typedef struct Copy {
    Segments *segments;
    const char *folder;
    FileSink *sink;
    Lsn position;   /* All before it has been handed over. */
    Buffer pending; /* Verified records, from there on. */
} Copy;

static Status hand_over(Copy *copy, Error *err)
{
    uint64_t capacity = copy->segments->capacity;
    for (Bytes rest = buffer_bytes(&copy->pending); rest.length > 0;) {
        uint64_t used = copy->position % capacity;
        if (used == 0 && copy->position > 0)
            TRY(segments_begin_copy(copy->segments, copy->position + 1, copy->folder, copy->sink,
                                    err));
        size_t length = MIN(MIN(rest.length, PIECE_BYTES_MAX), capacity - used);
        TRY(sink_put(copy->sink, PIECE_BYTES, segments_offset_of(copy->segments, copy->position),
                     bytes_make(rest.data, length), err));
        copy->position += length;
        rest = bytes_skip(rest, length);
    }
    copy->pending.length = 0;
    return STATUS_OK;
}

static Status copy_records(Copy *copy, WalReader *reader, Error *err)
{
    TRY(segments_begin_copy(copy->segments, copy->position, copy->folder, copy->sink, err));
    for (;;) {
        WalRecord record;
        bool found;
        TRY(wal_reader_next(reader, &record, &found, err));
        if (!found)
            return hand_over(copy, err);
        buffer_append(&copy->pending, bytes_make(record.data.data - RECORD_HEADER_BYTES,
                                                 record.end - record.start));
        if (copy->pending.length >= PIECE_BYTES_MAX)
            TRY(hand_over(copy, err));
    }
}

Status wal_copy_segments(Segments *segments, Lsn start, Lsn end, const char *folder, FileSink *sink,
                         Error *err)
{
    Copy copy = {segments, folder, sink, .position = start};
    WalReader *reader = wal_reader_create_range(segments, start, end);
    Status status = copy_records(&copy, reader, err);
    wal_reader_destroy(reader);
    buffer_release(&copy.pending);
    return status;
}
