#include "exec/run/operator.h"

#include "base/clock.h"
#include "base/stack.h"

static const OperatorKind *const kinds[] = {
    [PLAN_SCAN] = &scan_operator,
    [PLAN_VIRTUAL_SCAN] = &virtual_scan_operator,
    [PLAN_VALUES] = &values_operator,
    [PLAN_FUNCTIONS] = &functions_operator,
    [PLAN_SHARED_SCAN] = &shared_scan_operator,
    [PLAN_WORKING_SCAN] = &working_scan_operator,
    [PLAN_FILTER] = &filter_operator,
    [PLAN_GATE] = &gate_operator,
    [PLAN_PROJECT] = &project_operator,
    [PLAN_NESTED_LOOP] = &nested_loop_operator,
    [PLAN_HASH_JOIN] = &hash_join_operator,
    [PLAN_ADAPTIVE] = &adaptive_operator,
    [PLAN_MATERIALIZE] = &materialize_operator,
    [PLAN_SORT] = &sort_operator,
    [PLAN_HASH_DISTINCT] = &hash_distinct_operator,
    [PLAN_SORTED_DISTINCT] = &sorted_distinct_operator,
    [PLAN_HASH_AGGREGATE] = &hash_aggregate_operator,
    [PLAN_SORTED_AGGREGATE] = &sorted_aggregate_operator,
    [PLAN_WINDOW] = &window_operator,
    [PLAN_LIMIT] = &limit_operator,
    [PLAN_APPEND] = &append_operator,
    [PLAN_SET_OPERATION] = &set_operation_operator,
    [PLAN_RECURSIVE_UNION] = &recursive_union_operator,
    [PLAN_WITH] = &with_operator,
    [PLAN_LOCK_ROWS] = &lock_rows_operator,
    [PLAN_MODIFY] = &modify_operator,
};

/* Stands in for an operator whose work is measured, so that others pay nothing for it. */
typedef struct Meter {
    Operator base;
    bool is_before_first_row;
} Meter;

static void charge(Meter *meter, int64_t since)
{
    int64_t elapsed = clock_steady() - since;
    meter->base.measure->microseconds += elapsed;
    if (meter->is_before_first_row)
        meter->base.measure->startup_microseconds += elapsed;
}

static Status meter_start(Operator *self, Error *err)
{
    Meter *meter = (Meter *)self;
    self->input->rows_wanted = self->rows_wanted;
    self->input->is_repeated = self->is_repeated;
    self->measure->loops++;
    meter->is_before_first_row = true;
    int64_t since = clock_steady();
    TRY(operator_start(self->input, err));
    charge(meter, since);
    return STATUS_OK;
}

static Status meter_next(Operator *self, bool *found, Error *err)
{
    Meter *meter = (Meter *)self;
    int64_t since = clock_steady();
    TRY(operator_next(self->input, found, err));
    charge(meter, since);
    meter->is_before_first_row = false;
    self->measure->rows += *found;
    return STATUS_OK;
}

static Operator *with_meter(Operator *measured)
{
    Workspace *workspace = measured->workspace;
    Bytes address = bytes_make(&measured->node, sizeof measured->node);
    measured->measure = hash_map_get(workspace->measures, address);
    if (measured->measure == NULL) {
        measured->measure = ARENA_NEW(&workspace->arena, Measure);
        hash_map_put(workspace->measures, address, measured->measure);
    }
    Meter *meter = ARENA_NEW(&workspace->arena, Meter);
    meter->base = *measured;
    meter->base.start = meter_start;
    meter->base.next = meter_next;
    meter->base.input = measured;
    return &meter->base;
}

Status operator_create(Workspace *workspace, const PlanNode *node, Operator **made, Error *err)
{
    TRY(stack_check(err));
    const OperatorKind *kind = kinds[node->kind];
    Operator *self = arena_allocate_zeroed(&workspace->arena, kind->size);
    *self =
        (Operator){.start = kind->start, .next = kind->next, .workspace = workspace, .node = node};
    if (node->inputs.count > 0 && !kind->makes_own_input)
        TRY(operator_create(workspace, node->inputs.items[0], &self->input, err));
    TRY(compile_filter(workspace, node->conditions, &self->filter, err));
    if (kind->prepare != NULL)
        TRY(kind->prepare(self, err));
    *made = workspace->measures != NULL ? with_meter(self) : self;
    return STATUS_OK;
}
