#include "exec/routine/sql_language.h"

#include <stdarg.h>
#include <stdio.h>

#include "exec/bind/build.h"
#include "exec/bind/polymorphic.h"
#include "exec/parse/parser.h"
#include "exec/routine/fragment.h"

static const Name *name_inputs(Body *body)
{
    const Object *object = body->routine->object;
    const Name *visible = NULL;
    int number = 0;
    for (int i = 0; i < object->routine.parameters.count; i++) {
        const ParameterDefinition *parameter = &object->routine.parameters.items[i];
        if (!mode_is_input(parameter->mode))
            continue;
        visible =
            body_add_name(body, visible, NULL, arena_format(&body->arena, "$%d", ++number), i);
        if (parameter->name != NULL)
            visible = body_add_name(body, visible, object->name, parameter->name, i);
    }
    return visible;
}

static Status add_statements(Body *body, const Name *visible, const char *source, Error *err)
{
    ParsedText parsed;
    Bytes text = bytes_from_string(source);
    TRY(parse_statements(text, &body->arena, &parsed, err));
    for (int i = 0; i < parsed.statements.count; i++)
        body_add_fragment(
            body,
            (Fragment){.syntax = parsed.statements.items[i], .text = text, .visible = visible});
    return STATUS_OK;
}

static Status blame_body(const Body *body, Error *err)
{
    error_add_context(err, "SQL function \"%s\"", body->routine->object->name);
    return STATUS_ERROR;
}

static Status compile(UNUSED Context *context, Body *body, const BodyRequest *request, Error *err)
{
    static AstStatement stored_query = {.kind = STATEMENT_QUERY, .tag = "SELECT"};
    const RoutineDefinition *definition = body->routine->definition;
    const Name *visible = body->program = name_inputs(body);
    body->precedence = COLUMNS_FIRST;
    TRY(add_statements(body, visible, request->source, err));
    for (int i = 0; i < definition->statements.count; i++)
        body_add_fragment(
            body, (Fragment){.syntax = &stored_query, .stored = definition->statements.items[i]});
    return STATUS_OK;
}

PRINTF_LIKE(3) static Status mismatch(const Type *wanted, Error *err, const char *format, ...)
{
    error_set(err, SQLSTATE_INVALID_FUNCTION_DEFINITION,
              "return type mismatch in function declared to return %s", wanted->sql_name);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(err->detail, sizeof err->detail, format, arguments);
    va_end(arguments);
    return STATUS_ERROR;
}

static bool is_assignable(const Type *from, const Type *to)
{
    return bind_cast_context(from, to) >= CAST_ASSIGNMENT;
}

static Status check_fields(const Type *shape, const Type *wanted, Error *err)
{
    int next = 0;
    for (int i = 0; i < wanted->field_count && next < shape->field_count; i++) {
        if (wanted->fields[i].name == NULL)
            continue;
        const Type *given = shape->fields[next++].type;
        if (!is_assignable(given, wanted->fields[i].type))
            return mismatch(wanted, err, "Final statement returns %s instead of %s at column %d.",
                            given->sql_name, wanted->fields[i].type->sql_name, next);
    }
    if (shape->field_count != shape_live_count(wanted))
        return mismatch(wanted, err, "Final statement returns too %s columns.",
                        next < shape->field_count ? "many" : "few");
    return STATUS_OK;
}

/* `*is_whole` says whether the result is the statement's one column, and not its row. */
static Status check_result(const Body *body, const Type *shape, const Type *wanted, bool *is_whole,
                           Error *err)
{
    if (shape == NULL)
        return mismatch(
            wanted, err,
            "Function's final statement must be SELECT or INSERT/UPDATE/DELETE RETURNING.");
    const Type *lone = shape->field_count == 1 ? shape->fields[0].type : NULL;
    if (type_is_row(wanted) && wanted->kind != TYPE_KIND_DOMAIN) {
        *is_whole = lone != NULL && type_is_row(lone) && is_assignable(lone, wanted) &&
                    !body->routine->definition->is_procedure;
        if (*is_whole && lone->fields != NULL && wanted->fields != NULL && lone->oid == TYPE_RECORD)
            return check_fields(lone, wanted, err);
        return *is_whole || wanted->fields == NULL ? STATUS_OK : check_fields(shape, wanted, err);
    }
    *is_whole = true;
    if (lone == NULL)
        return mismatch(wanted, err, "Final statement must return exactly one column.");
    if (!is_assignable(lone, wanted))
        return mismatch(wanted, err, "Actual return type is %s.", lone->sql_name);
    return STATUS_OK;
}

static Status return_rows(Activation *activation, Rows *rows, Error *err)
{
    bool is_whole;
    bool is_query = rows->fragment->syntax->kind == STATEMENT_QUERY;
    const Type *shape = is_query ? rows->shape : NULL;
    TRY(check_result(activation->body, shape, activation->result_type, &is_whole, err));
    do {
        ArenaMark mark = arena_mark(activation->scratch);
        const Value *row;
        TRY(activation->body->returns_set ? rows_next(rows, &row, err)
                                          : rows_first(rows, &row, NULL, err));
        if (row == NULL)
            return STATUS_OK;
        TRY(is_whole
                ? activation_return(activation,
                                    (Typed){row[0], rows->shape->fields[0].type, TYPMOD_NONE}, err)
                : activation_return_row(activation, shape, row, err));
        arena_rewind(activation->scratch, mark);
    } while (activation->body->returns_set);
    return STATUS_OK;
}

static Status run_statement(Activation *activation, Fragment *fragment, bool gives_result,
                            Error *err)
{
    AstStatementKind kind = fragment->syntax->kind;
    if (kind >= STATEMENT_BEGIN && kind <= STATEMENT_ROLLBACK_TO)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "%s is not allowed in an SQL function", fragment->syntax->tag);
    if (kind == STATEMENT_COPY)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot COPY to/from client in an SQL function");
    if (!gives_result)
        return fragment_run(activation, fragment, NULL, err);
    Rows rows;
    Status status = rows_open(activation, fragment, MEANWHILE_NOTHING, &rows, err);
    if (status == STATUS_OK)
        status = return_rows(activation, &rows, err);
    rows_close(&rows);
    return status;
}

static const char *locate(const Activation *activation, Arena *arena)
{
    return arena_format(arena, "SQL function \"%s\" statement %d",
                        activation->body->routine->object->name, *(int *)activation->state);
}

static Status run(Activation *activation, Error *err)
{
    const Body *body = activation->body;
    bool has_result = activation->result_type->oid != TYPE_VOID;
    int number = 0;
    activation->state = &number;
    activation->may_commit = false;
    Status status = STATUS_OK;
    while (status == STATUS_OK && number < body->fragments.count) {
        Fragment *fragment = body->fragments.items[number++];
        status =
            run_statement(activation, fragment, has_result && number == body->fragments.count, err);
    }
    if (status != STATUS_OK)
        error_add_context(err, "%s", locate(activation, activation->scratch));
    else if (has_result && number == 0)
        status = check_result(body, NULL, activation->result_type, &has_result, err);
    activation->state = NULL;
    return status;
}

const Language sql_language = {compile, run, locate};

static Status bind_fragment(Context *context, const Body *body, const Fragment *fragment,
                            bool keeps_numbers, Arena *arena, BoundStatement *statement, Error *err)
{
    if (fragment->stored.length > 0)
        return bind_stored_query(context, fragment->stored, arena, statement, err);
    VariableFinder finder = variable_finder(context, body, fragment, NULL);
    finder.base.keeps_numbers = keeps_numbers;
    return bind_for_storing(context, fragment->syntax->query, &finder.base, arena, statement, err);
}

static const Type *shape_of_query(const Query *query, Arena *arena)
{
    if (query_is_write(query) && query->output_count == 0)
        return NULL;
    TypeField *fields = ARENA_ARRAY(arena, TypeField, query->output_count);
    for (int i = 0; i < query->output_count; i++)
        fields[i] = (TypeField){query->targets.items[i].name, query->targets.items[i].expr->type,
                                TYPMOD_NONE};
    return record_type_of(arena, fields, query->output_count);
}

static const Type *declared_result(Body *body)
{
    const Builtin *builtin = &body->routine->builtin;
    if (builtin->result != TYPE_RECORD || builtin->output_count == 0)
        return body->result_type;
    TypeField *fields = ARENA_ARRAY(&body->arena, TypeField, builtin->output_count);
    for (int i = 0; i < builtin->output_count; i++)
        fields[i] = (TypeField){builtin->outputs[i].name,
                                builtin_type(builtin, builtin->outputs[i].type), TYPMOD_NONE};
    return record_type_of(&body->arena, fields, builtin->output_count);
}

Status sql_body_check(Context *context, Body *body, Error *err)
{
    const Builtin *builtin = &body->routine->builtin;
    for (int i = 0; i < builtin_arg_count(builtin); i++)
        if (type_is_polymorphic(builtin_args(builtin)[i]))
            return STATUS_OK;

    const Type *shape = NULL;
    for (int i = 0; i < body->fragments.count; i++) {
        const Fragment *fragment = body->fragments.items[i];
        AstStatementKind kind = fragment->syntax->kind;
        BoundStatement bound;
        if (kind == STATEMENT_QUERY || kind == STATEMENT_CALL)
            TRY(bind_fragment(context, body, fragment, false, &body->arena, &bound, err));
        if (kind == STATEMENT_CALL && bound.procedure_call->type->oid == TYPE_RECORD)
            return error_raise(
                err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                "calling procedures with output arguments is not supported in SQL functions");
        shape = kind == STATEMENT_QUERY ? shape_of_query(bound.query, &body->arena) : NULL;
    }
    bool is_whole;
    if (builtin->result != TYPE_VOID &&
        check_result(body, shape, declared_result(body), &is_whole, err) != STATUS_OK)
        return blame_body(body, err);
    return STATUS_OK;
}

Status sql_bind_standard(Context *context, Routine *routine, const AstQuery *syntax, Arena *arena,
                         BoundStatement *statement, Error *err)
{
    Body *body;
    TRY(body_compile(context, &(BodyRequest){.routine = routine, .source = ""}, &body, err));
    AstStatement whole = {.kind = STATEMENT_QUERY, .query = (AstQuery *)syntax};
    Fragment fragment = {.syntax = &whole, .visible = body->program};
    Status status = bind_fragment(context, body, &fragment, true, arena, statement, err);
    body_destroy(body);
    return status;
}
