#include "exec/bind/assign.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/indirection.h"
#include "exec/bind/scalar.h"
#include "exec/bind/subquery.h"

typedef enum Assigned {
    ASSIGNED_NOTHING,
    ASSIGNED_PARTS,
    ASSIGNED_WHOLE,
} Assigned;

typedef struct NewRow {
    const WriteTarget *target;
    bool is_inserted;
    AstOverriding overriding;
    RowValues values;
    Assigned *assigned;
} NewRow;

static NewRow new_row(const WriteTarget *target, bool is_inserted, AstOverriding overriding)
{
    Arena *arena = target->scope->arena;
    int width = target->table->columns.count;
    return (NewRow){target, is_inserted, overriding, ARENA_ARRAY(arena, Expr *, width),
                    ARENA_ARRAY(arena, Assigned, width)};
}

Status coerce_for_column(Binder *binder, Expr **expr, const Column *column, const char *what,
                         Error *err)
{
    if (coerce_is_possible((*expr)->type, column->type, CAST_ASSIGNMENT))
        return coerce(binder, expr, column->type, column->typmod, CAST_ASSIGNMENT, err);
    error_set(err, SQLSTATE_DATATYPE_MISMATCH, "column \"%s\" is of type %s but %s is of type %s",
              column->name, column->type->sql_name, what, (*expr)->type->sql_name);
    error_hint(err, "You will need to rewrite or cast the expression.");
    err->position = expr_position(*expr);
    return STATUS_ERROR;
}

static Status check_takes_value(const NewRow *row, const Column *column, Error *err)
{
    bool is_identity = column->identity == IDENTITY_ALWAYS;
    if (!column->is_generated && (!is_identity || row->overriding != AST_OVERRIDING_NOTHING))
        return STATUS_OK;
    error_set(err, SQLSTATE_GENERATED_ALWAYS,
              row->is_inserted ? "cannot insert a non-DEFAULT value into column \"%s\""
                               : "column \"%s\" can only be updated to DEFAULT",
              column->name);
    error_detail(err, "Column \"%s\" is %s.", column->name,
                 is_identity ? "an identity column defined as GENERATED ALWAYS"
                             : "a generated column");
    if (is_identity && row->is_inserted)
        error_hint(err, "Use OVERRIDING SYSTEM VALUE to override.");
    return STATUS_ERROR;
}

static Status assign_part(NewRow *row, const AstColumnTarget *syntax, int index, Expr *value,
                          Error *err)
{
    Scope *scope = row->target->scope;
    const Source *table = row->target->table;
    const Column *column = &table->relation->columns[index];
    if (value == NULL)
        return error_raise_at(err, syntax->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "cannot set %s to DEFAULT",
                              syntax->steps.items[0].field ? "a subfield" : "an array element");
    Expr **whole = &row->values[index];
    if (*whole == NULL && row->is_inserted)
        *whole = build_null(scope->arena, column->type, column->typmod);
    else if (*whole == NULL)
        *whole =
            expr_column(scope->arena, table->first_column + index, column->type, column->typmod);
    return bind_partial_assignment(scope, syntax, value, whole, err);
}

/* A NULL value stands for DEFAULT. */
static Status assign(NewRow *row, const AstColumnTarget *syntax, Expr *value, Error *err)
{
    const WriteTarget *target = row->target;
    int index;
    TRY(write_target_column(target, syntax, row->is_inserted ? "insert into" : "update", &index,
                            err));
    Column column = target->table->relation->columns[index];
    Assigned now = syntax->steps.count > 0 ? ASSIGNED_PARTS : ASSIGNED_WHOLE;
    if (row->assigned[index] != ASSIGNED_NOTHING &&
        MAX(row->assigned[index], now) == ASSIGNED_WHOLE)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "multiple assignments to same column \"%s\"",
                           column.name);
    row->assigned[index] = now;
    (row->is_inserted ? target->use->is_inserted : target->use->is_updated)[index] = true;

    if (value != NULL)
        TRY(check_takes_value(row, &column, err));
    if (now == ASSIGNED_PARTS)
        return assign_part(row, syntax, index, value, err);
    column.name = syntax->name;
    if (value != NULL)
        TRY(coerce_for_column(target->scope->binder, &value, &column, "expression", err));
    if (value == NULL ||
        (column.identity != IDENTITY_NONE && row->overriding == AST_OVERRIDING_USER_VALUE))
        TRY(write_target_default(target, index, &value, err));
    row->values[index] = value;
    return STATUS_OK;
}

static Status finish_row(NewRow *row, RowValues *values, Error *err)
{
    const Relation *table = row->target->table->relation;
    for (int i = 0; i < table->column_count; i++) {
        if (row->assigned[i] == ASSIGNED_PARTS)
            TRY(coerce_for_column(row->target->scope->binder, &row->values[i], &table->columns[i],
                                  "expression", err));
    }
    *values = row->values;
    return STATUS_OK;
}

Status inserted_columns_open(const WriteTarget *target, AstColumnTargetList syntax,
                             AstOverriding overriding, InsertedColumns *columns, Error *err)
{
    *columns = (InsertedColumns){target, syntax, syntax.count > 0, overriding};
    TRY(check_target_count(syntax.count, err));
    for (int i = 0; i < syntax.count; i++) {
        const AstColumnTarget *column = &syntax.items[i];

        TRY(write_target_column(target, column, "insert into", &(int){0}, err));
        for (int j = 0; j < i; j++) {
            if (string_equal(syntax.items[j].name, column->name) &&
                (column->steps.count == 0 || syntax.items[j].steps.count == 0))
                return error_raise_at(err, column->position, SQLSTATE_DUPLICATE_COLUMN,
                                      "column \"%s\" specified more than once", column->name);
        }
    }
    for (int i = 0; !columns->is_written && i < target->range->columns.count; i++) {
        const char *name = target->range->columns.items[i].name;
        if (name != NULL)
            LIST_APPEND(target->scope->arena, &columns->syntax,
                        (AstColumnTarget){.name = name, .position = -1});
    }
    return STATUS_OK;
}

Status assign_inserted(const InsertedColumns *columns, ExprList given, RowValues *values,
                       Error *err)
{
    AstColumnTargetList syntax = columns->syntax;
    if (given.count > syntax.count)
        return error_raise_at(err, expr_position(given.items[syntax.count]), SQLSTATE_SYNTAX_ERROR,
                              "INSERT has more expressions than target columns");
    if (given.count < syntax.count && columns->is_written)
        return error_raise_at(err, syntax.items[given.count].position, SQLSTATE_SYNTAX_ERROR,
                              "INSERT has more target columns than expressions");
    NewRow row = new_row(columns->target, true, columns->overriding);
    for (int i = 0; i < given.count; i++)
        TRY(assign(&row, &syntax.items[i], given.items[i], err));
    return finish_row(&row, values, err);
}

Status assign_defaults(const WriteTarget *target, RowValues values, Error *err)
{
    const Relation *table = target->table->relation;
    for (int i = 0; i < table->column_count; i++) {
        if (values[i] == NULL && !table->columns[i].is_dropped)
            TRY(write_target_default(target, i, &values[i], err));
    }
    return STATUS_OK;
}

static Status bind_subquery_values(Scope *scope, const AstExpr *syntax, ExprList *values,
                                   ComputedList *shared, Error *err)
{
    Expr *record;
    TRY(bind_row_subquery(scope, syntax, &record, err));
    ColumnId column = binder_new_columns(scope->binder, 1);
    LIST_APPEND(scope->arena, shared, (Computed){record, column});
    record = expr_column(scope->arena, column, record->type, TYPMOD_NONE);
    for (int i = 0; i < record->type->field_count; i++)
        LIST_APPEND(scope->arena, values, build_field(scope->arena, record, i));
    return STATUS_OK;
}

static Status bind_assigned_values(Scope *scope, const AstAssignment *assignment, ExprList *values,
                                   ComputedList *shared, Error *err)
{
    const AstExpr *syntax = assignment->value;
    if (!assignment->is_multiple) {
        LIST_APPEND(scope->arena, values, NULL);
        return syntax->kind == AST_DEFAULT ? STATUS_OK
                                           : bind_scalar(scope, syntax, values->items, err);
    }
    if (syntax->kind == AST_ROW)
        TRY(bind_row_items(scope, syntax->args, true, values, err));
    else if (syntax->kind == AST_SUBQUERY)
        TRY(bind_subquery_values(scope, syntax, values, shared, err));
    else
        return error_raise_at(err, ast_expr_start(syntax), SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "source for a multiple-column UPDATE item must be a sub-SELECT or "
                              "ROW() expression");
    if (values->count != assignment->columns.count)
        return error_raise_at(err, syntax->position, SQLSTATE_SYNTAX_ERROR,
                              "number of columns does not match number of values");
    return STATUS_OK;
}

Status bind_assignments(const WriteTarget *target, AstAssignmentList syntax, RowValues *values,
                        ComputedList *shared, Error *err)
{
    NewRow row = new_row(target, false, AST_OVERRIDING_NOTHING);
    target->scope->clause = CLAUSE_UPDATE;
    for (int i = 0, count = 0; i < syntax.count; i++) {
        count += syntax.items[i].columns.count;
        TRY(check_target_count(count, err));
        ExprList given = {0};
        TRY(bind_assigned_values(target->scope, &syntax.items[i], &given, shared, err));
        for (int j = 0; j < given.count; j++)
            TRY(assign(&row, &syntax.items[i].columns.items[j], given.items[j], err));
    }
    return finish_row(&row, values, err);
}
