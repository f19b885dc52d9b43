/* Sorting, and the operators that look for equal rows: DISTINCT, INTERSECT and EXCEPT. */
#include "exec/run/key_table.h"
#include "exec/run/operator.h"
#include "exec/run/row_sorter.h"

typedef struct Sort {
    Operator base;
    RowSorter *sorter;
} Sort;

static Status sort_prepare(Operator *self, UNUSED Error *err)
{
    Workspace *workspace = self->workspace;
    ((Sort *)self)->sorter = row_sorter_create(workspace, keys_of(workspace, self->node->keys),
                                               registers_of(workspace, self->node->carried));
    return STATUS_OK;
}

static Status sort_start(Operator *self, Error *err)
{
    RowSorter *sorter = ((Sort *)self)->sorter;
    row_sorter_begin(sorter, self->rows_wanted);
    TRY(operator_start(self->input, err));
    FOR_EACH_ROW (self->input, err)
        TRY(row_sorter_add(sorter, err));
    if (sorter_has_spilled(sorter->sorter))
        operator_note_spill(self);
    return row_sorter_finish(sorter, err);
}

static Status sort_next(Operator *self, bool *found, Error *err)
{
    return row_sorter_next(((Sort *)self)->sorter, found, err);
}

const OperatorKind sort_operator = {sizeof(Sort), sort_prepare, sort_start, .next = sort_next};

/* Once its table is full, a hashing one sorts the rows with further keys, and goes on with those as
 * a sorted one does. */
typedef struct Distinct {
    Operator base;
    KeyRun run;
    bool is_in_run;
    KeyTable *seen;
    RowSorter *overflow;
    bool is_input_done;
} Distinct;

static Status distinct_prepare(Operator *self, UNUSED Error *err)
{
    Distinct *distinct = (Distinct *)self;
    Workspace *workspace = self->workspace;
    Keys keys = keys_of(workspace, self->node->keys);
    distinct->run = key_run_make(workspace, keys);
    if (self->node->kind == PLAN_HASH_DISTINCT) {
        distinct->seen = key_table_create(workspace, keys.count, 0);
        distinct->overflow =
            row_sorter_create(workspace, keys, registers_of(workspace, self->input->node->carried));
    }
    return STATUS_OK;
}

static Status distinct_start(Operator *self, Error *err)
{
    Distinct *distinct = (Distinct *)self;
    distinct->is_in_run = distinct->is_input_done = false;
    if (distinct->seen != NULL) {
        key_table_clear(distinct->seen);
        row_sorter_clear(distinct->overflow);
    }
    return operator_start(self->input, err);
}

static Status sorted_distinct_next(Operator *self, bool *found, Error *err)
{
    Distinct *distinct = (Distinct *)self;
    do {
        TRY(distinct->overflow != NULL ? row_sorter_next(distinct->overflow, found, err)
                                       : operator_next(self->input, found, err));
    } while (*found && distinct->is_in_run && key_run_continues(&distinct->run));
    if (*found)
        key_run_begin(&distinct->run);
    distinct->is_in_run = true;
    return STATUS_OK;
}

static Status hash_distinct_next(Operator *self, bool *found, Error *err)
{
    Distinct *distinct = (Distinct *)self;
    if (distinct->is_input_done)
        return sorted_distinct_next(self, found, err);
    Keys keys = distinct->run.keys;
    FOR_EACH_ROW (self->input, err) {
        uint64_t hash = keys_hash(keys);
        if (key_table_find(distinct->seen, keys, hash) != NULL)
            continue;
        if (key_table_size(distinct->seen) <= workspace_hash_bytes(self->workspace)) {
            key_table_add(distinct->seen, keys, hash);
            *found = true;
            return STATUS_OK;
        }
        operator_note_spill(self);
        TRY(row_sorter_add(distinct->overflow, err));
    }
    distinct->is_input_done = true;
    TRY(row_sorter_finish(distinct->overflow, err));
    return sorted_distinct_next(self, found, err);
}

const OperatorKind sorted_distinct_operator = {sizeof(Distinct), distinct_prepare, distinct_start,
                                               .next = sorted_distinct_next};
const OperatorKind hash_distinct_operator = {sizeof(Distinct), distinct_prepare, distinct_start,
                                             .next = hash_distinct_next};

typedef struct Counting {
    Operator base;
    KeyRun run;
    Registers columns; /* The keys, then which side the row is from. */
    Value *ahead;      /* The first row of the next run. */
    bool has_ahead;
    uint64_t copies; /* Of the present run's row, still to yield. */
} Counting;

static Status counting_prepare(Operator *self, UNUSED Error *err)
{
    Counting *counting = (Counting *)self;
    Workspace *workspace = self->workspace;
    const PlanNode *node = self->node;
    counting->run = key_run_make(workspace, keys_of(workspace, node->keys));
    for (int i = 0; i <= node->keys.count; i++) {
        ColumnId column = i < node->keys.count ? node->keys.items[i].column : node->set.is_right;
        LIST_APPEND(&workspace->arena, &counting->columns, &workspace->registers[column]);
    }
    counting->ahead = ARENA_ARRAY(&workspace->arena, Value, counting->columns.count);
    return STATUS_OK;
}

static Status counting_start(Operator *self, Error *err)
{
    Counting *counting = (Counting *)self;
    counting->copies = 0;
    TRY(operator_start(self->input, err));
    TRY(operator_next(self->input, &counting->has_ahead, err));
    registers_read(counting->columns, counting->ahead);
    return STATUS_OK;
}

static uint64_t copies_wanted(const PlanNode *node, uint64_t left, uint64_t right)
{
    if (!node->set.keeps_duplicates) {
        left = MIN(left, 1);
        right = MIN(right, 1);
    }
    return node->set.operation == SET_INTERSECT ? MIN(left, right) : left - MIN(left, right);
}

static Status counting_next(Operator *self, bool *found, Error *err)
{
    Counting *counting = (Counting *)self;
    while (counting->copies == 0 && counting->has_ahead) {
        uint64_t counts[2] = {0};
        registers_write(counting->columns, counting->ahead);
        key_run_begin(&counting->run);
        do {
            counts[LIST_LAST(&counting->columns)->integer]++;
            TRY(operator_next(self->input, &counting->has_ahead, err));
        } while (counting->has_ahead && key_run_continues(&counting->run));
        registers_read(counting->columns, counting->ahead);
        counting->copies = copies_wanted(self->node, counts[0], counts[1]);
    }
    *found = counting->copies > 0;
    counting->copies -= *found;
    registers_write((Registers){counting->columns.items, counting->run.keys.count, 0},
                    counting->run.values);
    return STATUS_OK;
}

const OperatorKind set_operation_operator = {sizeof(Counting), counting_prepare, counting_start,
                                             .next = counting_next};
