/* exec/run/operator.h: a plan node made ready to run. exec/plan/plan.h says what each kind does. */
#pragma once

#include "exec/run/compile.h"
#include "exec/run/keys.h"

typedef struct Operator Operator;

/* Goes back to before the first row. It may be called at any point. */
typedef Status StartFunction(Operator *self, Error *err);

/* Leaves a row in the registers. It is not called again once it has found none. */
typedef Status NextFunction(Operator *self, bool *found, Error *err);

/* Totals for one plan node, for EXPLAIN ANALYZE. */
typedef struct Measure {
    uint64_t loops;
    uint64_t rows;
    int64_t startup_microseconds;
    int64_t microseconds;
    bool has_spilled;
} Measure;

/* Each kind's struct starts with one. */
struct Operator {
    StartFunction *start;
    NextFunction *next;
    Workspace *workspace;
    const PlanNode *node;
    Operator *input; /* The first, if any. */
    Program filter;  /* The node's conditions. */
    Measure *measure;
    bool has_spilled; /* To temporary files. A hash join clears it whenever it builds. */

    /* What its parent may tell it before a start. */
    uint64_t rows_wanted; /* No more will be read. Zero if that is not known. */
    bool is_repeated;     /* Nothing that it reads has changed since the last start. */
};

Status operator_create(Workspace *workspace, const PlanNode *node, Operator **made, Error *err);

static inline Status operator_start(Operator *self, Error *err)
{
    return self->start(self, err);
}

static inline Status operator_next(Operator *self, bool *found, Error *err)
{
    return self->next(self, found, err);
}

/* Heads a loop over the remaining rows, and returns from the function on failure. */
#define FOR_EACH_ROW(source, err)                                                                  \
    for (bool has_row = true; has_row;)                                                            \
        if (operator_next((source), &has_row, (err)) != STATUS_OK)                                 \
            return STATUS_ERROR;                                                                   \
        else if (has_row)

/* Whether rows that were kept from `source`, in run `*run`, are still what it would yield. If not,
 * notes that they are about to be computed. */
static inline bool operator_can_reuse(const Operator *source, uint64_t *run)
{
    bool is_current = *run == source->workspace->run;
    *run = source->workspace->run;
    return is_current && column_set_is_empty(source->node->outer);
}

static inline void operator_note_spill(Operator *self)
{
    self->has_spilled = true;
    if (self->measure != NULL)
        self->measure->has_spilled = true;
}

/* Whether a PLAN_SCAN, or any node above it, reads the column. */
bool scan_needs_column(const PlanNode *node, ColumnId column);

/* The id of the row that a PLAN_SCAN yielded last. */
uint64_t scan_current_row(const Operator *scan);

/* How a kind is made: `size` zeroed bytes with the Operator filled in, then `prepare`. */
typedef struct OperatorKind {
    size_t size;
    Status (*prepare)(Operator *self, Error *err); /* May be NULL, and may replace the next two. */
    StartFunction *start;
    NextFunction *next;
    bool makes_own_input; /* `prepare` does, since something must come first. */
} OperatorKind;

extern const OperatorKind scan_operator, virtual_scan_operator, values_operator, functions_operator,
    shared_scan_operator, working_scan_operator, filter_operator, gate_operator, project_operator,
    nested_loop_operator, hash_join_operator, adaptive_operator, materialize_operator,
    sort_operator, hash_distinct_operator, sorted_distinct_operator, hash_aggregate_operator,
    sorted_aggregate_operator, window_operator, limit_operator, append_operator,
    set_operation_operator, recursive_union_operator, with_operator, lock_rows_operator,
    modify_operator;
