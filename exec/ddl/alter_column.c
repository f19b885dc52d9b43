/* The actions of ALTER TABLE on one column, but for a change of type. */
#include "exec/ddl/alter.h"
#include "exec/ddl/column.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/drop.h"
#include "exec/ddl/index.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/type_uses.h"
#include "exec/run/executor.h"
#include "exec/run/maintain.h"

/* Has the rows that are there read `value` in a column that they were written without. */
static Status set_missing_value(Ddl *ddl, Oid oid, int position, Value value, Error *err)
{
    Object *table;
    TRY(ddl_edit(ddl, oid, &table, err));
    ColumnDefinition *column = &table->relation.columns.items[position];
    Buffer row = buffer_in(ddl->arena);
    row_encode(&column->field, 1, &value, &row);
    column->missing = buffer_bytes(&row);
    return store_update(ddl->store, table, err);
}

/* Gives the rows that are there their value for the new column. Only a value that may differ from
 * row to row, or that a domain refuses, needs the table to be rewritten. */
static Status fill_column(Ddl *ddl, const Object *object, int position, Error *err)
{
    const Relation *table;
    TRY(ddl_relation(ddl, object->oid, &table, err));
    const Column *column = &table->columns[position];
    int column_count = table->column_count;
    Expr **values = ARENA_ARRAY(ddl->arena, Expr *, table->column_count);
    if (!column->is_generated)
        TRY(bind_column_default(ddl->context, column, &column_count, ddl->arena, &values[position],
                                err));
    const Expr *expr = values[position];
    if (expr == NULL || expr_volatility(expr) == VOLATILE)
        return table_rewrite(ddl, table, values, err);

    Value value;
    if (expression_evaluate(ddl->context, expr, column_count, NULL, ddl->arena, &value, err) !=
        STATUS_OK) {
        bool is_refused =
            error_is(err, SQLSTATE_CHECK_VIOLATION) || error_is(err, SQLSTATE_NOT_NULL_VIOLATION);
        return is_refused ? table_rewrite(ddl, table, values, err) : STATUS_ERROR;
    }
    if (value.is_null)
        return column->not_null ? maintain_check_not_null(ddl->context, table, position, err)
                                : STATUS_OK;
    TRY(relation_require_unstored_row_type(ddl, object, false, err));
    return set_missing_value(ddl, table->oid, position, value, err);
}

Status alter_add_column(Ddl *ddl, Oid oid, const AstAlterAction *action,
                        AstConstraintList *constraints, Error *err)
{
    Object *relation;
    TRY(ddl_edit(ddl, oid, &relation, err));
    if (action->if_not_exists && object_find_column(relation, action->column->name) >= 0 &&
        relation_check_column_name(relation, action->column->name, err) != STATUS_OK)
        return ddl_skip(ddl, err);

    ColumnPlan plan;
    const Relation *described;
    TRY(column_declare(ddl, relation, action->column, &plan, constraints, err));
    TRY(store_update(ddl->store, relation, err));
    if (relation->relation.kind == RELATION_TABLE) {
        TRY(ddl_relation(ddl, oid, &described, err));
        TRY(column_complete(ddl, relation, described, &plan, err));
        TRY(fill_column(ddl, relation, plan.column, err));
    }
    return index_rebuild_for_type(ddl, relation->relation.row_type, err);
}

/* Fails with: column "c" of relation "t" <what>. */
static Status refuse(const Object *table, int column, const char *sqlstate, const char *what,
                     Error *err)
{
    return error_raise(err, sqlstate, "column \"%s\" of relation \"%s\" %s",
                       table->relation.columns.items[column].name, table->name, what);
}

/* `syntax` is NULL to drop it. */
static Status set_default(Ddl *ddl, const Object *table, int position, const AstExpr *syntax,
                          Error *err)
{
    const ColumnDefinition *column = &table->relation.columns.items[position];
    if (column->identity != IDENTITY_NONE || column->is_generated) {
        refuse(table, position, SQLSTATE_SYNTAX_ERROR,
               column->is_generated ? "is a generated column" : "is an identity column", err);
        if (syntax == NULL)
            error_hint(err, "Use ALTER TABLE ... ALTER COLUMN ... DROP %s instead.",
                       column->is_generated ? "EXPRESSION" : "IDENTITY");
        return STATUS_ERROR;
    }
    const Relation *described;
    TRY(column_remove_default(ddl, table->oid, position, err));
    TRY(ddl_relation(ddl, table->oid, &described, err));
    return column_complete(ddl, table, described,
                           &(ColumnPlan){.column = position, .expression = syntax}, err);
}

static Status drop_not_null(Ddl *ddl, Object *table, int position, Error *err)
{
    ColumnDefinition *column = &table->relation.columns.items[position];
    if (column->identity != IDENTITY_NONE)
        return refuse(table, position, SQLSTATE_SYNTAX_ERROR, "is an identity column", err);
    const Relation *described;
    TRY(ddl_relation(ddl, table->oid, &described, err));
    for (int i = 0; i < described->constraints.count; i++) {
        const Constraint *constraint = described->constraints.items[i];
        if (constraint->kind == CONSTRAINT_PRIMARY_KEY &&
            ints_contain(constraint->columns, position))
            return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                               "column \"%s\" is in a primary key", column->name);
    }
    column->not_null = false;
    return store_update(ddl->store, table, err);
}

static Status add_identity(Ddl *ddl, Object *table, int position, const AstConstraint *syntax,
                           Error *err)
{
    const Relation *described;
    TRY(ddl_relation(ddl, table->oid, &described, err));
    const Column *column = &described->columns[position];
    const char *obstacle = !column->not_null
                               ? "must be declared NOT NULL before identity can be added"
                           : column->identity != IDENTITY_NONE     ? "is already an identity column"
                           : column->default_expression.length > 0 ? "already has a default value"
                                                                   : NULL;
    if (obstacle != NULL)
        return refuse(table, position, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE, obstacle, err);
    table->relation.columns.items[position].identity = syntax->identity;
    TRY(store_update(ddl->store, table, err));
    return column_complete(ddl, table, described,
                           &(ColumnPlan){position, true, syntax->options, NULL}, err);
}

static Status alter_identity(Ddl *ddl, Object *table, int position, const AstAlterAction *action,
                             Error *err)
{
    ColumnDefinition *column = &table->relation.columns.items[position];
    if (column->identity == IDENTITY_NONE) {
        refuse(table, position, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
               "is not an identity column", err);
        return action->if_exists ? ddl_skip(ddl, err) : STATUS_ERROR;
    }
    Object *sequence;
    TRY(sequence_of_identity(ddl, table->oid, position, &sequence, err));
    if (action->kind == AST_DROP_IDENTITY) {
        column->identity = IDENTITY_NONE;
        TRY(store_update(ddl->store, table, err));
        TRY(column_remove_default(ddl, table->oid, position, err));
        TRY(ddl_edit(ddl, sequence->oid, &sequence, err));
        object_forget_dependencies(sequence, DEPENDENCY_INTERNAL);
        TRY(store_update(ddl->store, sequence, err));
        return drop_one(ddl, (Address){sequence->oid, 0}, false, err);
    }
    AstOptionList options = {0};
    for (int i = 0; i < action->options.count; i++) {
        const AstOption *option = &action->options.items[i];
        if (string_equal(option->name, "generated"))
            column->identity =
                string_equal(option->value, "always") ? IDENTITY_ALWAYS : IDENTITY_BY_DEFAULT;
        else
            LIST_APPEND(ddl->arena, &options, *option);
    }
    TRY(store_update(ddl->store, table, err));
    return options.count == 0 ? STATUS_OK : sequence_alter(ddl, sequence->oid, options, err);
}

static Status drop_expression(Ddl *ddl, Object *table, int position, bool if_exists, Error *err)
{
    ColumnDefinition *column = &table->relation.columns.items[position];
    if (!column->is_generated) {
        refuse(table, position, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
               "is not a stored generated column", err);
        return if_exists ? ddl_skip(ddl, err) : STATUS_ERROR;
    }
    column->is_generated = false;
    TRY(store_update(ddl->store, table, err));
    return column_remove_default(ddl, table->oid, position, err);
}

Status alter_column(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    Object *table;
    int column;
    bool is_drop = action->kind == AST_DROP_COLUMN;
    TRY(ddl_edit(ddl, oid, &table, err));
    if (relation_find_column(table, action->name, is_drop ? "drop" : "alter", &column, err) !=
        STATUS_OK)
        return is_drop && action->if_exists && error_is(err, SQLSTATE_UNDEFINED_COLUMN)
                   ? ddl_skip(ddl, err)
                   : STATUS_ERROR;
    switch (action->kind) {
    case AST_DROP_COLUMN:
        return drop_one(ddl, (Address){oid, column + 1}, action->cascade, err);
    case AST_SET_DEFAULT:
    case AST_DROP_DEFAULT:
        return set_default(ddl, table, column, action->expr, err);
    case AST_SET_NOT_NULL:
        return constraint_set_not_null(ddl, oid, column, err);
    case AST_DROP_NOT_NULL:
        return drop_not_null(ddl, table, column, err);
    case AST_ADD_IDENTITY:
        return add_identity(ddl, table, column, action->constraint, err);
    case AST_SET_IDENTITY:
    case AST_DROP_IDENTITY:
        return alter_identity(ddl, table, column, action, err);
    case AST_DROP_EXPRESSION:
        return drop_expression(ddl, table, column, action->if_exists, err);
    default: /* Tuning, which means nothing here. */
        return STATUS_OK;
    }
}
