/* Functions in FROM. Several run side by side, and those that end early yield NULLs. */
#include "exec/plan/inspect.h"
#include "exec/run/operator.h"
#include "types/record.h"

typedef struct Function {
    SourceFunction source;
    Value *columns;
    Program program; /* Computes the arguments of a set, or else the one result. */
    const Builtin *set;
    Call *call;
    void *state;
    bool is_done;

    Value *outputs; /* What the function yields: `columns`, if that needs no reshaping. */
    TypeField *fields;
    int field_count; /* Of a set that yields a record as its fields; else zero. */
} Function;

typedef struct FunctionScan {
    Operator base;
    Function *functions;
    Arena *row_arena;
    Value *ordinality;
    int64_t count;
} FunctionScan;

static Status prepare_function(Workspace *workspace, Function *function, Error *err)
{
    const Expr *expr = function->source.expr;
    const Builtin *set = function->set = expr_is_set_call(expr) ? expr->call.builtin : NULL;
    if (set != NULL && set->result == TYPE_RECORD && set->routine == NULL)
        function->field_count = set->output_count;
    function->fields = ARENA_ARRAY(&workspace->arena, TypeField, function->field_count);
    for (int i = 0; set != NULL && i < function->field_count; i++)
        function->fields[i] =
            (TypeField){set->outputs[i].name, type_builtin(set->outputs[i].type), TYPMOD_NONE};
    bool fits = function->source.is_expanded == (function->field_count > 0);
    function->outputs = fits ? function->columns
                             : ARENA_ARRAY(&workspace->arena, Value, MAX(1, function->field_count));

    Compiler compiler = compiler_make(workspace);
    if (set != NULL) {
        TRY(compile_arguments(&compiler, expr, &function->call, err));
        function->call->arena = workspace_new_arena(workspace);
    } else {
        TRY(compile_into(&compiler, expr, function->outputs, err));
    }
    function->program = compiler_finish(&compiler);
    return STATUS_OK;
}

static Status prepare(Operator *self, Error *err)
{
    FunctionScan *scan = (FunctionScan *)self;
    Workspace *workspace = self->workspace;
    int count = self->node->functions.calls.count;
    scan->functions = ARENA_ARRAY(&workspace->arena, Function, count);
    scan->row_arena = workspace_new_arena(workspace);
    Value *columns = &workspace->registers[self->node->functions.first_column];
    for (int i = 0; i < count; i++) {
        Function *function = &scan->functions[i];
        function->source = self->node->functions.calls.items[i];
        function->columns = columns;
        columns += function->source.column_count;
        TRY(prepare_function(workspace, function, err));
    }
    scan->ordinality = self->node->functions.with_ordinality ? columns : NULL;
    return STATUS_OK;
}

static Status start(Operator *self, Error *err)
{
    FunctionScan *scan = (FunctionScan *)self;
    scan->count = 0;
    for (int i = 0; i < self->node->functions.calls.count; i++) {
        Function *function = &scan->functions[i];
        function->state = NULL;
        function->is_done = false;
        TRY(program_run(&function->program, err));
        if (function->set == NULL)
            continue;
        arena_reset(function->call->arena);
        function->is_done = !function->set->takes_nulls &&
                            values_have_null(function->call->args, function->call->count);
    }
    return STATUS_OK;
}

static Status mismatch(Error *err)
{
    return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                       "function return row and query-specified return row do not match");
}

static Status expand(const Function *function, Value record, Error *err)
{
    const Type *type = type_base(function->source.expr->type);
    int count = function->source.column_count;
    if (record.is_null || (type->oid != TYPE_RECORD && type->field_count == count)) {
        for (int i = 0; i < count; i++)
            function->columns[i] = record.is_null ? record : record_field(record, i);
        return STATUS_OK;
    }
    RecordCursor cursor = record_open(type, record);
    TypeField field;
    Value value;
    int filled = 0;
    for (; record_next(&cursor, &field, &value); filled++) {
        if (filled == count ||
            (type->field_count == count && field.type->oid != type->fields[filled].type->oid))
            return mismatch(err);
        function->columns[filled] = value;
    }
    return filled == count ? STATUS_OK : mismatch(err);
}

static Status next_of(FunctionScan *scan, Function *function, Error *err)
{
    if (function->set == NULL)
        function->is_done = scan->count > 0;
    else if (!function->is_done)
        TRY(function->set->set(function->call, &function->state, scan->row_arena, function->outputs,
                               &function->is_done, err));
    if (function->is_done)
        return expand(function, value_null(), err);
    if (function->outputs == function->columns)
        return STATUS_OK;
    if (function->source.is_expanded)
        return expand(function, function->outputs[0], err);
    return record_make_anonymous(function->fields, function->outputs, function->field_count,
                                 scan->row_arena, function->columns, err);
}

static Status next(Operator *self, bool *found, Error *err)
{
    FunctionScan *scan = (FunctionScan *)self;
    TRY(workspace_check_interrupt(self->workspace, err));
    if (arena_size(scan->row_arena) > 0)
        arena_reset(scan->row_arena);
    *found = false;
    for (int i = 0; i < self->node->functions.calls.count; i++) {
        TRY(next_of(scan, &scan->functions[i], err));
        *found |= !scan->functions[i].is_done;
    }
    scan->count++;
    if (scan->ordinality != NULL)
        *scan->ordinality = value_integer(scan->count);
    return STATUS_OK;
}

const OperatorKind functions_operator = {sizeof(FunctionScan), prepare, start, .next = next};
