#include "mvcc/redo.h"

enum {
    PART_BYTES = 256 * 1024,
    IDLE_BYTES_MAX = 16 * 1024,
    HEAD_BYTES_MAX = 1 + 3 * VARINT_BYTES_MAX,
};

static size_t encode_head(uint8_t *head, int kind, uint64_t first, uint64_t second)
{
    head[0] = (uint8_t)kind;
    size_t length = 1 + varint_store(head + 1, first);
    return length + varint_store(head + length, second);
}

/* All but the body's bytes. */
static size_t encode_change(uint8_t *head, const RedoChange *change)
{
    size_t length = encode_head(head, change->kind, change->tree, change->number);
    return length + varint_store(head + length, change->body.length);
}

static Status log_stream(Redo *redo, RedoRecordKind kind, TransactionId transaction, Lsn *end,
                         Error *err)
{
    uint8_t head[HEAD_BYTES_MAX];
    Bytes parts[] = {bytes_make(head, encode_head(head, kind, transaction, redo->logged_length)),
                     buffer_bytes(&redo->unlogged)};
    TRY(wal_append(redo->wal, parts, COUNT_OF(parts), end, err));
    redo->logged_length += redo->unlogged.length;
    redo->unlogged.length = 0;
    return STATUS_OK;
}

static Status log_part(Redo *redo, TransactionId transaction, Error *err)
{
    if (atomic_load(&redo->first_part) == REDO_NOT_LOGGED) {
        gate_enter(redo->pass);
        atomic_store(&redo->first_part, wal_end(redo->wal));
        gate_leave(redo->pass);
    }
    Lsn end;
    TRY(log_stream(redo, REDO_RECORD_PART, transaction, &end, err));
    wal_flush_soon(redo->wal);
    return STATUS_OK;
}

Status redo_add(Redo *redo, TransactionId transaction, const RedoChange *change, Error *err)
{
    Buffer *unlogged = &redo->unlogged;
    uint8_t *head = buffer_reserve(unlogged, HEAD_BYTES_MAX);
    unlogged->length += encode_change(head, change);
    Bytes rest = change->body;
    do {
        Bytes piece = bytes_make(rest.data, MIN(rest.length, PART_BYTES));
        buffer_append(unlogged, piece);
        rest = bytes_skip(rest, piece.length);
        if (unlogged->length >= PART_BYTES)
            TRY(log_part(redo, transaction, err));
    } while (rest.length > 0);
    return STATUS_OK;
}

void redo_cut(Redo *redo, uint64_t length)
{
    redo->logged_length = MIN(redo->logged_length, length);
    redo->unlogged.length = length - redo->logged_length;
}

Status redo_commit(Redo *redo, TransactionId transaction, Lsn *end, Error *err)
{
    TRY(log_stream(redo, REDO_RECORD_COMMIT, transaction, end, err));
    redo_reset(redo);
    return STATUS_OK;
}

void redo_reset(Redo *redo)
{
    redo_cut(redo, 0);
    atomic_store_explicit(&redo->first_part, REDO_NOT_LOGGED, memory_order_release);
    if (redo->unlogged.capacity > IDLE_BYTES_MAX)
        buffer_release(&redo->unlogged);
}

Status redo_log_alone(Wal *wal, const RedoChange *change, Lsn *end, Error *err)
{
    uint8_t head[2 * HEAD_BYTES_MAX];
    size_t length = encode_head(head, REDO_RECORD_ALONE, 0, 0);
    length += encode_change(head + length, change);
    Bytes parts[] = {bytes_make(head, length), change->body};
    return wal_append(wal, parts, COUNT_OF(parts), end, err);
}

bool redo_decode_record(Bytes data, RedoRecord *record)
{
    Reader reader = reader_make(data);
    record->kind = reader_byte(&reader);
    record->transaction = reader_varint(&reader);
    record->offset = reader_varint(&reader);
    record->bytes = reader.rest;
    return !reader.overrun && record->kind >= REDO_RECORD_PART && record->kind <= REDO_RECORD_ALONE;
}

bool redo_decode_change(Bytes *stream, RedoChange *change)
{
    Reader reader = reader_make(*stream);
    change->kind = reader_byte(&reader);
    change->tree = reader_varint(&reader);
    change->number = reader_varint(&reader);
    change->body = reader_counted(&reader);
    if (!reader.overrun)
        *stream = reader.rest;
    return !reader.overrun;
}
