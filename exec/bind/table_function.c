/* Functions in FROM. */
#include "exec/bind/build.h"
#include "exec/bind/from.h"
#include "exec/bind/scalar.h"

typedef LIST(AstSourceFunction) FunctionList;

/* unnest(a, b) is ROWS FROM (unnest(a), unnest(b)). */
static FunctionList split_unnest(Arena *arena, const AstSource *syntax)
{
    FunctionList functions = {0};
    for (int i = 0; i < syntax->functions.count; i++) {
        AstSourceFunction function = syntax->functions.items[i];
        const AstCall *call = function.call->kind == AST_CALL ? function.call->call : NULL;
        if (call == NULL || call->args.count < 2 || call->name.schema != NULL ||
            !string_equal(call->name.name, "unnest") || function.fields.count > 0) {
            LIST_APPEND(arena, &functions, function);
            continue;
        }
        for (int j = 0; j < call->args.count; j++) {
            AstExpr *single = arena_copy(arena, function.call, sizeof *single);
            single->call = arena_copy(arena, call, sizeof *call);
            single->call->name.schema = "pg_catalog";
            single->call->args = (AstExprList){&call->args.items[j], 1, 0};
            LIST_APPEND(arena, &functions, (AstSourceFunction){.call = single});
        }
    }
    return functions;
}

static Status bind_field_list(Scope *scope, AstFieldList syntax, const Type **record, Error *err)
{
    if (syntax.count > TARGETS_MAX)
        return error_raise(err, SQLSTATE_TOO_MANY_COLUMNS,
                           "column definition lists can have at most %d entries", TARGETS_MAX);
    TypeField *fields = ARENA_ARRAY(scope->arena, TypeField, syntax.count);
    for (int i = 0; i < syntax.count; i++) {
        const AstField *field = &syntax.items[i];
        for (int j = 0; j < i; j++) {
            if (string_equal(fields[j].name, field->name))
                return error_raise(err, SQLSTATE_DUPLICATE_COLUMN,
                                   "column name \"%s\" specified more than once", field->name);
        }
        fields[i].name = arena_copy_string(scope->arena, field->name);
        TRY(bind_type_name(scope->binder->context, field->type, scope->arena, &fields[i].type,
                           &fields[i].typmod, err));
        if (field->collation.name != NULL)
            TRY(bind_check_collation(field->collation.name, field->collation.position, err));
    }
    *record = record_type_of(scope->arena, fields, syntax.count);
    return STATUS_OK;
}

/* A function that returns record is told the shape to give. A polymorphic one has no choice. */
static Status check_declared_shape(const Expr *call, const Type *declared, Error *err)
{
    const Type *actual = call->type;
    if (call->kind == EXPR_CALL && call->call.builtin->result == TYPE_RECORD)
        return STATUS_OK;
    if (actual->fields == NULL) {
        /* Those that fill in a given record take their shape from the call too. */
        if (call->kind == EXPR_CALL && strstr(call->call.builtin->name, "_populate_") != NULL)
            return STATUS_OK;
        return error_unsupported(err, "a column definition list for a record of unknown shape");
    }
    bool matches = actual->field_count == declared->field_count;
    for (int i = 0; matches && i < actual->field_count; i++)
        matches = actual->fields[i].type->oid == declared->fields[i].type->oid;
    if (!matches)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "function return row and query-specified return row do not match");
    return STATUS_OK;
}

static Status apply_field_list(Scope *scope, AstFieldList fields, Expr **call, Error *err)
{
    const Expr *expr = *call;
    bool is_record = expr->type->oid == TYPE_RECORD;
    bool has_outputs = is_record && expr->kind == EXPR_CALL && expr->call.builtin->output_count > 0;
    if (fields.count == 0 && is_record && !has_outputs)
        return error_raise_at(
            err, expr_position(expr), SQLSTATE_SYNTAX_ERROR,
            "a column definition list is required for functions returning \"record\"");
    if (fields.count == 0)
        return STATUS_OK;
    if (has_outputs || !is_record)
        return error_raise_at(
            err, fields.items[0].position, SQLSTATE_SYNTAX_ERROR, "a column definition list is %s",
            has_outputs               ? "redundant for a function with OUT parameters"
            : type_is_row(expr->type) ? "redundant for a function returning a named composite type"
                                      : "only allowed for functions returning \"record\"");
    const Type *declared;
    TRY(bind_field_list(scope, fields, &declared, err));
    TRY(check_declared_shape(expr, declared, err));
    *call = build_at(scope->arena, expr, expr->position);
    (*call)->type = declared;
    return STATUS_OK;
}

static Status check_nesting(const Expr *call, Error *err)
{
    for (int i = 0; i < call->args.count; i++) {
        const Expr *inner = expr_find_set_call(call->args.items[i]);
        if (inner != NULL)
            return error_raise_at(err, inner->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                                  "set-returning functions must appear at top level of FROM");
    }
    return STATUS_OK;
}

static void add_function(Arena *arena, Source *source, Expr *call, const char *name)
{
    const Type *type = type_base(call->type);
    bool is_row = type_is_row(type);
    LIST_APPEND(arena, &source->functions,
                (SourceFunction){call, is_row ? type->field_count : 1, is_row});
    for (int i = 0; is_row && i < type->field_count; i++) {
        const TypeField *field = &type->fields[i];
        LIST_APPEND(arena, &source->columns,
                    (SourceColumn){field->name, type_or_placeholder(field->type), field->typmod});
    }
    if (is_row)
        return;
    if (call->kind == EXPR_CALL && call->call.builtin->output_count == 1)
        name = call->call.builtin->outputs[0].name;
    LIST_APPEND(arena, &source->columns, (SourceColumn){name, call->type, call->typmod});
}

static Status check_outer_field_list(const AstSource *syntax, FunctionList functions, Error *err)
{
    const char *wrong = NULL;
    if (syntax->fields.count == 0)
        return STATUS_OK;
    if (functions.count > 1)
        wrong = syntax->is_rows_from
                    ? "ROWS FROM() with multiple functions cannot have a column definition list"
                    : "UNNEST() with multiple arguments cannot have a column definition list";
    else if (functions.items[0].fields.count > 0)
        wrong = "multiple column definition lists are not allowed for the same function";
    else if (syntax->with_ordinality)
        wrong = "WITH ORDINALITY cannot be used with a column definition list";
    if (wrong != NULL)
        return error_raise_at(err, syntax->fields.items[0].position, SQLSTATE_SYNTAX_ERROR, "%s",
                              wrong);
    functions.items[0].fields = syntax->fields;
    return STATUS_OK;
}

Status bind_table_functions(Scope *scope, const AstSource *syntax, Source **source, bool *is_scalar,
                            Error *err)
{
    Arena *arena = scope->arena;
    Source *made = *source = ARENA_NEW(arena, Source);
    *made = (Source){.kind = SOURCE_FUNCTIONS, .with_ordinality = syntax->with_ordinality};
    FunctionList functions = split_unnest(arena, syntax);
    TRY(check_outer_field_list(syntax, functions, err));

    scope->is_in_lateral = true;
    for (int i = 0; i < functions.count; i++) {
        const AstSourceFunction *function = &functions.items[i];
        Expr *call;
        TRY(bind_in_clause(scope, CLAUSE_FROM_FUNCTION, function->call, &call, err));
        TRY(check_nesting(call, err));
        TRY(apply_field_list(scope, function->fields, &call, err));
        const char *name = bind_expression_name(function->call);
        if (functions.count == 1 && syntax->alias != NULL)
            name = syntax->alias;
        name = arena_copy_string(arena, name != NULL ? name : "?column?");
        if (i == 0)
            made->alias = name;
        add_function(arena, made, call, name);
    }
    if (made->with_ordinality)
        LIST_APPEND(arena, &made->columns,
                    (SourceColumn){"ordinality", type_builtin(TYPE_INT8), TYPMOD_NONE});
    if (made->columns.count > TARGETS_MAX)
        return error_raise_at(err, syntax->position, SQLSTATE_TOO_MANY_COLUMNS,
                              "functions in FROM can return at most %d columns", TARGETS_MAX);
    made->first_column = binder_new_columns(scope->binder, made->columns.count);
    *is_scalar = made->columns.count == 1 && !made->functions.items[0].is_expanded;
    return STATUS_OK;
}
