#include "exec/run/row_store.h"

#include "exec/run/pack.h"

enum {
    LANDMARK_SPACING = 64,
    KEPT_BYTES_MAX = 16 * 1024,
};

Status row_store_append(RowStore *store, const Value *row, Error *err)
{
    uint64_t position = tape_end(&store->tape);
    store->packed.length = 0;
    pack_values(&store->packed, row, store->width);
    TRY(tape_append(&store->tape, buffer_bytes(&store->packed), err));
    if (store->count++ % LANDMARK_SPACING == 0)
        buffer_append_le64(&store->landmarks, position);
    return STATUS_OK;
}

void row_store_clear(RowStore *store)
{
    if (store->landmarks.capacity + store->packed.capacity > KEPT_BYTES_MAX)
        row_store_release(store);
    tape_truncate(&store->tape, 0);
    store->landmarks.length = 0;
    store->count = 0;
}

void row_store_release(RowStore *store)
{
    tape_release(&store->tape);
    buffer_release(&store->landmarks);
    buffer_release(&store->packed);
    store->count = 0;
}

Status row_store_read(const RowStore *store, RowReader *reader, uint64_t number, Value *row,
                      Error *err)
{
    ASSERT(number < store->count);
    if (reader->tape.epoch != store->tape.epoch || number < reader->next ||
        number - reader->next > LANDMARK_SPACING) {
        uint64_t landmark = number / LANDMARK_SPACING;
        reader->tape.position = load_le64(store->landmarks.data + landmark * sizeof(uint64_t));
        reader->next = landmark * LANDMARK_SPACING;
    }
    Bytes record;
    do
        TRY(tape_read(&store->tape, &reader->tape, &record, err));
    while (reader->next++ < number);
    unpack_values(record.data, row, store->width);
    return STATUS_OK;
}

void row_reader_release(RowReader *reader)
{
    tape_reader_release(&reader->tape);
    reader->next = 0;
}
