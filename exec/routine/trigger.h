/* exec/routine/trigger.h: calls a function that RETURNS trigger. */
#pragma once

#include "exec/context.h"

/* What the function sees as NEW, OLD and the TG_ variables. */
typedef struct TriggerCall {
    Oid function;
    const Relation *table;
    const char *name;
    const char *when;      /* "BEFORE" or "AFTER". */
    const char *operation; /* "INSERT", "UPDATE", "DELETE" or "TRUNCATE". */
    bool is_for_row;
    StringList arguments;

    /* A value for each of the table's columns, dropped ones included; NULL if there is no row. */
    const Value *old_row;
    const Value *new_row;

    bool ignores_result; /* As for AFTER and statement triggers: any row may be returned. */

    /* What a function that is not volatile reads through. If NULL, it takes its own. */
    const Snapshot *snapshot;
} TriggerCall;

/* `*row` is what it returned, laid out like `new_row` and made in `arena`. It is NULL if the
 * function returned NULL, or if the result is ignored. The function may run any statement, and so
 * may move the context to a new generation of the catalog. */
Status routine_call_trigger(Context *context, const TriggerCall *call, Arena *arena,
                            const Value **row, Error *err);
