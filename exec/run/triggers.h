/* exec/run/triggers.h: fires a table's triggers, in order of name.
 *
 * BEFORE triggers run at once. AFTER triggers are queued, behind the row's foreign keys, with a
 * copy of the row. Their statements run in the same transaction, so validation sees all they do.
 */
#pragma once

#include "exec/routine/trigger.h"
#include "exec/run/compile.h"

typedef struct ReadyTrigger ReadyTrigger;

typedef struct Triggers {
    Workspace *workspace;
    const Relation *table;
    const Value *old_row;
    Value *new_row;
    bool *is_assigned; /* For each column: whether the statement's UPDATE names it. */
    unsigned events_before_rows;
    ReadyTrigger *ready;
    const Type *row_type;
    Value records[2]; /* OLD and NEW, for WHEN. */
    Arena *scratch;
    Arena *rows[2]; /* For what BEFORE INSERT and BEFORE UPDATE triggers return. */
} Triggers;

/* Gives NULL if the table has none, and the other functions then do nothing. */
Status triggers_create(Workspace *workspace, const Relation *table, const Value *old_row,
                       Value *new_row, Triggers **made, Error *err);

/* May change the new row, or clear `*proceeds` to have it skipped. */
Status triggers_before_row(Triggers *triggers, TriggerEvent event, bool *proceeds, Error *err);
Status triggers_after_row(Triggers *triggers, TriggerEvent event, Error *err);

Status triggers_before_statement(Triggers *triggers, unsigned events, Error *err);
Status triggers_after_statement(Triggers *triggers, unsigned events, Error *err);

/* Runs those before or after TRUNCATE, at once. */
Status triggers_on_truncate(Context *context, const Relation *table, bool is_before, Error *err);

/* For the queue. Either row may be NULL. */
Status trigger_run_queued(Context *context, const Relation *table, const Trigger *trigger,
                          TriggerEvent event, const Value *old_row, const Value *new_row,
                          Error *err);
