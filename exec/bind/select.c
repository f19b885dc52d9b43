#include "exec/bind/select.h"

#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/from.h"
#include "exec/bind/grouping.h"
#include "exec/bind/modify.h"
#include "exec/bind/ordering.h"
#include "exec/bind/row_lock.h"
#include "exec/bind/scalar.h"
#include "exec/bind/set_operation.h"
#include "exec/bind/window.h"
#include "exec/bind/with.h"
#include "exec/bind/written.h"

ExprList query_output_columns(Arena *arena, const Query *query)
{
    ExprList columns = {0};
    for (int i = 0; i < query->output_count; i++) {
        const Target *target = &query->targets.items[i];
        Expr *column = expr_column(arena, target->column, target->expr->type, target->expr->typmod);
        column->position = expr_position(target->expr);
        LIST_APPEND(arena, &columns, column);
    }
    return columns;
}

Source *source_of_query(Arena *arena, const Query *query)
{
    Source *source = ARENA_NEW(arena, Source);
    *source = (Source){
        .kind = SOURCE_SUBQUERY, .query = query, .first_column = query_first_column(query)};
    for (int i = 0; i < query->output_count; i++) {
        const Target *target = &query->targets.items[i];
        LIST_APPEND(arena, &source->columns,
                    (SourceColumn){target->name, target->expr->type, target->expr->typmod});
    }
    return source;
}

Source *source_of_rows(Binder *binder, ExprRows rows)
{
    Source *source = ARENA_NEW(binder->arena, Source);
    ExprList first = rows.items[0];
    *source = (Source){.kind = SOURCE_VALUES,
                       .alias = "*VALUES*",
                       .rows = rows,
                       .first_column = binder_new_columns(binder, first.count)};
    for (int i = 0; i < first.count; i++)
        LIST_APPEND(binder->arena, &source->columns,
                    (SourceColumn){arena_format(binder->arena, "column%d", i + 1),
                                   first.items[i]->type, first.items[i]->typmod});
    return source;
}

static void number_targets(Binder *binder, Query *query)
{
    for (int i = 0; i < query->targets.count; i++) {
        query->targets.items[i].column = binder_new_columns(binder, 1);
        query->has_set_returning_targets |=
            expr_find_set_call(query->targets.items[i].expr) != NULL;
    }
}

Query *query_project(Binder *binder, const Query *inner, ExprList exprs)
{
    Query *query = ARENA_NEW(binder->arena, Query);
    if (inner != NULL) {
        LIST_APPEND(binder->arena, &query->from, source_of_query(binder->arena, inner));
        query->from.items[0]->is_hidden = true;
    }
    for (int i = 0; i < exprs.count; i++) {
        bool has_name = inner != NULL && i < inner->output_count;
        LIST_APPEND(binder->arena, &query->targets,
                    (Target){.expr = exprs.items[i],
                             .name = has_name ? inner->targets.items[i].name : "?column?"});
    }
    query->output_count = exprs.count;
    number_targets(binder, query);
    return query;
}

static Status add_outputs(Scope *scope, RangeColumnList columns, Error *err)
{
    Query *query = scope->query;
    for (int i = 0; i < columns.count; i++) {
        RangeColumn column = columns.items[i];
        LIST_APPEND(scope->arena, &query->targets,
                    (Target){column.expr, COLUMN_NONE, column.name, column.origin_relation,
                             column.origin_column});
    }
    query->output_count = query->targets.count;
    return check_target_count(query->output_count, err);
}

static Status bind_output(Scope *scope, const AstTarget *target, RangeColumn *output, Error *err)
{
    Expr *expr;
    TRY(bind_scalar(scope, target->expr, &expr, err));
    ColumnOwner owner = {0};
    if (expr->kind == EXPR_COLUMN)
        owner = binder_owner(scope->binder, expr->column);
    *output = owner.range != NULL ? owner.range->columns.items[owner.index] : (RangeColumn){0};
    output->expr = expr;

    const char *name = target->alias;
    const AstExpr *uncast = target->expr;
    while (uncast->kind == AST_CAST)
        uncast = uncast->left;
    if (name == NULL && uncast->kind == AST_SUBQUERY) {
        while (expr->kind != EXPR_SUBQUERY)
            expr = expr->args.items[0];
        name = expr->subquery.query->targets.items[0].name;
    }
    if (name == NULL)
        name = bind_expression_name(target->expr);
    output->name = name != NULL ? arena_copy_string(scope->arena, name) : "?column?";
    return STATUS_OK;
}

Status bind_targets(Scope *scope, Clause clause, Error *err)
{
    scope->clause = clause;
    for (int i = 0; i < scope->syntax->targets.count; i++) {
        const AstTarget *target = &scope->syntax->targets.items[i];
        RangeColumn output;
        RangeColumnList outputs = {0};
        if (syntax_is_star(target->expr)) {
            TRY(bind_star(scope, target->expr, &outputs, err));
        } else {
            TRY(bind_output(scope, target, &output, err));
            outputs = (RangeColumnList){&output, 1, 0};
        }
        TRY(add_outputs(scope, outputs, err));
    }
    scope->clause = CLAUSE_NONE;
    return STATUS_OK;
}

Status finish_targets(Scope *scope, Error *err)
{
    for (int i = 0; !scope->keeps_untyped && i < scope->query->targets.count; i++)
        TRY(coerce_untyped(scope->binder, &scope->query->targets.items[i].expr, err));
    number_targets(scope->binder, scope->query);
    return STATUS_OK;
}

static Status bind_select(Scope *scope, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    Query *query = scope->query;
    /* These clauses are matched against each other and against the select list. */
    int holds = syntax->group_by.count > 0 || syntax->order.count > 0 || syntax->is_distinct ||
                syntax->windows.count > 0;
    TRY(bind_from(scope, err));
    scope->binder->literal_holds += holds;
    TRY(bind_window_clause(scope, err));
    TRY(bind_targets(scope, CLAUSE_SELECT_LIST, err));
    scope->binder->literal_holds -= holds;
    TRY(bind_condition(scope, CLAUSE_WHERE, "WHERE", syntax->where, &query->where, err));
    scope->binder->literal_holds += holds;
    TRY(bind_condition(scope, CLAUSE_HAVING, "HAVING", syntax->having, &query->having, err));
    TRY(bind_order_by(scope, err));
    TRY(bind_group_by(scope, err));
    TRY(bind_distinct(scope, err));
    scope->binder->literal_holds -= holds;
    TRY(bind_limits(scope, err));
    TRY(finish_grouping(scope, err));
    return finish_targets(scope, err);
}

Status check_row_length(int length, int first_length, AstExprList row, Error *err)
{
    if (length != first_length)
        return error_raise_at(err, ast_expr_start(row.items[0]), SQLSTATE_SYNTAX_ERROR,
                              "VALUES lists must all be the same length");
    return STATUS_OK;
}

static Status unify_values(Binder *binder, ExprRows rows, Source **source, Error *err)
{
    int width = rows.items[0].count;
    TRY(check_target_count(width, err));
    *source = source_of_rows(binder, rows);
    ExprList column = {ARENA_ARRAY(binder->arena, Expr *, rows.count), rows.count, 0};
    for (int i = 0; i < width; i++) {
        SourceColumn *described = &(*source)->columns.items[i];
        for (int row = 0; row < rows.count; row++)
            column.items[row] = rows.items[row].items[i];
        TRY(coerce_to_common(binder, column, "VALUES", &described->type, &described->typmod, err));
        for (int row = 0; row < rows.count; row++)
            rows.items[row].items[i] = column.items[row];
    }
    return STATUS_OK;
}

static Status bind_values(Scope *scope, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    ExprRows rows = {0};
    scope->clause = CLAUSE_VALUES;
    for (int i = 0; i < syntax->rows.count; i++) {
        LIST_APPEND(scope->arena, &rows, (ExprList){0});
        TRY(bind_row_items(scope, syntax->rows.items[i], false, &rows.items[i], err));
        TRY(check_row_length(rows.items[i].count, rows.items[0].count, syntax->rows.items[i], err));
    }
    Source *source;
    TRY(unify_values(scope->binder, rows, &source, err));
    LIST_APPEND(scope->arena, &scope->query->from, source);
    Range *range = scope_add_range(scope, source, source->alias);
    LIST_APPEND(scope->arena, &scope->visible, range);
    TRY(add_outputs(scope, range->columns, err));
    TRY(bind_order_by(scope, err));
    TRY(bind_limits(scope, err));
    TRY(finish_grouping(scope, err));
    return finish_targets(scope, err);
}

Status bind_query(Scope *scope, const AstQuery *syntax, Query **query, Error *err)
{
    static const struct {
        QueryKind kind;
        Status (*bind)(Scope *scope, Error *err);
    } kinds[] = {
        [AST_SELECT] = {QUERY_SELECT, bind_select},
        [AST_VALUES] = {QUERY_SELECT, bind_values},
        [AST_SET_OPERATION] = {QUERY_SET_OPERATION, bind_set_operation},
        [AST_INSERT] = {QUERY_INSERT, bind_insert},
        [AST_UPDATE] = {QUERY_UPDATE, bind_update_or_delete},
        [AST_DELETE] = {QUERY_DELETE, bind_update_or_delete},
        [AST_MERGE] = {QUERY_MERGE, bind_merge},
    };
    TRY(stack_check(err));
    scope->syntax = syntax;
    scope->query = *query = ARENA_NEW(scope->arena, Query);
    scope->query->kind = kinds[syntax->kind].kind;
    TRY(bind_with(scope, err));
    if (scope->binder->keeps_writes_as_written && query_is_write(*query))
        return bind_written(scope, err);
    TRY(kinds[syntax->kind].bind(scope, err));
    return bind_locking(scope, err);
}
