/* exec/run/row_store.h: numbered rows, in memory up to a limit and then in a temporary file. */
#pragma once

#include "exec/run/tape.h"
#include "types/value.h"

typedef struct RowStore {
    Tape tape;
    int width;
    uint64_t count;
    Buffer landmarks; /* The tape positions of evenly spaced rows. */
    Buffer packed;
} RowStore;

static inline RowStore row_store_make(Engine *engine, int width, size_t memory_limit)
{
    return (RowStore){.tape = tape_make(engine, memory_limit), .width = width};
}

/* Copies `width` values. */
Status row_store_append(RowStore *store, const Value *row, Error *err);

/* Empties it, and gives back its file and most of its memory. */
void row_store_clear(RowStore *store);
void row_store_release(RowStore *store);

/* Zero it. A reader stays with one store, and is fastest going forward. */
typedef struct RowReader {
    TapeReader tape;
    uint64_t next;
} RowReader;

/* Fills `row` with row `number`, counted from zero and below `store->count`. The values borrow
 * from the reader until its next call. */
Status row_store_read(const RowStore *store, RowReader *reader, uint64_t number, Value *row,
                      Error *err);
void row_reader_release(RowReader *reader);
