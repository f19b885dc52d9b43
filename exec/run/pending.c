/* A check is a record on a tape: its kind, the OIDs of its constraint and of the constraint's
 * table, and packed values. A constraint tests the tables as they are when it runs. */
#include "exec/run/pending.h"

#include "base/memory.h"
#include "exec/run/foreign_key.h"
#include "exec/run/pack.h"
#include "exec/run/queue.h"
#include "exec/run/tape.h"
#include "exec/run/triggers.h"
#include "mvcc/index.h"

typedef enum CheckKind {
    CHECK_UNIQUE,         /* The row id, the key, its values. */
    CHECK_CHILD,          /* The row id. */
    CHECK_PARENT_DELETED, /* The old key. */
    CHECK_PARENT_UPDATED, /* The old key, the new one. */
    CHECK_TRIGGER, /* The event and the width, then the old row and the new, where it has them. */
} CheckKind;

/* What a record is for: a constraint, or a trigger. */
typedef struct Subject {
    Oid oid;
    Oid table;
    bool is_deferrable;
    bool initially_deferred;
} Subject;

static Subject subject_of(const Constraint *constraint)
{
    return (Subject){constraint->oid, constraint->relation, constraint->is_deferrable,
                     constraint->initially_deferred};
}

enum {
    CHECK_VALUES_MAX = 2 * KEY_COLUMNS_MAX
};

/* A SET CONSTRAINTS. One that makes a constraint immediate has run its checks before `position`. */
typedef struct Timing {
    Oid constraint; /* OID_NONE for all. */
    bool is_deferred;
    uint64_t position;
} Timing;

/* The first deferred check that a constraint has had on a table since its last were run. */
typedef struct Waiting {
    Oid constraint;
    Oid table;
    uint64_t position;
} Waiting;

struct PendingChecks {
    Tape immediate;
    Tape deferred; /* Grows until the transaction ends, since a savepoint may bring checks back. */
    uint64_t deferred_done; /* How far along that tape the commit has come. */
    Buffer record;
    TapeReader spare_reader;
    Arena arena;
    LIST(Timing) timings;
    LIST(Waiting) waiting;
    ReferenceQueries queries;
};

PendingChecks *pending_create(void)
{
    return MEMORY_NEW(PendingChecks);
}

void pending_destroy(PendingChecks *pending)
{
    tape_release(&pending->immediate);
    tape_release(&pending->deferred);
    tape_reader_release(&pending->spare_reader);
    buffer_release(&pending->record);
    arena_release(&pending->arena);
    reference_queries_clear(&pending->queries);
    memory_free(pending);
}

void pending_reset(PendingChecks *pending)
{
    tape_truncate(&pending->immediate, 0);
    pending->deferred_done = 0;
    if (pending->timings.capacity == 0 && pending->waiting.capacity == 0)
        return;
    tape_truncate(&pending->deferred, 0);
    arena_reset(&pending->arena);
    memset(&pending->timings, 0, sizeof pending->timings);
    memset(&pending->waiting, 0, sizeof pending->waiting);
}

PendingMark pending_mark(const PendingChecks *pending)
{
    return (PendingMark){tape_end(&pending->deferred), pending->timings.count};
}

void pending_rollback_to(PendingChecks *pending, PendingMark mark)
{
    tape_truncate(&pending->deferred, mark.checks);
    pending->timings.count = mark.timings;
    while (pending->waiting.count > 0 && LIST_LAST(&pending->waiting).position >= mark.checks)
        pending->waiting.count--;
}

static bool timing_covers(Timing timing, Oid constraint)
{
    return timing.constraint == OID_NONE || timing.constraint == constraint;
}

static bool is_deferred(const PendingChecks *pending, Subject subject)
{
    for (int i = pending->timings.count - 1; subject.is_deferrable && i >= 0; i--)
        if (timing_covers(pending->timings.items[i], subject.oid))
            return pending->timings.items[i].is_deferred;
    return subject.is_deferrable && subject.initially_deferred;
}

static bool has_run(const PendingChecks *pending, Oid constraint, uint64_t position)
{
    for (int i = pending->timings.count - 1; i >= 0; i--) {
        Timing timing = pending->timings.items[i];
        if (timing.position <= position)
            break;
        if (!timing.is_deferred && timing_covers(timing, constraint))
            return true;
    }
    return false;
}

/* For any constraint if that is OID_NONE. */
static bool is_waiting(const PendingChecks *pending, Oid constraint, Oid table)
{
    for (int i = pending->waiting.count - 1; i >= 0; i--) {
        Waiting waiting = pending->waiting.items[i];
        if (waiting.table == table &&
            (constraint == OID_NONE || waiting.constraint == constraint) &&
            !has_run(pending, waiting.constraint, waiting.position))
            return true;
    }
    return false;
}

bool pending_involves(const PendingChecks *pending, Oid relation)
{
    return is_waiting(pending, OID_NONE, relation);
}

static Buffer *begin_record(Context *context, CheckKind kind, Subject subject)
{
    Buffer *record = &context->pending_checks->record;
    record->length = 0;
    buffer_append_byte(record, kind);
    buffer_append_le32(record, subject.oid);
    buffer_append_le32(record, subject.table);
    return record;
}

static Status end_record(Context *context, Subject subject, Oid written_table, bool may_wait,
                         Error *err)
{
    PendingChecks *pending = context->pending_checks;
    bool waits = may_wait && is_deferred(pending, subject);
    Tape *tape = waits ? &pending->deferred : &pending->immediate;
    if (waits && !is_waiting(pending, subject.oid, written_table))
        LIST_APPEND(&pending->arena, &pending->waiting,
                    (Waiting){subject.oid, written_table, tape_end(tape)});
    tape->engine = transaction_engine(context->transaction);
    tape->memory_limit = context->work_bytes;
    return tape_append(tape, buffer_bytes(&pending->record), err);
}

Status queue_unique_check(Context *context, const Constraint *constraint, RowId id, Bytes key,
                          const Value *values, Error *err)
{
    Buffer *record = begin_record(context, CHECK_UNIQUE, subject_of(constraint));
    pack_value(record, value_integer((int64_t)id));
    pack_value(record, value_from_bytes(key));
    pack_values(record, values, constraint->columns.count);
    return end_record(context, subject_of(constraint), constraint->relation, true, err);
}

Status queue_child_check(Context *context, const Constraint *link, RowId id, const Value *row,
                         Error *err)
{
    if (!foreign_key_applies(link, row))
        return STATUS_OK;
    pack_value(begin_record(context, CHECK_CHILD, subject_of(link)), value_integer((int64_t)id));
    return end_record(context, subject_of(link), link->relation, true, err);
}

Status queue_parent_action(Context *context, const Constraint *link, const Value *old_row,
                           const Value *new_row, Error *err)
{
    IntList columns = link->referenced_columns;
    Buffer *record = begin_record(
        context, new_row != NULL ? CHECK_PARENT_UPDATED : CHECK_PARENT_DELETED, subject_of(link));
    for (int i = 0; i < columns.count; i++) {
        if (old_row[columns.items[i]].is_null)
            return STATUS_OK;
        pack_value(record, old_row[columns.items[i]]);
    }
    for (int i = 0; new_row != NULL && i < columns.count; i++)
        pack_value(record, new_row[columns.items[i]]);
    ReferentialAction action = new_row != NULL ? link->on_update : link->on_delete;
    return end_record(context, subject_of(link), link->referenced_relation,
                      action == ACTION_NO_ACTION, err);
}

Status queue_trigger(Context *context, const Relation *table, const Trigger *trigger,
                     TriggerEvent event, const Value *old_row, const Value *new_row, Error *err)
{
    Subject subject = {trigger->oid, table->oid, trigger->is_deferrable,
                       trigger->initially_deferred};
    if (is_deferred(context->pending_checks, subject))
        TRY(context_require_unrestricted(context, "fire deferred trigger", err));
    Buffer *record = begin_record(context, CHECK_TRIGGER, subject);
    buffer_append_byte(record, event);
    buffer_append_le16(record, table->column_count);
    pack_values(record, old_row, old_row != NULL ? table->column_count : 0);
    pack_values(record, new_row, new_row != NULL ? table->column_count : 0);
    return end_record(context, subject, table->oid, true, err);
}

static Status run_trigger(Context *context, const Relation *table, Oid oid, Reader reader,
                          Error *err)
{
    const Trigger *trigger = NULL;
    for (int i = 0; i < table->triggers.count; i++)
        if (table->triggers.items[i]->oid == oid)
            trigger = table->triggers.items[i];
    if (trigger == NULL)
        return STATUS_OK;
    TriggerEvent event = reader_byte(&reader);
    int width = reader_le16(&reader);
    if (width != table->column_count)
        return error_raise(err, SQLSTATE_OBJECT_IN_USE,
                           "table \"%s\" was altered while it had pending trigger events",
                           table->name);
    bool has_rows = trigger->is_for_row && reader.rest.length > 0;
    bool has_old = has_rows && event != EVENT_INSERT;
    bool has_new = has_rows && event != EVENT_DELETE;
    Value *values = memory_allocate_zeroed(2 * width + 1, sizeof *values);
    unpack_values(reader.rest.data, values, (has_old + has_new) * width);
    Status status = trigger_run_queued(context, table, trigger, event, has_old ? values : NULL,
                                       has_new ? values + has_old * width : NULL, err);
    memory_free(values);
    return status;
}

/* The row may have lost the key since, so what counts is whether any two rows have it. */
static Status check_unique(Context *context, const Relation *table, const Constraint *constraint,
                           const Value *values, Error *err)
{
    const Index *index = NULL;
    for (int i = 0; i < table->indexes.count; i++)
        if (table->indexes.items[i]->oid == constraint->index)
            index = table->indexes.items[i];
    ASSERT(index != NULL);
    RowId holder = (RowId)values[0].integer;
    for (int i = 0; i < 2 && holder != 0; i++)
        TRY(index_find_holder(context->transaction, index->tree, value_bytes(values[1]), holder,
                              &holder, err));
    return holder == 0 ? STATUS_OK : violation_of_unique(context, table, index, values + 2, err);
}

static Oid constraint_of(Bytes record)
{
    return load_le32(record.data + 1);
}

static Status run_check(Context *context, Bytes record, Error *err)
{
    Reader reader = reader_make(record);
    CheckKind kind = reader_byte(&reader);
    Oid constraint_oid = reader_le32(&reader);
    const Relation *table;
    TRY(catalog_relation(context->catalog, reader_le32(&reader), &table, err));
    if (table != NULL && kind == CHECK_TRIGGER)
        return run_trigger(context, table, constraint_oid, reader, err);
    const Constraint *constraint = NULL;
    for (int i = 0; table != NULL && i < table->constraints.count; i++)
        if (table->constraints.items[i]->oid == constraint_oid)
            constraint = table->constraints.items[i];
    if (constraint == NULL)
        return STATUS_OK;

    Value values[CHECK_VALUES_MAX];
    const uint8_t *packed = reader.rest.data;
    int count = 0;
    do {
        ASSERT(count < CHECK_VALUES_MAX);
        packed = unpack_value(packed, &values[count++]);
    } while (packed < record.data + record.length);
    if (kind == CHECK_UNIQUE)
        return check_unique(context, table, constraint, values, err);
    if (kind == CHECK_CHILD)
        return foreign_key_check_child(context, table, constraint, (RowId)values[0].integer, err);
    return foreign_key_follow_parent(context, table, constraint, values,
                                     kind == CHECK_PARENT_UPDATED, err);
}

static Status run_records(Context *context, const Tape *tape, TapeReader *reader, Timing which,
                          Error *err)
{
    const PendingChecks *pending = context->pending_checks;
    while (reader->position < tape_end(tape)) {
        uint64_t position = reader->position;
        Bytes record;
        TRY(interrupt_check(context->interrupt, err));
        TRY(tape_read(tape, reader, &record, err));
        Oid constraint = constraint_of(record);
        if (tape == &pending->immediate ||
            (timing_covers(which, constraint) && !has_run(pending, constraint, position)))
            TRY(run_check(context, record, err));
    }
    return STATUS_OK;
}

/* Runs the checks of `which.constraint`, from `which.position` on. */
static Status run_tape(Context *context, const Tape *tape, Timing which, Error *err)
{
    if (which.position >= tape_end(tape))
        return STATUS_OK;
    /* A check may run a statement that has checks of its own, so the reader is borrowed. */
    PendingChecks *pending = context->pending_checks;
    TapeReader reader = {.position = which.position, .window = pending->spare_reader.window};
    reader.window.length = 0;
    pending->spare_reader = (TapeReader){0};
    context_refresh_catalog(context);
    Status status = run_records(context, tape, &reader, which, err);
    tape_reader_release(&pending->spare_reader);
    pending->spare_reader = reader;
    return status;
}

uint64_t queue_mark(const Context *context)
{
    return tape_end(&context->pending_checks->immediate);
}

Status queue_run(Context *context, uint64_t mark, Error *err)
{
    Status status =
        run_tape(context, &context->pending_checks->immediate, (Timing){.position = mark}, err);
    queue_drop(context, mark);
    return status;
}

void queue_drop(Context *context, uint64_t mark)
{
    tape_truncate(&context->pending_checks->immediate, mark);
}

ReferenceQueries *queue_reference_queries(Context *context)
{
    return &context->pending_checks->queries;
}

Status pending_run_deferred(Context *context, Error *err)
{
    PendingChecks *pending = context->pending_checks;
    TRY(run_tape(context, &pending->deferred, (Timing){.position = pending->deferred_done}, err));
    pending->deferred_done = tape_end(&pending->deferred);
    return STATUS_OK;
}

Status pending_set_timing(Context *context, const Oid *constraints, int count, bool deferred,
                          Error *err)
{
    PendingChecks *pending = context->pending_checks;
    for (int i = 0; i < MAX(1, count); i++) {
        Timing timing = {count > 0 ? constraints[i] : OID_NONE, deferred, 0};
        if (!deferred)
            TRY(run_tape(context, &pending->deferred, timing, err));
        timing.position = tape_end(&pending->deferred);
        LIST_APPEND(&pending->arena, &pending->timings, timing);
    }
    return STATUS_OK;
}
