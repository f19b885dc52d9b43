/* The operators that keep no rows: VALUES, filters, projections, LIMIT and UNION ALL. */
#include "exec/run/operator.h"

typedef struct Values {
    Operator base;
    Registers columns;
    Program *programs; /* One for each row. Its constants need no steps. */
    int next_row;
} Values;

static Status values_prepare(Operator *self, Error *err)
{
    Values *values = (Values *)self;
    ExprRows rows = self->node->values;
    values->columns = registers_of(self->workspace, self->node->columns);
    values->programs = ARENA_ARRAY(&self->workspace->arena, Program, rows.count);
    Compiler compiler = compiler_make(self->workspace);
    for (int row = 0; row < rows.count; row++) {
        for (int i = 0; i < values->columns.count; i++) {
            const Expr *expr = rows.items[row].items[i];
            if (expr->kind != EXPR_CONSTANT)
                TRY(compile_into(&compiler, expr, values->columns.items[i], err));
        }
        values->programs[row] = compiler_finish(&compiler);
    }
    return STATUS_OK;
}

static Status values_start(Operator *self, UNUSED Error *err)
{
    ((Values *)self)->next_row = 0;
    return STATUS_OK;
}

static Status values_next(Operator *self, bool *found, Error *err)
{
    Values *values = (Values *)self;
    *found = values->next_row < self->node->values.count;
    if (!*found)
        return STATUS_OK;
    ExprList row = self->node->values.items[values->next_row];
    for (int i = 0; i < values->columns.count; i++)
        if (row.items[i]->kind == EXPR_CONSTANT)
            *values->columns.items[i] = row.items[i]->constant;
    return program_run(&values->programs[values->next_row++], err);
}

const OperatorKind values_operator = {sizeof(Values), values_prepare, values_start,
                                      .next = values_next};

static Status filter_start(Operator *self, Error *err)
{
    return operator_start(self->input, err);
}

static Status filter_next(Operator *self, bool *found, Error *err)
{
    for (bool passes = false; !passes;) {
        TRY(operator_next(self->input, found, err));
        if (!*found)
            break;
        TRY(program_test(&self->filter, &passes, err));
    }
    return STATUS_OK;
}

const OperatorKind filter_operator = {sizeof(Operator), NULL, filter_start, .next = filter_next};

typedef struct Gate {
    Operator base;
    bool is_open;
} Gate;

static Status gate_start(Operator *self, Error *err)
{
    Gate *gate = (Gate *)self;
    TRY(program_test(&self->filter, &gate->is_open, err));
    return gate->is_open ? operator_start(self->input, err) : STATUS_OK;
}

static Status gate_next(Operator *self, bool *found, Error *err)
{
    *found = false;
    return ((Gate *)self)->is_open ? operator_next(self->input, found, err) : STATUS_OK;
}

const OperatorKind gate_operator = {sizeof(Gate), NULL, gate_start, .next = gate_next};

typedef struct Project {
    Operator base;
    Program program;
} Project;

static Status project_prepare(Operator *self, Error *err)
{
    Compiler compiler = compiler_make(self->workspace);
    for (int i = 0; i < self->node->computed.count; i++) {
        Computed item = self->node->computed.items[i];
        TRY(compile_into(&compiler, item.expr, &self->workspace->registers[item.column], err));
    }
    ((Project *)self)->program = compiler_finish(&compiler);
    return STATUS_OK;
}

static Status project_start(Operator *self, Error *err)
{
    self->input->rows_wanted = self->rows_wanted;
    return operator_start(self->input, err);
}

static Status project_next(Operator *self, bool *found, Error *err)
{
    TRY(operator_next(self->input, found, err));
    return *found ? program_run(&((Project *)self)->program, err) : STATUS_OK;
}

const OperatorKind project_operator = {sizeof(Project), project_prepare, project_start,
                                       .next = project_next};

typedef struct Limit {
    Operator base;
    Program program;
    Value count;
    Value offset;
    uint64_t to_skip;
    uint64_t to_yield;
    bool seeks_ties;
    KeyRun last_row;
} Limit;

static Status limit_prepare(Operator *self, Error *err)
{
    Limit *limit = (Limit *)self;
    const PlanNode *node = self->node;
    limit->count = limit->offset = value_null();
    Compiler compiler = compiler_make(self->workspace);
    if (node->limit.offset != NULL)
        TRY(compile_into(&compiler, node->limit.offset, &limit->offset, err));
    if (node->limit.count != NULL)
        TRY(compile_into(&compiler, node->limit.count, &limit->count, err));
    limit->program = compiler_finish(&compiler);
    if (node->limit.with_ties)
        limit->last_row = key_run_make(self->workspace, keys_of(self->workspace, node->keys));
    return STATUS_OK;
}

static Status limit_start(Operator *self, Error *err)
{
    Limit *limit = (Limit *)self;
    TRY(program_run(&limit->program, err));
    if (!limit->offset.is_null && limit->offset.integer < 0)
        return error_raise(err, SQLSTATE_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE,
                           "OFFSET must not be negative");
    if (!limit->count.is_null && limit->count.integer < 0)
        return error_raise(err, SQLSTATE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE,
                           "LIMIT must not be negative");
    limit->to_skip = limit->offset.is_null ? 0 : (uint64_t)limit->offset.integer;
    limit->to_yield = limit->count.is_null ? UINT64_MAX : (uint64_t)limit->count.integer;
    if (self->node->limit.yields_skipped) {
        limit->to_yield += limit->count.is_null ? 0 : limit->to_skip;
        limit->to_skip = 0;
    }
    limit->seeks_ties = false;
    bool is_bounded = !limit->count.is_null && !self->node->limit.with_ties;
    self->input->rows_wanted = is_bounded ? limit->to_skip + limit->to_yield : 0;
    return limit->to_yield > 0 ? operator_start(self->input, err) : STATUS_OK;
}

static Status limit_next(Operator *self, bool *found, Error *err)
{
    Limit *limit = (Limit *)self;
    *found = limit->to_yield > 0 || limit->seeks_ties;
    for (; *found && limit->to_skip > 0; limit->to_skip--)
        TRY(operator_next(self->input, found, err));
    if (*found)
        TRY(operator_next(self->input, found, err));
    if (!*found)
        return STATUS_OK;
    if (limit->seeks_ties) {
        *found = key_run_continues(&limit->last_row);
    } else if (--limit->to_yield == 0 && self->node->limit.with_ties) {
        limit->seeks_ties = true;
        key_run_begin(&limit->last_row);
    }
    return STATUS_OK;
}

const OperatorKind limit_operator = {sizeof(Limit), limit_prepare, limit_start, .next = limit_next};

typedef struct Append {
    Operator base;
    Operator **inputs;
    int current;
} Append;

static Status append_prepare(Operator *self, Error *err)
{
    Append *append = (Append *)self;
    PlanNodeList inputs = self->node->inputs;
    append->inputs = ARENA_ARRAY(&self->workspace->arena, Operator *, inputs.count);
    append->inputs[0] = self->input;
    for (int i = 1; i < inputs.count; i++)
        TRY(operator_create(self->workspace, inputs.items[i], &append->inputs[i], err));
    return STATUS_OK;
}

static Status append_start(Operator *self, Error *err)
{
    ((Append *)self)->current = 0;
    return operator_start(self->input, err);
}

static Status append_next(Operator *self, bool *found, Error *err)
{
    Append *append = (Append *)self;
    const PlanNode *node = self->node;
    TRY(operator_next(append->inputs[append->current], found, err));
    while (!*found) {
        if (++append->current == node->inputs.count)
            return STATUS_OK;
        TRY(operator_start(append->inputs[append->current], err));
        TRY(operator_next(append->inputs[append->current], found, err));
    }
    Value *registers = self->workspace->registers;
    IntList sources = node->append.sources.items[append->current];
    for (int i = 0; i < node->columns.count; i++)
        registers[node->columns.items[i]] = registers[sources.items[i]];
    return STATUS_OK;
}

const OperatorKind append_operator = {sizeof(Append), append_prepare, append_start,
                                      .next = append_next};
