#include "base/memory.h"
#include "mvcc/state.h"

/* Tells the purge what the transaction's snapshots need. */
static void announce(Transaction *transaction)
{
    Timestamp oldest = transaction->has_view ? transaction->view.timestamp : TIMESTAMP_NEVER;
    Timestamp newest = transaction->has_view ? transaction->view.timestamp : 0;
    for (const Snapshot *each = transaction->snapshots; each != NULL; each = each->next) {
        oldest = MIN(oldest, each->view.timestamp);
        newest = MAX(newest, each->view.timestamp);
    }
    presence_hold(&transaction->presence, oldest, MAX(oldest, newest));
}

static View look(Transaction *transaction)
{
    return timeline_look(&transaction->engine->timeline, &transaction->presence);
}

static Snapshot *add_snapshot(Transaction *transaction, View view, bool is_latest)
{
    Snapshot *snapshot = transaction->spare_snapshots;
    if (snapshot != NULL)
        transaction->spare_snapshots = snapshot->next;
    else
        snapshot = MEMORY_NEW(Snapshot);
    Snapshot *previous = transaction->snapshots;
    *snapshot = (Snapshot){.transaction = transaction,
                           .view = view,
                           .own_end = undo_boundary(&transaction->undo),
                           .is_latest = is_latest,
                           .depth = previous != NULL ? (previous->depth + 1) % UNDO_DEPTHS : 0,
                           .next = previous};
    transaction->snapshots = snapshot;
    announce(transaction);
    return snapshot;
}

static void fix_view(Transaction *transaction)
{
    bool is_serializable = transaction->isolation == ISOLATION_SERIALIZABLE;
    if (is_serializable)
        serial_begin(transaction->serializer);
    transaction->view = look(transaction);
    transaction->has_view = true;
    if (is_serializable)
        serial_set_snapshot(transaction->serializer, transaction->view.timestamp);
}

Status transaction_defer(Transaction *transaction, Error *err)
{
    for (bool is_safe = transaction->has_view; !is_safe;) {
        serial_declare_read_only(transaction->serializer);
        fix_view(transaction);
        announce(transaction);
        TRY(serial_await_safety(transaction->serializer, &is_safe, err));
    }
    return STATUS_OK;
}

Snapshot *snapshot_take(Transaction *transaction)
{
    if (!transaction_keeps_snapshot(transaction))
        return add_snapshot(transaction, look(transaction), false);
    if (!transaction->has_view)
        fix_view(transaction);
    return add_snapshot(transaction, transaction->view, false);
}

Snapshot *snapshot_take_latest(Transaction *transaction)
{
    return add_snapshot(transaction, look(transaction), true);
}

Snapshot *snapshot_take_after(const Snapshot *snapshot)
{
    return add_snapshot(snapshot->transaction, snapshot->view, snapshot->is_latest);
}

void snapshot_advance(const Snapshot *snapshot)
{
    Transaction *transaction = snapshot->transaction;
    Snapshot *own = transaction->snapshots;
    while (own != snapshot)
        own = own->next;
    own->view = look(transaction);
    announce(transaction);
}

uint64_t snapshot_export(Snapshot *snapshot)
{
    Engine *engine = snapshot->transaction->engine;
    pthread_mutex_lock(&engine->export_mutex);
    snapshot->export_number = ++engine->export_count;
    snapshot->next_export = engine->exports;
    engine->exports = snapshot;
    pthread_mutex_unlock(&engine->export_mutex);
    return snapshot->export_number;
}

bool transaction_import_snapshot(Transaction *transaction, uint64_t number)
{
    Engine *engine = transaction->engine;
    ASSERT(transaction->isolation == ISOLATION_REPEATABLE_READ && !transaction->has_view);
    pthread_mutex_lock(&engine->export_mutex);
    const Snapshot *found = engine->exports;
    while (found != NULL && found->export_number != number)
        found = found->next_export;
    if (found != NULL) {
        transaction->view = found->view;
        transaction->has_view = true;
        announce(transaction);
    }
    pthread_mutex_unlock(&engine->export_mutex);
    return found != NULL;
}

static void withdraw_export(Engine *engine, const Snapshot *snapshot)
{
    pthread_mutex_lock(&engine->export_mutex);
    Snapshot **link = &engine->exports;
    while (*link != snapshot)
        link = &(*link)->next_export;
    *link = snapshot->next_export;
    pthread_mutex_unlock(&engine->export_mutex);
}

static void make_spare(Transaction *transaction, Snapshot **link)
{
    Snapshot *snapshot = *link;
    if (snapshot->export_number != 0)
        withdraw_export(transaction->engine, snapshot);
    *link = snapshot->next;
    snapshot->next = transaction->spare_snapshots;
    transaction->spare_snapshots = snapshot;
}

void snapshot_release(Snapshot *snapshot)
{
    Transaction *transaction = snapshot->transaction;
    Snapshot **link = &transaction->snapshots;
    for (; *link != snapshot; link = &(*link)->next)
        ASSERT(*link != NULL);
    make_spare(transaction, link);
    announce(transaction);
}

void snapshots_end(Transaction *transaction)
{
    while (transaction->snapshots != NULL)
        make_spare(transaction, &transaction->snapshots);
    transaction->has_view = false;
    announce(transaction);
}

bool snapshot_is_latest(const Snapshot *snapshot)
{
    return snapshot->is_latest;
}

Status snapshot_sees_own(const Snapshot *snapshot, UndoAddress change, bool *sees, Error *err)
{
    const UndoLog *undo = &snapshot->transaction->undo;
    *sees = snapshot->own_end == undo->end;
    if (*sees || snapshot->own_end == undo->committed.end)
        return STATUS_OK;
    UndoRecord record;
    UndoPosition position;
    Frame *frame;
    TRY(undo_read(undo->store, change, &record, &position, &frame, err));
    frame_release(frame);
    *sees = position < snapshot->own_end;
    return STATUS_OK;
}

Status snapshot_resolve(const Snapshot *snapshot, Version *version, VersionSpace *space,
                        bool *exists, Error *err)
{
    for (;;) {
        bool sees;
        TRY(snapshot_sees(snapshot, version, &sees, err));
        if (sees || (version->flags & VERSION_FIRST)) {
            *exists = sees && !(version->flags & VERSION_DELETED);
            return STATUS_OK;
        }
        TRY(version_step_back(&snapshot->transaction->engine->store, version, space, err));
    }
}
