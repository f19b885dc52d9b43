#include "mvcc/version.h"

#include "mvcc/delta.h"

static void encode_stamp(uint8_t *stamp, Version version)
{
    store_le64(stamp, version.writer);
    store_le32(stamp + 8, version.undo.page);
    store_le16(stamp + 12, version.undo.offset);
    stamp[14] = version.flags;
}

Status version_set_row(Version *version, Tree *table, Bytes row, uint8_t stub[OVERFLOW_STUB_BYTES],
                       Error *err)
{
    version->payload = row;
    if (row.length <= ROW_INLINE_BYTES_MAX)
        return STATUS_OK;
    version->flags |= VERSION_OVERFLOWS;
    version->payload = bytes_make(stub, OVERFLOW_STUB_BYTES);
    table->has_overflow = true;
    return overflow_write(&table->btree, row, stub, err);
}

Status version_read_row(Store *store, Version version, Buffer *row, Error *err)
{
    const uint8_t *stub = version.payload.data;
    if (version.flags & VERSION_OVERFLOWS)
        return overflow_read(store, stub, overflow_length(stub), row, err);
    buffer_append(row, version.payload);
    return STATUS_OK;
}

void version_free_overflow(Store *store, Btree *table, Version version)
{
    if (version.flags & VERSION_OVERFLOWS)
        overflow_free(store, table, version.payload.data);
}

void version_put(Cursor *cursor, Bytes key, Version version)
{
    uint8_t *value = cursor_put(cursor, key, STAMP_BYTES + version.payload.length);
    encode_stamp(value, version);
    bytes_copy_to(value + STAMP_BYTES, version.payload);
}

void version_restamp(Cursor *cursor, Bytes key, Version version)
{
    encode_stamp(cursor_put(cursor, key, cursor_value(cursor).length), version);
}

void version_encode_undo(Buffer *body, Version previous, Bytes newer_payload)
{
    encode_stamp(buffer_extend(body, STAMP_BYTES), previous);
    if (previous.flags & VERSION_OVERFLOWS)
        buffer_append(body, previous.payload);
    else
        delta_encode(body, newer_payload, previous.payload);
}

void version_apply_undo(Version *version, Bytes body, VersionSpace *space)
{
    Bytes newer = version->payload;
    uint8_t *target = space->payloads[newer.data == space->payloads[0] ? 1 : 0];
    *version = version_decode(body);
    size_t length = version->payload.length;
    if (version->flags & VERSION_OVERFLOWS) {
        bytes_copy_to(target, version->payload);
    } else {
        length = delta_measure(newer, version->payload);
        ASSERT(length <= ROW_INLINE_BYTES_MAX);
        delta_apply(newer, version->payload, target);
    }
    version->payload = bytes_make(target, length);
}

Status version_step_back(Store *store, Version *version, VersionSpace *space, Error *err)
{
    UndoRecord record;
    UndoPosition position;
    Frame *frame;
    TRY(undo_read(store, version->undo, &record, &position, &frame, err));
    ASSERT(record.kind == UNDO_UPDATE_ROW || record.kind == UNDO_DELETE_ROW);
    version_apply_undo(version, record.body, space);
    frame_release(frame);
    return STATUS_OK;
}
