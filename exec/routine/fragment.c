#include "exec/routine/fragment.h"

#include <stdlib.h>

#include "base/memory.h"
#include "exec/bind/build.h"
#include "exec/routine/formula.h"
#include "exec/routine/invoke.h"
#include "exec/routine/procedure.h"
#include "exec/session/state.h"

/* A recursive call may bind the fragment anew while an outer one still runs it. */
struct BoundFragment {
    int references;
    Binding *binding;
    const Type *shape;
    bool reads_records;  /* Whose shapes it was bound for. */
    Formula formula;     /* Without an expression, it needs a plan. */
    bool calls_routines; /* Which must share a snapshot. */
};

Fragment *body_add_fragment(Body *body, Fragment fragment)
{
    Fragment *kept = arena_copy(&body->arena, &fragment, sizeof fragment);
    LIST_APPEND(&body->arena, &body->fragments, kept);
    return kept;
}

static void release_bound(BoundFragment *bound)
{
    if (bound == NULL || --bound->references > 0)
        return;
    formula_release(&bound->formula);
    binding_release(bound->binding);
    memory_free(bound);
}

void fragment_release(Fragment *fragment)
{
    release_bound(fragment->bound);
    fragment->bound = NULL;
}

const char *fragment_locate(const Fragment *fragment, Arena *arena)
{
    if (fragment == NULL || fragment->kind == NULL)
        return NULL;
    return arena_format(arena, "%s \"%.*s\"", fragment->kind, BYTES_FORMAT(fragment->shown));
}

/* A position would be taken for one in the client's statement. */
static Status blame(const Fragment *fragment, Error *err)
{
    if (fragment->kind != NULL)
        error_add_context(err, "%s \"%.*s\"", fragment->kind, BYTES_FORMAT(fragment->shown));
    err->position = -1;
    return STATUS_ERROR;
}

static Status find_variable(Variables *variables, StringList names, FoundVariable *found,
                            Error *err)
{
    const VariableFinder *finder = (VariableFinder *)variables;
    const Fragment *fragment = finder->fragment;
    if (fragment->is_dynamic) {
        long number = names.items[0][0] == '$' ? strtol(names.items[0] + 1, NULL, 10) : 0;
        if (number < 1 || number > fragment->argument_count)
            return STATUS_OK;
        const Typed *argument = &fragment->arguments[number - 1];
        *found = (FoundVariable){argument->type, TYPMOD_NONE, 0, 1, &argument->value};
    } else {
        int number = body_find_variable(finder->body, fragment->visible, names, &found->name_count);
        if (number < 0)
            return STATUS_OK;
        const Variable *variable = &finder->body->variables.items[number];
        found->number = number;
        found->type = finder->slots != NULL ? finder->slots[number].type : variable->type;
        found->typmod = variable->typmod;
        found->value = finder->gives_values ? &finder->slots[number].value : NULL;
    }
    return type_renew(finder->context->catalog, found->type, &found->type, err);
}

VariableFinder variable_finder(Context *context, const Body *body, const Fragment *fragment,
                               const Slot *slots)
{
    return (VariableFinder){{.find = find_variable, .precedence = body->precedence},
                            context,
                            body,
                            fragment,
                            slots,
                            false};
}

Status shape_of_columns(Activation *activation, const RowShape *columns, const Type **shape,
                        Error *err)
{
    TypeField *fields = ARENA_ARRAY(activation->scratch, TypeField, columns->count);
    for (int i = 0; i < columns->count; i++) {
        const ResultColumn *column = &columns->columns[i];
        fields[i] = (TypeField){column->name, column->type, column->typmod};
    }
    return type_renew(activation->context->catalog,
                      record_type_of(activation->scratch, fields, columns->count), shape, err);
}

static bool is_reading_routine(const Expr *expr, UNUSED void *owner)
{
    return expr->kind == EXPR_CALL && expr->call.builtin->routine != NULL &&
           expr->call.builtin->volatility != VOLATILE;
}

static bool is_lone_expression(const Query *query)
{
    return query->kind == QUERY_SELECT && query->targets.count == 1 && query->output_count == 1 &&
           query->with.count == 0 && query->from.count == 0 && query->where == NULL &&
           !query->is_grouped && query->window_calls.count == 0 && query->limit == NULL &&
           query->offset == NULL && !query->has_set_returning_targets &&
           !expr_contains(query->targets.items[0].expr, EXPR_SUBQUERY);
}

/* A stored query's parameters are all the variables. */
static void list_parameters(const Body *body, Binding *binding)
{
    for (int i = 0; i < body->variables.count; i++) {
        LIST_APPEND(&binding->arena, &binding->bound.variables, i);
        LIST_APPEND(&binding->arena, &binding->bound.parameter_types,
                    body->variables.items[i].type);
    }
}

static Status bind_anew(Activation *activation, Fragment *fragment, Error *err)
{
    const Body *body = activation->body;
    VariableFinder finder = variable_finder(activation->context, body, fragment, activation->slots);
    BindingRequest request = {
        .query = fragment->syntax->query, .stored = fragment->stored, .variables = &finder.base};
    Binding *binding;
    TRY(binding_create(activation->context->session, &request, &binding, err));
    if (fragment->stored.length > 0)
        list_parameters(body, binding);
    const Type *shape = NULL;
    if (binding->shape != NULL &&
        shape_of_columns(activation, binding->shape, &shape, err) != STATUS_OK) {
        binding_release(binding);
        return STATUS_ERROR;
    }

    fragment_release(fragment);
    BoundFragment *bound = fragment->bound = MEMORY_NEW(BoundFragment);
    *bound = (BoundFragment){.references = 1, .binding = binding, .shape = shape};
    const BoundStatement *statement = &binding->bound;
    for (int i = 0; i < statement->variables.count; i++) {
        Oid declared = body->variables.items[statement->variables.items[i]].type->oid;
        bound->reads_records |= declared == TYPE_RECORD || declared == TYPE_UNKNOWN;
    }
    if (statement->procedure_call == NULL && is_lone_expression(statement->query)) {
        const Expr *expr = statement->query->targets.items[0].expr;
        bound->formula = (Formula){expr, statement->column_count, statement->variables.count, NULL};
        bound->calls_routines = expr_find(expr, is_reading_routine, NULL) != NULL;
    }
    return STATUS_OK;
}

static bool has_same_shapes(const Activation *activation, const BoundStatement *statement)
{
    for (int i = 0; i < statement->variables.count; i++)
        if (!shapes_equal(activation->slots[statement->variables.items[i]].type,
                          statement->parameter_types.items[i]))
            return false;
    return true;
}

/* WHERE CURRENT OF may name a variable, which holds the name of the cursor. */
static Status follow_cursor_variable(Activation *activation, Fragment *fragment, Error *err)
{
    AstQuery *query = fragment->syntax->query;
    if (fragment->cursor_variable == NULL)
        fragment->cursor_variable = query->current_of;
    int used;
    int variable = body_find_variable(activation->body, fragment->visible,
                                      (StringList){&fragment->cursor_variable, 1, 0}, &used);
    if (variable < 0 || activation->slots[variable].type->oid != TYPE_REFCURSOR)
        return STATUS_OK;
    Value name = activation->slots[variable].value;
    if (name.is_null)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "no value found for parameter %d",
                           variable + 1);
    Bytes clipped = utf8_clip(value_bytes(name), NAME_BYTES_MAX);
    if (!bytes_equal(clipped, bytes_from_string(query->current_of))) {
        fragment_release(fragment);
        bytes_copy_to(fragment->cursor_name, clipped);
        fragment->cursor_name[clipped.length] = '\0';
        query->current_of = fragment->cursor_name;
    }
    return STATUS_OK;
}

/* Leaves the fragment's binding current and locked. */
static Status refresh(Activation *activation, Fragment *fragment, Error *err)
{
    const BoundFragment *bound = fragment->bound;
    bool is_current = false;
    if (bound != NULL &&
        (!bound->reads_records || has_same_shapes(activation, &bound->binding->bound)) &&
        binding_lock(activation->context->session, bound->binding, &is_current, err) != STATUS_OK)
        return blame(fragment, err);
    if (!is_current && bind_anew(activation, fragment, err) != STATUS_OK)
        return blame(fragment, err);
    return STATUS_OK;
}

Status fragment_bind(Activation *activation, Fragment *fragment, Binding **binding,
                     const Type **shape, Error *err)
{
    TRY(refresh(activation, fragment, err));
    *binding = fragment->bound->binding;
    *shape = fragment->bound->shape;
    return STATUS_OK;
}

static void load_parameters(const Activation *activation, const Binding *binding, Value *values)
{
    IntList variables = binding->bound.variables;
    for (int i = 0; i < variables.count; i++)
        values[i] = activation->slots[variables.items[i]].value;
}

Value *fragment_parameters(Activation *activation, const Binding *binding)
{
    Value *values =
        arena_allocate(activation->scratch, binding->bound.variables.count * sizeof(Value));
    load_parameters(activation, binding, values);
    return values;
}

static Status compute(Activation *activation, BoundFragment *bound, Typed *result, Error *err)
{
    Snapshot *own = NULL;
    if (bound->calls_routines && activation->snapshot == NULL)
        TRY(block_take_snapshot(activation->context->session, &own, err));
    Evaluator *evaluator;
    Value *parameters;
    Status status =
        formula_take(&bound->formula, activation->context, &evaluator, &parameters, err);
    if (status == STATUS_OK) {
        load_parameters(activation, bound->binding, parameters);
        bound->references++;
        status =
            evaluator_run(evaluator, own != NULL ? own : activation->snapshot, &result->value, err);
        formula_give_back(&bound->formula, evaluator);
        const Type *type = bound->formula.expr->type;
        result->type = type->kind == TYPE_KIND_DOMAIN ? type : bound->shape->fields[0].type;
        result->typmod = bound->formula.expr->typmod;
        if (bound->references == 1 && status == STATUS_OK)
            result->value = value_copy(activation->scratch, result->value);
        release_bound(bound);
    }
    if (own != NULL)
        snapshot_release(own);
    return status;
}

/* The rows of a statement that has run to its end wait in a store. */
static void start_storing(Rows *rows)
{
    Context *context = rows->activation->context;
    int width = rows->shape != NULL ? rows->shape->field_count : 0;
    rows->is_stored = true;
    rows->store =
        row_store_make(transaction_engine(context->transaction), width, context->work_bytes);
    rows->stored_row = ARENA_ARRAY(rows->activation->scratch, Value, width);
}

typedef struct StoringOutput {
    Output output;
    Rows *rows;
} StoringOutput;

static Status begin_output(Output *output, const RowShape *columns, Error *err)
{
    Rows *rows = ((StoringOutput *)output)->rows;
    TRY(shape_of_columns(rows->activation, columns, &rows->shape, err));
    start_storing(rows);
    return STATUS_OK;
}

static Status put_output(Output *output, const Value *row, Error *err)
{
    return row_store_append(&((StoringOutput *)output)->rows->store, row, err);
}

static Status run_utility(Rows *rows, Error *err)
{
    Activation *activation = rows->activation;
    Session *session = activation->context->session;
    const Fragment *fragment = rows->fragment;
    VariableFinder finder =
        variable_finder(activation->context, activation->body, fragment, activation->slots);
    finder.gives_values = true;
    StoringOutput output = {{begin_output, put_output}, rows};
    Command command = {.syntax = fragment->syntax,
                       .variables = &finder.base,
                       .arena = activation->scratch,
                       .output = &output.output};
    Bytes outer_text = session->text;
    session->text = fragment->text;
    Status status = command_run(session, &command, err);
    session->text = outer_text;
    TRY(status);

    /* CREATE TABLE AS has its count in the text of its tag. */
    const char *last_word = strrchr(command.tag.text, ' ');
    rows->count = command.tag.has_count ? command.tag.count
                  : last_word != NULL   ? strtoull(last_word, NULL, 10)
                                        : rows->store.count;
    return STATUS_OK;
}

static Status run_procedure(Rows *rows, Error *err)
{
    Activation *activation = rows->activation;
    const Type *result = rows->binding->bound.procedure_call->type;
    rows->shape = NULL;
    if (result->oid == TYPE_RECORD)
        TRY(type_renew(activation->context->catalog, result, &rows->shape, err));
    return procedure_call(activation->context, rows->binding,
                          fragment_parameters(activation, rows->binding), activation->scratch,
                          &rows->lone_row, err);
}

static Status store_all(Rows *rows, Error *err)
{
    Execution *execution = rows->run.planned->execution;
    start_storing(rows);
    for (;;) {
        const Value *row;
        TRY(execution_next(execution, &row, err));
        if (row == NULL)
            break;
        TRY(row_store_append(&rows->store, row, err));
    }
    rows->count = execution_row_count(execution);
    run_end(&rows->run);
    return STATUS_OK;
}

static Status start_query(Rows *rows, Meanwhile meanwhile, Error *err)
{
    Activation *activation = rows->activation;
    Binding *binding = rows->binding;
    BoundFragment *bound = rows->fragment->bound;
    if (bound->formula.expr != NULL) {
        Typed result;
        TRY(compute(activation, bound, &result, err));
        rows->lone_row = values_copy(activation->scratch, &result.value, 1);
        rows->count = 1;
        return STATUS_OK;
    }
    Value *parameters = fragment_parameters(activation, binding);
    if (meanwhile != MEANWHILE_NOTHING)
        parameters = values_copy(activation->scratch, parameters, binding->bound.variables.count);
    TRY(run_start_at(activation->context->session, binding, parameters, activation->snapshot,
                     &rows->run, err));
    bool must_finish =
        meanwhile == MEANWHILE_COMMITS || (meanwhile == MEANWHILE_STATEMENTS && binding->writes);
    return must_finish ? store_all(rows, err) : STATUS_OK;
}

static Status check_read_only(const Rows *rows, Error *err)
{
    const Binding *binding = rows->binding;
    const AstStatement *syntax = rows->fragment->syntax;
    const char *command = syntax->tag;
    if (syntax->kind == STATEMENT_QUERY && binding->bound.writing_command != NULL)
        command = binding->bound.writing_command;
    else if (syntax->kind == STATEMENT_QUERY && !binding->writes)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                       "%s is not allowed in a non-volatile function", command);
}

static Status start(Rows *rows, Meanwhile meanwhile, Error *err)
{
    if (rows->activation->body->is_read_only)
        TRY(check_read_only(rows, err));
    if (rows->binding == NULL)
        return run_utility(rows, err);
    if (rows->binding->bound.procedure_call != NULL)
        return run_procedure(rows, err);
    return start_query(rows, meanwhile, err);
}

Status rows_open(Activation *activation, Fragment *fragment, Meanwhile meanwhile, Rows *rows,
                 Error *err)
{
    *rows = (Rows){.activation = activation, .fragment = fragment};
    if (fragment->syntax->kind == STATEMENT_QUERY || fragment->syntax->kind == STATEMENT_CALL) {
        if (fragment->syntax->query != NULL && fragment->syntax->query->current_of != NULL)
            TRY(follow_cursor_variable(activation, fragment, err));
        TRY(refresh(activation, fragment, err));
        rows->binding = binding_retain(fragment->bound->binding);
        rows->shape = fragment->bound->shape;
    }
    activation->fragment = fragment;
    Status status = start(rows, meanwhile, err);
    activation->fragment = NULL;
    return status == STATUS_OK ? STATUS_OK : blame(fragment, err);
}

Status rows_next(Rows *rows, const Value **row, Error *err)
{
    if (rows->is_stored) {
        *row = rows->read_count < rows->store.count ? rows->stored_row : NULL;
        return *row == NULL ? STATUS_OK
                            : row_store_read(&rows->store, &rows->reader, rows->read_count++,
                                             rows->stored_row, err);
    }
    if (!rows->run.is_started) {
        *row = rows->lone_row;
        rows->lone_row = NULL;
        return STATUS_OK;
    }
    Execution *execution = rows->run.planned->execution;
    rows->activation->fragment = rows->fragment;
    Status status = execution_next(execution, row, err);
    rows->activation->fragment = NULL;
    rows->count = execution_row_count(execution);
    return status == STATUS_OK ? STATUS_OK : blame(rows->fragment, err);
}

Status rows_drain(Rows *rows, Error *err)
{
    const Value *row = NULL;
    do
        TRY(rows_next(rows, &row, err));
    while (row != NULL && !rows->is_stored);
    return STATUS_OK;
}

Status rows_first(Rows *rows, const Value **row, bool *has_more, Error *err)
{
    TRY(rows_next(rows, row, err));
    const Value *second = NULL;
    if (*row != NULL) {
        *row = values_copy(rows->activation->scratch, *row, rows->shape->field_count);
        if (has_more != NULL)
            TRY(rows_next(rows, &second, err));
    }
    if (has_more != NULL)
        *has_more = second != NULL;
    return rows->binding != NULL && rows->binding->writes ? rows_drain(rows, err) : STATUS_OK;
}

void rows_close(Rows *rows)
{
    run_end(&rows->run);
    binding_release(rows->binding);
    if (rows->is_stored) {
        row_reader_release(&rows->reader);
        row_store_release(&rows->store);
    }
    rows->binding = NULL;
    rows->is_stored = false;
}

Status fragment_run(Activation *activation, Fragment *fragment, uint64_t *count, Error *err)
{
    Rows rows;
    Status status = rows_open(activation, fragment, MEANWHILE_NOTHING, &rows, err);
    if (status == STATUS_OK)
        status = rows_drain(&rows, err);
    if (count != NULL)
        *count = rows.count;
    rows_close(&rows);
    return status;
}

static Status take_lone_value(Rows *rows, Typed *result, Error *err)
{
    const Value *row;
    bool has_more;
    if (rows->shape->field_count != 1)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "query returned %d columns",
                           rows->shape->field_count);
    TRY(rows_first(rows, &row, &has_more, err));
    if (has_more)
        return error_raise(err, SQLSTATE_CARDINALITY_VIOLATION, "query returned more than one row");
    const TypeField *field = rows->shape->fields;
    *result = (Typed){row != NULL ? row[0] : value_null(), field->type, field->typmod};
    return STATUS_OK;
}

static Status evaluate_query(Activation *activation, Fragment *fragment, Typed *result, Error *err)
{
    Rows rows;
    Status status = rows_open(activation, fragment, MEANWHILE_NOTHING, &rows, err);
    if (status == STATUS_OK)
        status = take_lone_value(&rows, result, err);
    rows_close(&rows);
    return status;
}

Status fragment_evaluate(Activation *activation, Fragment *fragment, Typed *result, Error *err)
{
    TRY(refresh(activation, fragment, err));
    if (fragment->bound->formula.expr == NULL)
        return evaluate_query(activation, fragment, result, err);
    return compute(activation, fragment->bound, result, err);
}
