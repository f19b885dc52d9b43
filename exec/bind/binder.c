#include "exec/bind/binder.h"

#include "exec/bind/assign.h"
#include "exec/bind/authorize.h"
#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/deparse.h"
#include "exec/bind/literal.h"
#include "exec/bind/lookup.h"
#include "exec/bind/operator.h"
#include "exec/bind/row_lock.h"
#include "exec/bind/scalar.h"
#include "exec/bind/select.h"
#include "exec/bind/stored.h"
#include "exec/parse/parser.h"

static const char *command_name(Arena *arena, const AstQuery *syntax)
{
    static const char *const names[] = {[AST_INSERT] = "INSERT",
                                        [AST_UPDATE] = "UPDATE",
                                        [AST_DELETE] = "DELETE",
                                        [AST_MERGE] = "MERGE"};
    if (syntax->locking.count > 0)
        return arena_format(arena, "SELECT %s", row_lock_name(syntax->locking.items[0].mode));
    return names[syntax->kind] != NULL ? names[syntax->kind] : "SELECT";
}

static Status bind_whole(Binder *binder, const AstQuery *syntax, BoundStatement *statement,
                         Error *err)
{
    Query *query;
    TRY(bind_query(scope_new(binder, NULL), syntax, &query, err));
    if (binder->statement.procedure_call != NULL)
        query = query_project(binder, NULL, binder->statement.procedure_call->args);
    if (!binder->is_stored)
        TRY(authorize_query(binder, query, err));
    binder->statement.query = query;
    if (binder->writes)
        binder->statement.writing_command = command_name(binder->arena, syntax);
    *statement = binder->statement;
    return parameters_check(binder, err);
}

Status bind_statement(Context *context, const AstQuery *syntax, const BindOptions *options,
                      Arena *arena, BoundStatement *statement, Error *err)
{
    Binder binder = {.context = context, .arena = arena};
    if (options != NULL) {
        binder.infers_parameters = options->infers_parameters;
        binder.lifts_literals = options->lifts_literals;
        binder.is_trusted = options->is_trusted;
        binder.variables = options->variables;
        for (int i = 0; i < options->parameter_types.count; i++) {
            const Type *type = options->parameter_types.items[i];
            LIST_APPEND(arena, &binder.statement.parameter_types,
                        type != NULL ? type : type_builtin(TYPE_UNKNOWN));
        }
    }
    return bind_whole(&binder, syntax, statement, err);
}

Status bind_for_storing(Context *context, const AstQuery *syntax, Variables *variables,
                        Arena *arena, BoundStatement *statement, Error *err)
{
    const Catalog *before;
    do {
        context_refresh_catalog(context);
        before = context->catalog;
        Binder binder = {
            .context = context, .arena = arena, .variables = variables, .is_stored = true};
        Binder as_written = binder;
        as_written.keeps_writes_as_written = true;
        TRY(bind_whole(&binder, syntax, statement, err));
        if (query_writes(statement->query))
            TRY(bind_whole(&as_written, syntax, statement, err));
    } while (context->catalog != before);
    return STATUS_OK;
}

/* While it waits for a lock, a name that was printed may come to mean something else, or nothing.
 */
static Status bind_stored_write(Context *context, Bytes stored, Arena *arena,
                                BoundStatement *statement, Error *err)
{
    for (;;) {
        const Catalog *before = context->catalog;
        Buffer sql = buffer_in(arena);
        BindOptions options = {0};
        ParsedText parsed;
        TRY(deparse_for_binding(context, stored, &sql, &options.parameter_types, err));
        TRY(parse_statements(buffer_bytes(&sql), arena, &parsed, err));
        Status status = bind_statement(context, parsed.statements.items[0]->query, &options, arena,
                                       statement, err);
        bool may_be_stale = status == STATUS_OK || error_is(err, SQLSTATE_UNDEFINED_TABLE) ||
                            error_is(err, SQLSTATE_UNDEFINED_COLUMN);
        if (context->catalog == before || !may_be_stale) {
            statement->parameter_types = (TypeList){0};
            return status;
        }
    }
}

Status bind_stored_query(Context *context, Bytes stored, Arena *arena, BoundStatement *statement,
                         Error *err)
{
    if (stored_query_writes(stored))
        return bind_stored_write(context, stored, arena, statement, err);

    Binder binder = {.context = context, .arena = arena};
    Query *query;
    TRY(stored_query_decode(context->catalog, stored, binder_open_relation, &binder,
                            &binder.statement.column_count, arena, &query, err));
    authorize_note_view(&binder, NULL, query);
    TRY(authorize_query(&binder, query, err));
    *statement = binder.statement;
    statement->query = query;
    return STATUS_OK;
}

Status bind_view_sources(Context *context, const Relation *view, Arena *arena, SourceList *sources,
                         Error *err)
{
    Binder binder = {.context = context, .arena = arena};
    Query *query;
    TRY(stored_query_decode(context->catalog, view->query, binder_open_relation, &binder,
                            &binder.statement.column_count, arena, &query, err));
    *sources = authorize_note_view(&binder, view, query);
    return STATUS_OK;
}

/* Makes the row that the expression is about visible, as columns from zero. */
static void show_row(Scope *scope, const ExprRequest *request)
{
    Source *source = ARENA_NEW(scope->arena, Source);
    source->relation = request->table;
    if (request->table != NULL)
        source_describe_relation(source, scope->arena);
    else if (request->value_type != NULL)
        LIST_APPEND(scope->arena, &source->columns,
                    (SourceColumn){"value", request->value_type, request->value_typmod});
    binder_new_columns(scope->binder, source->columns.count);
    LIST_APPEND(scope->arena, &scope->visible,
                scope_add_range(scope, source, request->table ? request->table->name : NULL));
}

static bool is_whole_row(const Expr *expr, UNUSED void *owner)
{
    return expr->kind == EXPR_ROW && expr->form == FORM_SPECIAL_SYNTAX;
}

static bool is_generated_column(const Expr *expr, void *owner)
{
    const Relation *table = owner;
    return expr->kind == EXPR_COLUMN && expr->column < table->column_count &&
           table->columns[expr->column].is_generated;
}

static Status check_generated(const Relation *table, const Expr *expr, Error *err)
{
    const Expr *found = expr_find(expr, is_whole_row, NULL);
    if (found != NULL)
        return error_raise_at(err, found->position, SQLSTATE_INVALID_OBJECT_DEFINITION,
                              "cannot use whole-row variable in column generation expression");
    found = expr_find(expr, is_generated_column, (void *)table);
    if (found == NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
              "cannot use generated column \"%s\" in column generation expression",
              table->columns[found->column].name);
    error_detail(err, "A generated column cannot reference another generated column.");
    err->position = found->position;
    return STATUS_ERROR;
}

static Status coerce_as_requested(Binder *binder, const ExprRequest *request, Expr **expr,
                                  Error *err)
{
    const Type *type = request->type;
    if (type == NULL)
        return coerce_untyped(binder, expr, err);
    if (request->purpose == PURPOSE_EXECUTE_ARGUMENT &&
        !coerce_is_possible((*expr)->type, type, CAST_ASSIGNMENT)) {
        error_set(err, SQLSTATE_DATATYPE_MISMATCH,
                  "parameter $%d of type %s cannot be coerced to the expected type %s",
                  request->number, (*expr)->type->sql_name, type->sql_name);
        error_hint(err, "You will need to rewrite or cast the expression.");
        err->position = expr_position(*expr);
        return STATUS_ERROR;
    }
    if (request->purpose == PURPOSE_ALTER_USING &&
        !coerce_is_possible((*expr)->type, type, CAST_ASSIGNMENT)) {
        error_set(
            err, SQLSTATE_DATATYPE_MISMATCH,
            "result of USING clause for column \"%s\" cannot be cast automatically to type %s",
            request->name, type->sql_name);
        error_hint(err, "You might need to add an explicit cast.");
        return STATUS_ERROR;
    }
    Column column = {.name = request->name, .type = type, .typmod = request->typmod};
    return coerce_for_column(binder, expr, &column, "default expression", err);
}

Status bind_expression(Context *context, const AstExpr *syntax, const ExprRequest *request,
                       Arena *arena, BoundExpr *bound, Error *err)
{
    static const struct {
        Clause clause;
        const char *condition; /* The construct, if it takes a boolean. */
        const char *if_mutable;
    } purposes[] = {
        [PURPOSE_DEFAULT] = {CLAUSE_DEFAULT},
        [PURPOSE_CHECK] = {CLAUSE_CHECK, "CHECK"},
        [PURPOSE_DOMAIN_CHECK] = {CLAUSE_CHECK, "CHECK"},
        [PURPOSE_INDEX_PREDICATE] = {CLAUSE_INDEX_PREDICATE, "WHERE",
                                     "functions in index predicate must be marked IMMUTABLE"},
        [PURPOSE_COPY_WHERE] = {CLAUSE_COPY_WHERE, "WHERE"},
        [PURPOSE_TRIGGER_WHEN] = {CLAUSE_TRIGGER_WHEN, "WHEN"},
        [PURPOSE_INDEX_KEY] = {CLAUSE_INDEX_KEY, NULL,
                               "functions in index expression must be marked IMMUTABLE"},
        [PURPOSE_GENERATED] = {CLAUSE_GENERATED, NULL, "generation expression is not immutable"},
        [PURPOSE_ALTER_USING] = {CLAUSE_ALTER_USING},
        [PURPOSE_EXECUTE_ARGUMENT] = {CLAUSE_EXECUTE_ARGUMENT},
        [PURPOSE_POLICY] = {CLAUSE_POLICY, "POLICY"},
    };
    Binder binder = {
        .context = context, .arena = arena, .is_stored = true, .variables = request->variables};
    Scope *scope = scope_new(&binder, NULL);
    show_row(scope, request);
    Expr *expr;
    TRY(bind_in_clause(scope, purposes[request->purpose].clause, syntax, &expr, err));
    if (request->purpose == PURPOSE_GENERATED)
        TRY(check_generated(request->table, expr, err));
    const char *if_mutable = purposes[request->purpose].if_mutable;
    if (if_mutable != NULL && expr_volatility(expr) != IMMUTABLE)
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION, "%s", if_mutable);
    const char *condition = purposes[request->purpose].condition;
    TRY(condition != NULL ? coerce_argument(&binder, &expr, TYPE_BOOL, condition, err)
                          : coerce_as_requested(&binder, request, &expr, err));
    *bound = (BoundExpr){expr, binder.statement.column_count};
    return STATUS_OK;
}

Status bind_parameter_default(Context *context, const AstExpr *syntax, const Type *type,
                              Arena *arena, BoundExpr *bound, Error *err)
{
    Binder binder = {.context = context, .arena = arena, .is_stored = true};
    TRY(bind_in_clause(scope_new(&binder, NULL), CLAUSE_DEFAULT, syntax, &bound->expr, err));
    if (type->kind != TYPE_KIND_PSEUDO) {
        if (!coerce_is_possible(bound->expr->type, type, CAST_ASSIGNMENT))
            return error_raise_at(err, expr_position(bound->expr), SQLSTATE_DATATYPE_MISMATCH,
                                  "argument of DEFAULT must be type %s, not type %s",
                                  type->sql_name, bound->expr->type->sql_name);
        TRY(coerce(&binder, &bound->expr, type, TYPMOD_NONE, CAST_ASSIGNMENT, err));
    }
    bound->column_count = binder.statement.column_count;
    return STATUS_OK;
}

/* For work on expressions whose columns below `column_count` are taken. */
static Binder binder_after(Context *context, int column_count, Arena *arena)
{
    return (Binder){.context = context, .arena = arena, .statement.column_count = column_count};
}

Status bind_coerce(Context *context, BoundExpr *bound, const Type *type, int32_t typmod,
                   CastContext cast_context, Arena *arena, bool *is_possible, Error *err)
{
    Binder binder = binder_after(context, bound->column_count, arena);
    *is_possible = coerce_is_possible(bound->expr->type, type, cast_context);
    if (*is_possible)
        TRY(coerce(&binder, &bound->expr, type, typmod, cast_context, err));
    bound->column_count = binder.statement.column_count;
    return STATUS_OK;
}

Status bind_input_checks(Context *context, BoundExpr *bound, Arena *arena, Error *err)
{
    Binder binder = binder_after(context, bound->column_count, arena);
    TRY(coerce_input(&binder, &bound->expr, err));
    bound->column_count = binder.statement.column_count;
    return STATUS_OK;
}

static bool is_nextval(const Expr *expr, UNUSED void *owner)
{
    return expr->kind == EXPR_CALL && expr->call.builtin->oid == identity_nextval.oid;
}

Status bind_column_default(Context *context, const Column *column, int *column_count, Arena *arena,
                           Expr **expr, Error *err)
{
    Bytes stored = column->default_expression;
    for (const Type *type = column->type; stored.length == 0 && type->kind == TYPE_KIND_DOMAIN;
         type = type->base) {
        const Domain *domain;
        TRY(catalog_domain(context->catalog, type, &domain, err));
        stored = domain->default_expression;
    }
    if (stored.length > 0)
        TRY(stored_expr_decode(context->catalog, stored, 0, column_count, arena, expr, err));
    else
        *expr = build_null(arena, type_base(column->type),
                           typmod_of_base(column->type, column->typmod));
    Expr *draw =
        column->identity != IDENTITY_NONE ? (Expr *)expr_find(*expr, is_nextval, NULL) : NULL;
    if (draw != NULL)
        draw->call.builtin = &identity_nextval;
    Binder binder = binder_after(context, *column_count, arena);
    TRY(coerce_for_column(&binder, expr, column, "default expression", err));
    *column_count = binder.statement.column_count;
    return STATUS_OK;
}
