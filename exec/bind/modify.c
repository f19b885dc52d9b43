#include "exec/bind/modify.h"

#include "exec/bind/assign.h"
#include "exec/bind/build.h"
#include "exec/bind/conflict.h"
#include "exec/bind/from.h"
#include "exec/bind/scalar.h"
#include "exec/bind/select.h"

static Status bind_returning(Scope *scope, Error *err)
{
    TRY(bind_targets(scope, CLAUSE_RETURNING, err));
    if (scope->syntax->targets.count > 0 && scope->query->output_count == 0)
        return error_raise_at(err, scope->syntax->targets.items[0].position, SQLSTATE_SYNTAX_ERROR,
                              "RETURNING must have at least one column");
    return finish_targets(scope, err);
}

static ExprList present_values(Arena *arena, RowValues values, int width)
{
    ExprList present = {0};
    for (int i = 0; i < width; i++) {
        if (values[i] != NULL)
            LIST_APPEND(arena, &present, values[i]);
    }
    return present;
}

/* Makes the INSERT read its values from `source`, which has a column for each that is present. */
static void read_values_from(Scope *scope, Source *source)
{
    Query *query = scope->query;
    LIST_APPEND(scope->arena, &query->from, source);
    ColumnId column = source->first_column;
    for (int i = 0; i < query->target->columns.count; i++) {
        const Expr *value = query->values[i];
        if (value != NULL)
            query->values[i] = expr_column(scope->arena, column++, value->type, value->typmod);
    }
}

/* Each row is cast on its own, so that its types need not agree with those of the others. */
static Status insert_rows(Scope *scope, const InsertedColumns *columns, const AstQuery *syntax,
                          Error *err)
{
    Query *query = scope->query;
    ExprRows rows = {0};
    int first_length = 0;
    scope->clause = syntax->rows.count == 1 ? CLAUSE_INSERTED_ROW : CLAUSE_VALUES;
    for (int i = 0; i < syntax->rows.count; i++) {
        ExprList given = {0};
        TRY(bind_row_items(scope, syntax->rows.items[i], true, &given, err));
        first_length = i == 0 ? given.count : first_length;
        TRY(check_row_length(given.count, first_length, syntax->rows.items[i], err));
        TRY(assign_inserted(columns, given, &query->values, err));
        LIST_APPEND(scope->arena, &rows,
                    present_values(scope->arena, query->values, query->target->columns.count));
    }
    if (rows.count > 1)
        read_values_from(scope, source_of_rows(scope->binder, rows));
    else if (rows.count == 1 && scope->last_set_call != NULL)
        read_values_from(scope, source_of_query(scope->arena,
                                                query_project(scope->binder, NULL, rows.items[0])));
    return STATUS_OK;
}

static Status insert_query(Scope *scope, const InsertedColumns *columns, const AstQuery *syntax,
                           Error *err)
{
    Scope *inner = scope_new(scope->binder, scope);
    inner->keeps_untyped = true;
    Query *query;
    TRY(bind_query(inner, syntax, &query, err));

    /* An untyped literal or parameter moves out, to take its column's type. */
    ExprList given = query_output_columns(scope->arena, query);
    for (int i = 0; i < given.count; i++) {
        Expr **output = &query->targets.items[i].expr;
        if (expr_is_untyped(*output) &&
            ((*output)->kind == EXPR_CONSTANT || (*output)->kind == EXPR_PARAMETER)) {
            given.items[i] = *output;
            *output = build_null(scope->arena, type_builtin(TYPE_TEXT), TYPMOD_NONE);
        }
    }
    LIST_APPEND(scope->arena, &scope->query->from, source_of_query(scope->arena, query));
    return assign_inserted(columns, given, &scope->query->values, err);
}

bool syntax_is_bare_values(const AstQuery *syntax)
{
    return syntax->kind == AST_VALUES && syntax->with.count == 0 && syntax->order.count == 0 &&
           syntax->limit == NULL && syntax->offset == NULL && syntax->locking.count == 0;
}

Status bind_insert(Scope *scope, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    Query *query = scope->query;
    WriteTarget target;
    InsertedColumns columns;
    TRY(write_target_open(scope, &target, err));
    TRY(inserted_columns_open(&target, syntax->columns, syntax->overriding, &columns, err));
    if (syntax->source == NULL)
        TRY(assign_inserted(&columns, (ExprList){0}, &query->values, err));
    else if (syntax_is_bare_values(syntax->source))
        TRY(insert_rows(scope, &columns, syntax->source, err));
    else
        TRY(insert_query(scope, &columns, syntax->source, err));
    TRY(assign_defaults(&target, query->values, err));

    LIST_APPEND(scope->arena, &scope->visible, target.range);
    if (syntax->on_conflict != NULL)
        TRY(bind_on_conflict(&target, syntax->on_conflict, &query->on_conflict, err));
    return bind_returning(scope, err);
}

Status bind_update_or_delete(Scope *scope, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    Query *query = scope->query;
    WriteTarget target;
    TRY(write_target_open(scope, &target, err));
    LIST_APPEND(scope->arena, &query->from, target.table);
    LIST_APPEND(scope->arena, &scope->visible, target.range);
    TRY(bind_from(scope, err));
    TRY(bind_condition(scope, CLAUSE_WHERE, "WHERE", syntax->where, &query->where, err));
    if (target.has_barrier && target.condition != NULL)
        LIST_APPEND(scope->arena, &target.table->barriers, target.condition);
    else
        query->where = build_logic(scope->arena, EXPR_AND, target.condition, query->where);
    if (syntax->current_of != NULL && target.named->kind == RELATION_VIEW)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "WHERE CURRENT OF on a view is not implemented");
    if (syntax->current_of != NULL)
        query->current_of = arena_copy_string(scope->arena, syntax->current_of);
    TRY(bind_returning(scope, err));
    if (query->kind == QUERY_DELETE)
        return STATUS_OK;
    return bind_assignments(&target, syntax->assignments, &query->values, &query->shared, err);
}

static Status bind_merge_clause(const WriteTarget *target, const AstMergeClause *syntax,
                                MergeClause *clause, Error *err)
{
    Scope *scope = target->scope;
    *clause = (MergeClause){.when_matched = syntax->when_matched, .action = QUERY_SELECT};
    target->range->hides_name = target->range->hides_columns = !syntax->when_matched;
    TRY(bind_condition(scope, CLAUSE_MERGE_WHEN, "WHEN", syntax->condition, &clause->condition,
                       err));
    if (syntax->action == AST_DELETE)
        clause->action = QUERY_DELETE;
    if (syntax->action == AST_UPDATE) {
        clause->action = QUERY_UPDATE;
        return bind_assignments(target, syntax->assignments, &clause->values, &clause->shared, err);
    }
    if (syntax->action != AST_INSERT)
        return STATUS_OK;

    clause->action = QUERY_INSERT;
    scope->clause = CLAUSE_VALUES;
    InsertedColumns columns;
    ExprList given = {0};
    TRY(inserted_columns_open(target, syntax->columns, syntax->overriding, &columns, err));
    TRY(bind_row_items(scope, syntax->values, true, &given, err));
    TRY(assign_inserted(&columns, given, &clause->values, err));
    return assign_defaults(target, clause->values, err);
}

Status bind_merge(Scope *scope, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    Query *query = scope->query;
    WriteTarget target;
    TRY(write_target_open(scope, &target, err));
    TRY(bind_from(scope, err));
    if (ranges_check_names((RangeList){&target.range, 1, 0}, scope->visible, err) != STATUS_OK) {
        error_set(err, SQLSTATE_DUPLICATE_ALIAS, "name \"%s\" specified more than once",
                  target.range->name);
        error_detail(err, "The name is used both as MERGE target table and data source.");
        return STATUS_ERROR;
    }
    LIST_APPEND(scope->arena, &scope->visible, target.range);
    TRY(bind_condition(scope, CLAUSE_JOIN_ON, "JOIN/ON", syntax->where, &query->where, err));

    bool is_settled[2] = {false, false};
    for (int i = 0; i < syntax->merge_clauses.count; i++) {
        const AstMergeClause *written = &syntax->merge_clauses.items[i];
        if (is_settled[written->when_matched])
            return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                               "unreachable WHEN clause specified after unconditional WHEN clause");
        is_settled[written->when_matched] = written->condition == NULL;
        MergeClause clause;
        TRY(bind_merge_clause(&target, written, &clause, err));
        LIST_APPEND(scope->arena, &query->merge_clauses, clause);
    }
    return STATUS_OK;
}
