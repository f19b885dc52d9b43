#include "mvcc/settled.h"

#include <inttypes.h>

#include "base/memory.h"
#include "mvcc/delta.h"
#include "mvcc/entry.h"
#include "mvcc/version.h"

/* Such changes mostly come in ascending order. */
static Status seek_room(Tree *tree, Bytes key, size_t value_length, Cursor *cursor, Error *err)
{
    TRY(btree_seek_to_append(&tree->btree, key, cursor, err));
    if (cursor_has_room(cursor, key, value_length))
        return STATUS_OK;
    TRY(cursor_make_room(cursor, key, value_length, err));
    return btree_seek_room(&tree->btree, key, value_length, cursor, err);
}

static Status put_row(Tree *table, RowId id, Bytes row, Error *err)
{
    uint8_t key_space[ROW_KEY_BYTES];
    Bytes key = row_key(key_space, id);
    Cursor cursor;
    TRY(seek_room(table, key, version_size_for(row.length), &cursor, err));
    Version version = {0};
    uint8_t stub[OVERFLOW_STUB_BYTES];
    Status status = version_set_row(&version, table, row, stub, err);
    if (status == STATUS_OK) {
        if (cursor.is_found)
            version_free_overflow(table->btree.store, &table->btree,
                                  version_decode(cursor_value(&cursor)));
        version_put(&cursor, key, version);
    }
    cursor_release(&cursor);
    return status;
}

Status settled_insert_row(Tree *table, RowId id, Bytes row, Error *err)
{
    TRY(put_row(table, id, row, err));
    table->entry_count++;
    if (id >= table->next_row_id)
        table->next_row_id = id + 1;
    return STATUS_OK;
}

/* Appends the row as the delta leaves it to `rows`, after the row as it is. */
static Status rebuild_row(Tree *table, RowId id, Bytes delta, Buffer *rows, Bytes *row, Error *err)
{
    uint8_t key[ROW_KEY_BYTES];
    Cursor cursor;
    TRY(btree_seek(&table->btree, row_key(key, id), LATCH_SHARED, &cursor, err));
    Status status = STATUS_OK;
    if (cursor.is_found)
        status =
            version_read_row(table->btree.store, version_decode(cursor_value(&cursor)), rows, err);
    cursor_release(&cursor);
    TRY(status);

    size_t old_length = rows->length;
    size_t length = delta_measure(buffer_bytes(rows), delta);
    if (!cursor.is_found || length > ALLOCATION_BYTES_MAX)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED,
                           "logged update does not fit row %" PRIu64 " of tree %" PRIu64, id,
                           (TreeId)table->id);
    uint8_t *target = buffer_extend(rows, length);
    delta_apply(bytes_make(rows->data, old_length), delta, target);
    *row = bytes_make(target, length);
    return STATUS_OK;
}

Status settled_update_row(Tree *table, RowId id, Bytes delta, Error *err)
{
    Buffer rows = {0};
    Bytes row;
    Status status = rebuild_row(table, id, delta, &rows, &row, err);
    if (status == STATUS_OK)
        status = put_row(table, id, row, err);
    buffer_release(&rows);
    return status;
}

Status settled_remove_row(Tree *table, RowId id, Error *err)
{
    uint8_t key_space[ROW_KEY_BYTES];
    Bytes key = row_key(key_space, id);
    Cursor cursor;
    TRY(btree_seek(&table->btree, key, LATCH_EXCLUSIVE, &cursor, err));
    if (!cursor.is_found) {
        cursor_release(&cursor);
        return STATUS_OK;
    }
    Version version = version_decode(cursor_value(&cursor));
    if (!(version.flags & VERSION_DELETED))
        table->entry_count--;
    version_free_overflow(table->btree.store, &table->btree, version);
    cursor_remove(&cursor, key);
    return STATUS_OK;
}

Status settled_add_entry(Tree *index, Bytes key, RowId id, Error *err)
{
    StoredEntry stored;
    entry_encode((Entry){.key = key, .id = id}, &stored);
    Cursor cursor;
    TRY(seek_room(index, stored.key, stored.value.length, &cursor, err));
    if (!cursor.is_found)
        index->entry_count++;
    bytes_copy_to(cursor_put(&cursor, stored.key, stored.value.length), stored.value);
    cursor_release(&cursor);
    return STATUS_OK;
}

Status settled_remove_entry(Tree *index, Bytes key, RowId id, Error *err)
{
    StoredEntry stored;
    entry_encode((Entry){.key = key, .id = id}, &stored);
    Cursor cursor;
    TRY(btree_seek(&index->btree, stored.key, LATCH_EXCLUSIVE, &cursor, err));
    if (cursor.is_found) {
        index->entry_count--;
        cursor_remove(&cursor, stored.key);
    } else {
        cursor_release(&cursor);
    }
    return STATUS_OK;
}
