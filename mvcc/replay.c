#include "mvcc/replay.h"

#include <inttypes.h>

#include "base/hash_map.h"
#include "mvcc/index.h"
#include "mvcc/settled.h"
#include "mvcc/state.h"

/* No server counts this far, and ids that came close to wrapping around would be reused. */
#define ID_MAX (UINT64_C(1) << 56)

/* Only where a part is: it is read again if its transaction turns out to commit. */
typedef struct Part {
    Lsn start;
    uint64_t offset;
    uint64_t length;
} Part;

typedef struct Stream {
    TransactionId transaction;
    LIST(Part) parts;
} Stream;

typedef struct Replay {
    Engine *engine;
    Arena arena;
    HashMap streams;
    Buffer unapplied; /* The start of a change that goes on in the next part. */
} Replay;

static Status malformed(Error *err)
{
    return error_raise(err, SQLSTATE_DATA_CORRUPTED, "invalid record in the log");
}

static Status apply_to_rows(Tree *table, const RedoChange *change, Error *err)
{
    if (table->kind != TREE_TABLE)
        return malformed(err);
    if (change->kind == REDO_INSERT_ROW)
        return settled_insert_row(table, change->number, change->body, err);
    if (change->kind == REDO_UPDATE_ROW)
        return settled_update_row(table, change->number, change->body, err);
    return settled_remove_row(table, change->number, err);
}

static Status apply_to_entries(Tree *index, const RedoChange *change, Error *err)
{
    if (index->kind != TREE_INDEX || change->body.length > INDEX_KEY_BYTES_MAX)
        return malformed(err);
    if (change->kind == REDO_ADD_ENTRY)
        return settled_add_entry(index, change->body, change->number, err);
    return settled_remove_entry(index, change->body, change->number, err);
}

/* Ids are never reused, so a missing tree whose id was handed out has been dropped. No one can see
 * a change to it, and a start should not depend on the locks that are meant to prevent one. */
static Status skip_change(const Forest *forest, const RedoChange *change, Error *err)
{
    return change->tree < forest->next_id ? STATUS_OK : malformed(err);
}

static Status apply_change(Engine *engine, const RedoChange *change, Error *err)
{
    Tree *tree = forest_find(&engine->forest, change->tree);
    if (change->tree > ID_MAX || (change->number > ID_MAX && change->kind != REDO_SET_COUNTER))
        return malformed(err);
    switch (change->kind) {
    case REDO_INSERT_ROW:
    case REDO_UPDATE_ROW:
    case REDO_DELETE_ROW:
        return tree != NULL ? apply_to_rows(tree, change, err)
                            : skip_change(&engine->forest, change, err);
    case REDO_ADD_ENTRY:
    case REDO_REMOVE_ENTRY:
        return tree != NULL ? apply_to_entries(tree, change, err)
                            : skip_change(&engine->forest, change, err);
    case REDO_CREATE_TREE:
        if (change->number > TREE_COUNTER || change->tree == TREE_NONE)
            break;
        return forest_plant(&engine->forest, change->tree, (TreeKind)change->number, 0, 0, &tree,
                            err);
    case REDO_DROP_TREE:
        if (tree != NULL)
            forest_fell(&engine->forest, tree);
        return STATUS_OK;
    case REDO_SET_COUNTER:
        if (change->body.length != 1)
            break;
        if (tree != NULL)
            tree->counter.state = tree->counter.logged =
                (CounterState){(int64_t)change->number, change->body.data[0] != 0};
        return STATUS_OK;
    case REDO_RESERVE_IDS:
        timeline_skip_to(&engine->timeline, change->number);
        return STATUS_OK;
    }
    return malformed(err);
}

static Status apply_bytes(Replay *replay, Bytes bytes, Error *err)
{
    Buffer *unapplied = &replay->unapplied;
    buffer_append(unapplied, bytes);
    Bytes rest = buffer_bytes(unapplied);
    RedoChange change;
    while (redo_decode_change(&rest, &change))
        TRY(apply_change(replay->engine, &change, err));
    if (rest.length < unapplied->length)
        memmove(unapplied->data, rest.data, rest.length);
    unapplied->length = rest.length;
    return STATUS_OK;
}

static Status apply_part(Replay *replay, const Part *part, Error *err)
{
    WalReader *reader = wal_reader_create(replay->engine->directory.wal, part->start);
    WalRecord logged;
    RedoRecord record;
    bool found;
    Status status = wal_reader_next(reader, &logged, &found, err);
    if (status == STATUS_OK)
        status = found && redo_decode_record(logged.data, &record)
                     ? apply_bytes(replay, bytes_make(record.bytes.data, part->length), err)
                     : malformed(err);
    wal_reader_destroy(reader);
    return status;
}

/* `stream` has the earlier parts, if there are any. */
static Status apply_commit(Replay *replay, const Stream *stream, const RedoRecord *last, Error *err)
{
    uint64_t length = 0;
    for (int i = 0; stream != NULL && i < stream->parts.count; i++) {
        const Part *part = &stream->parts.items[i];
        if (part->offset != length)
            return malformed(err);
        TRY(apply_part(replay, part, err));
        length += part->length;
    }
    if (last->offset != length)
        return malformed(err);
    TRY(apply_bytes(replay, last->bytes, err));
    return replay->unapplied.length == 0 ? STATUS_OK : malformed(err);
}

static void cut_stream(Stream *stream, uint64_t length)
{
    while (stream->parts.count > 0 && LIST_LAST(&stream->parts).offset >= length)
        stream->parts.count--;
    if (stream->parts.count > 0) {
        Part *last = &LIST_LAST(&stream->parts);
        last->length = MIN(last->length, length - last->offset);
    }
}

static Status take_record(Replay *replay, const WalRecord *logged, Lsn position, Error *err)
{
    RedoRecord record;
    if (!redo_decode_record(logged->data, &record) || record.transaction > ID_MAX)
        return malformed(err);
    timeline_skip_to(&replay->engine->timeline, record.transaction + 1);
    Bytes key = bytes_make(&record.transaction, sizeof record.transaction);
    Stream *stream = hash_map_get(&replay->streams, key);
    if (stream != NULL)
        cut_stream(stream, record.offset);
    if (record.kind != REDO_RECORD_PART) {
        if (stream != NULL)
            hash_map_remove(&replay->streams, key);
        return logged->end <= position ? STATUS_OK : apply_commit(replay, stream, &record, err);
    }

    if (stream == NULL) {
        stream = ARENA_NEW(&replay->arena, Stream);
        stream->transaction = record.transaction;
        hash_map_put(&replay->streams, bytes_make(&stream->transaction, key.length), stream);
    }
    LIST_APPEND(&replay->arena, &stream->parts,
                (Part){logged->start, record.offset, record.bytes.length});
    return STATUS_OK;
}

static Status take_records(Replay *replay, WalReader *reader, Lsn position, Error *err)
{
    for (;;) {
        WalRecord logged;
        bool found;
        TRY(wal_reader_next(reader, &logged, &found, err));
        if (!found)
            return STATUS_OK;
        if (take_record(replay, &logged, position, err) != STATUS_OK) {
            error_add_context(err, "replaying the log at position %" PRIu64, logged.start);
            return STATUS_ERROR;
        }
    }
}

Status replay_log(Engine *engine, Lsn start, Lsn position, Error *err)
{
    Replay replay = {.engine = engine};
    replay.streams = hash_map_in(&replay.arena);
    WalReader *reader = wal_reader_create(engine->directory.wal, start);
    Status status = take_records(&replay, reader, position, err);
    wal_reader_destroy(reader);
    buffer_release(&replay.unapplied);
    arena_release(&replay.arena);
    return status;
}
