/* exec/run/queue.h: the writers' side of exec/run/pending.h. Rows are whole rows of their table. */
#pragma once

#include "exec/run/pending.h"
#include "mvcc/table.h"

/* A row has gained `key`, whose values are `values`, in the index of a deferrable constraint. */
Status queue_unique_check(Context *context, const Constraint *constraint, RowId id, Bytes key,
                          const Value *values, Error *err);

/* A row has come to refer to another. */
Status queue_child_check(Context *context, const Constraint *link, RowId id, const Value *row,
                         Error *err);

/* A row that others may refer to has changed its key or, without `new_row`, has been deleted. */
Status queue_parent_action(Context *context, const Constraint *link, const Value *old_row,
                           const Value *new_row, Error *err);

/* An AFTER trigger is to fire. Either row may be NULL. */
Status queue_trigger(Context *context, const Relation *table, const Trigger *trigger,
                     TriggerEvent event, const Value *old_row, const Value *new_row, Error *err);

/* A statement takes a mark as it starts. At its end it runs all that has been queued since, and
 * what that queues in turn; if it fails, it drops them. */
uint64_t queue_mark(const Context *context);
Status queue_run(Context *context, uint64_t mark, Error *err);
void queue_drop(Context *context, uint64_t mark);

struct ReferenceQueries *queue_reference_queries(Context *context);
