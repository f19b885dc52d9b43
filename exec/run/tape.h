/* exec/run/tape.h: a sequence of byte records that moves to a temporary file as it grows.
 *
 * Records are appended at the end, and read by any number of readers, also between appends.
 */
#pragma once

#include "base/buffer.h"
#include "mvcc/engine.h"

typedef struct Tape {
    Engine *engine;
    size_t memory_limit;
    File *file;
    uint64_t file_length;
    Buffer tail;    /* What follows the file's part. */
    uint64_t epoch; /* Changes when bytes are taken back, which readers may have copied. */
} Tape;

static inline Tape tape_make(Engine *engine, size_t memory_limit)
{
    return (Tape){.engine = engine, .memory_limit = memory_limit};
}

/* The position of the next record to be appended. */
static inline uint64_t tape_end(const Tape *tape)
{
    return tape->file_length + tape->tail.length;
}

Status tape_append(Tape *tape, Bytes record, Error *err);

/* Drops the records from `position` on. An emptied tape gives back its file and most memory. */
void tape_truncate(Tape *tape, uint64_t position);
void tape_release(Tape *tape);

/* Zero it, and set `position` to that of any record. A reader stays with one tape. */
typedef struct TapeReader {
    uint64_t position;
    Buffer window; /* A copy of part of the tape. */
    uint64_t window_start;
    uint64_t epoch;
} TapeReader;

/* Reads the record at the reader's position, which is before the end, and moves past it. The
 * record is valid until this reader's next call. */
Status tape_read(const Tape *tape, TapeReader *reader, Bytes *record, Error *err);
void tape_reader_release(TapeReader *reader);
