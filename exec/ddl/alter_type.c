/* ALTER COLUMN ... TYPE.
 *
 * The expressions that mention such a column were resolved for its old type. So each is turned back
 * into SQL before the change, and bound again after it.
 */
#include "exec/bind/deparse.h"
#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/alter.h"
#include "exec/ddl/column.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/foreign_key.h"
#include "exec/ddl/index.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/type_uses.h"
#include "exec/introspect/describe.h"
#include "exec/parse/parser.h"
#include "types/typmod.h"

/* An index or constraint on a column that changes. */
typedef struct Affected {
    Oid oid;
    AstExpr *condition; /* A check, or an index's predicate. */
    AstExpr *keys[INDEX_COLUMNS_MAX];
} Affected;

typedef struct TypeChange {
    const Relation *before;
    Object *table;
    IntList columns;
    Expr **values;
    bool rewrites;
    bool changes_keys; /* The same values may no longer compare, or make keys, as they did. */
    LIST(Affected *) affected;
} TypeChange;

/* Whether every value of `from` passes the modifier `to` unchanged. */
static bool typmod_admits(const Type *type, int32_t from, int32_t to)
{
    if (to == TYPMOD_NONE || to == from)
        return true;
    if (from == TYPMOD_NONE)
        return false;
    if (type->oid == TYPE_NUMERIC)
        return typmod_numeric_scale(to) == typmod_numeric_scale(from) && to > from;
    return to > from && (type->oid == TYPE_VARCHAR || type->oid == TYPE_TIMESTAMP ||
                         type->oid == TYPE_TIMESTAMPTZ || type->oid == TYPE_TIME);
}

/* Whether the expression gives the bytes that the column already holds. */
static bool is_unchanged(const Expr *expr, int column)
{
    if (expr->kind == EXPR_COLUMN)
        return expr->column == column;
    if (expr->args.count != 1)
        return false;
    const Expr *operand = expr->args.items[0];
    bool passes =
        expr->kind == EXPR_RELABEL || (expr->kind == EXPR_DOMAIN && !expr->domain.not_null) ||
        (expr->kind == EXPR_FIT && typmod_admits(expr->type, operand->typmod, expr->typmod));
    return passes && is_unchanged(operand, column);
}

static Status refuse_cast(Ddl *ddl, const AstAlterAction *action, const Type *type, int32_t typmod,
                          Error *err)
{
    error_set(
        err, SQLSTATE_DATATYPE_MISMATCH, "%scolumn \"%s\" cannot be cast automatically to type %s",
        action->expr != NULL ? "result of USING clause for " : "", action->name, type->sql_name);
    if (action->expr != NULL)
        return with_hint(err, "You might need to add an explicit cast.");
    return with_hint(err, "You might need to specify \"USING %s::%s\".",
                     identifier_quote(ddl->arena, action->name),
                     type_format(type, typmod, ddl->arena));
}

static Status plan_value(Ddl *ddl, TypeChange *change, const AstAlterAction *action, int position,
                         const Type *type, int32_t typmod, Error *err)
{
    const Column *old = &change->before->columns[position];
    BoundExpr bound = {expr_column(ddl->arena, position, old->type, old->typmod),
                       change->before->column_count};
    if (action->expr != NULL && old->is_generated) {
        error_set(err, SQLSTATE_INVALID_COLUMN_DEFINITION,
                  "cannot specify USING when altering type of generated column");
        return with_detail(err, "Column \"%s\" is a generated column.", old->name);
    }
    if (action->expr != NULL) {
        ExprRequest request = {.purpose = PURPOSE_ALTER_USING, .table = change->before};
        TRY(bind_expression(ddl_context(ddl), action->expr, &request, ddl->arena, &bound, err));
    }
    bool is_possible;
    TRY(bind_coerce(ddl->context, &bound, type, typmod, CAST_ASSIGNMENT, ddl->arena, &is_possible,
                    err));
    if (!is_possible)
        return refuse_cast(ddl, action, type, typmod, err);
    change->values[position] = bound.expr;
    RowField field = row_field(type);
    const RowField *held = &change->before->fields[position];
    change->rewrites |= !is_unchanged(bound.expr, position) || field.width != held->width ||
                        field.is_unsigned != held->is_unsigned;
    change->changes_keys |= type_base(type)->family != type_base(old->type)->family;
    return STATUS_OK;
}

static Status plan_column(Ddl *ddl, TypeChange *change, const AstAlterAction *action, Error *err)
{
    int position;
    TRY(relation_find_column(change->table, action->name, "alter", &position, err));
    if (ints_contain(change->columns, position))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot alter type of column \"%s\" twice", action->name);
    LIST_APPEND(ddl->arena, &change->columns, position);
    const Type *type;
    int32_t typmod;
    TRY(ddl_use_type(ddl, action->type, &type, &typmod, err));
    TRY(relation_set_column_type(ddl, change->table, position, type, typmod, err));
    TRY(collation_resolve(&action->collation, type,
                          &change->table->relation.columns.items[position].collation, err));
    if (change->before->kind != RELATION_TABLE)
        return STATUS_OK;
    return plan_value(ddl, change, action, position, type, typmod, err);
}

static Status unbind(Ddl *ddl, const TypeChange *change, Bytes stored, AstExpr **syntax, Error *err)
{
    if (stored.length == 0)
        return STATUS_OK;
    Buffer sql = buffer_in(ddl->arena);
    TRY(deparse_stored_expr(ddl_context(ddl), stored, change->before, false, &sql, err));
    return parse_expression_text(buffer_bytes(&sql), ddl->arena, syntax, err);
}

static Status note_affected(Ddl *ddl, TypeChange *change, const Object *object, Error *err)
{
    Affected *affected = ARENA_NEW(ddl->arena, Affected);
    affected->oid = object->oid;
    LIST_APPEND(ddl->arena, &change->affected, affected);
    if (object->class == OBJECT_RELATION) {
        const IndexDefinition *index = &object->relation.index;
        for (int i = 0; i < index->keys.count; i++)
            TRY(unbind(ddl, change, index->keys.items[i].expression, &affected->keys[i], err));
        return unbind(ddl, change, index->predicate, &affected->condition, err);
    }
    const Constraint *constraint = &object->constraint;
    if (constraint->kind == CONSTRAINT_CHECK)
        return unbind(ddl, change, constraint->check, &affected->condition, err);
    if (constraint->kind != CONSTRAINT_FOREIGN_KEY) {
        affected->oid = constraint->index;
        return STATUS_OK;
    }
    const Relation *other;
    Oid oid = constraint->relation == change->before->oid ? constraint->referenced_relation
                                                          : constraint->relation;
    TRY(context_lock_relation(ddl->context, oid, LOCK_ACCESS_EXCLUSIVE, &other, err));
    return other == NULL ? STATUS_OK : ddl_require_unused(ddl, other, "ALTER TABLE", err);
}

/* The first of the changing columns that `object` depends on, or NULL. */
static const Dependency *changed_dependency(const TypeChange *change, const Object *object)
{
    for (int i = 0; i < object->dependencies.count; i++) {
        const Dependency *dependency = &object->dependencies.items[i];
        bool is_own_default = object->class == OBJECT_DEFAULT &&
                              object->column_default.column + 1 == dependency->on.column_number;
        if (dependency->on.oid == change->before->oid && !is_own_default &&
            ints_contain(change->columns, dependency->on.column_number - 1))
            return dependency;
    }
    return NULL;
}

static Status refuse_dependent(Ddl *ddl, const TypeChange *change, const Object *object, int column,
                               Error *err)
{
    const Column *columns = change->before->columns;
    if (object->class == OBJECT_DEFAULT) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "cannot alter type of a column used by a generated column");
        return with_detail(err, "Column \"%s\" is used by generated column \"%s\".",
                           columns[column].name, columns[object->column_default.column].name);
    }
    const char *view;
    TRY(describe_address(ddl_catalog(ddl), (Address){object->oid, 0}, ddl->arena, &view, err));
    if (object->class == OBJECT_TRIGGER)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot alter type of a column used in a trigger definition");
    if (object->class == OBJECT_POLICY) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "cannot alter type of a column used in a policy definition");
        return with_detail(err, "%s depends on column \"%s\"", view, columns[column].name);
    }
    if (object->class == OBJECT_ROUTINE) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "cannot alter type of a column used by a function or procedure");
        return with_detail(err, "%s depends on column \"%s\"", view, columns[column].name);
    }
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
              "cannot alter type of a column used by a view or rule");
    return with_detail(err, "rule _RETURN on %s depends on column \"%s\"", view,
                       columns[column].name);
}

static Status find_affected(Ddl *ddl, TypeChange *change, Error *err)
{
    ObjectList dependents;
    TRY(store_dependents(ddl->store, change->before->oid, 0, ddl->arena, &dependents, err));
    for (int i = 0; i < dependents.count; i++) {
        const Object *object = dependents.items[i];
        const Dependency *dependency = changed_dependency(change, object);
        if (dependency == NULL || object_is_relation(object, RELATION_SEQUENCE))
            continue;
        if (object->class == OBJECT_DEFAULT || object->class == OBJECT_TRIGGER ||
            object->class == OBJECT_POLICY || object->parent == OID_NONE)
            return refuse_dependent(ddl, change, object, dependency->on.column_number - 1, err);
        TRY(note_affected(ddl, change, object, err));
    }
    return STATUS_OK;
}

static bool is_implicit_cast(const Expr *expr)
{
    return expr->form == FORM_IMPLICIT_CAST && expr->args.count > 0;
}

/* A default is cast from what was written, and not from the column's old type. */
static Status convert_default(Ddl *ddl, const TypeChange *change, const Relation *after,
                              int position, Error *err)
{
    const Column *column = &after->columns[position];
    if (column->default_expression.length == 0)
        return STATUS_OK;
    TRY(column_remove_default(ddl, after->oid, position, err));
    if (column->identity != IDENTITY_NONE) {
        Object *sequence;
        TRY(sequence_of_identity(ddl, after->oid, position, &sequence, err));
        TRY(sequence_set_type(ddl, sequence->oid, column->type, err));
        return column_draw_from(ddl, change->table, position, sequence->oid, err);
    }
    BoundExpr bound = {.column_count = after->column_count};
    TRY(stored_expr_decode(ddl_catalog(ddl), column->default_expression, 0, &bound.column_count,
                           ddl->arena, &bound.expr, err));
    while (is_implicit_cast(bound.expr))
        bound.expr = bound.expr->args.items[0];
    bool is_possible;
    TRY(bind_coerce(ddl->context, &bound, column->type, column->typmod, CAST_ASSIGNMENT, ddl->arena,
                    &is_possible, err));
    if (!is_possible)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "%s for column \"%s\" cannot be cast automatically to type %s",
                           column->is_generated ? "generation expression" : "default", column->name,
                           column->type->sql_name);
    return column_store_default(ddl, change->table, position,
                                stored_expr_encode(bound.expr, ddl->arena), err);
}

static Status rebind(Ddl *ddl, const Relation *after, const AstExpr *syntax, ExprPurpose purpose,
                     Bytes *stored, const Expr **expr, Error *err)
{
    BoundExpr bound;
    ExprRequest request = {.purpose = purpose, .table = after};
    if (bind_expression(ddl_context(ddl), syntax, &request, ddl->arena, &bound, err) != STATUS_OK) {
        err->position = -1; /* It is not in the statement's text. */
        return STATUS_ERROR;
    }
    *stored = stored_expr_encode(bound.expr, ddl->arena);
    *expr = bound.expr;
    return STATUS_OK;
}

static Status convert_index(Ddl *ddl, const Relation *after, const Affected *affected,
                            Object *index, Error *err)
{
    IndexDefinition *definition = &index->relation.index;
    const Expr *expr;
    if (affected->condition != NULL)
        TRY(rebind(ddl, after, affected->condition, PURPOSE_INDEX_PREDICATE, &definition->predicate,
                   &expr, err));
    for (int i = 0; i < index->relation.columns.count; i++) {
        int column = i < definition->keys.count
                         ? definition->keys.items[i].column
                         : definition->included.items[i - definition->keys.count];
        if (column >= 0)
            expr = expr_column(ddl->arena, column, after->columns[column].type,
                               after->columns[column].typmod);
        else
            TRY(rebind(ddl, after, affected->keys[i], PURPOSE_INDEX_KEY,
                       &definition->keys.items[i].expression, &expr, err));
        TRY(index_set_column_type(index, i, expr->type, expr->typmod, err));
    }
    const Dependency *ownership = object_dependency(index, DEPENDENCY_INTERNAL);
    return index_set_dependencies(ddl, index, ownership == NULL ? OID_NONE : ownership->on.oid,
                                  err);
}

static Status convert(Ddl *ddl, const Relation *after, const Affected *affected, Error *err)
{
    Object *object;
    TRY(ddl_edit(ddl, affected->oid, &object, err));
    if (object->class == OBJECT_RELATION) {
        TRY(convert_index(ddl, after, affected, object, err));
    } else if (affected->condition != NULL) {
        Bytes check;
        const Expr *expr;
        TRY(rebind(ddl, after, affected->condition, PURPOSE_CHECK, &check, &expr, err));
        TRY(constraint_set_check(ddl, object, check, err));
    } else {
        return foreign_key_check_types(ddl, &object->constraint, err);
    }
    return store_update(ddl->store, object, err);
}

static bool has_expressions(const Affected *affected)
{
    for (int i = 0; i < INDEX_COLUMNS_MAX; i++)
        if (affected->keys[i] != NULL)
            return true;
    return affected->condition != NULL;
}

/* What a rewrite has not seen to. Indexes come first in the list, and foreign keys need them. */
static Status verify(Ddl *ddl, const TypeChange *change, const Affected *affected,
                     ObjectClass class, Error *err)
{
    Object *object;
    TRY(ddl_read(ddl, affected->oid, &object, err));
    if (object->class != class)
        return STATUS_OK;
    bool is_needed = object_is_constraint(object, CONSTRAINT_FOREIGN_KEY)
                         ? change->rewrites || change->changes_keys
                         : !change->rewrites && (change->changes_keys || has_expressions(affected));
    if (!is_needed)
        return STATUS_OK;
    if (class == OBJECT_RELATION)
        return index_rebuild(ddl, object->oid, err);
    return object->constraint.is_validated ? constraint_check_rows(ddl, object, err) : STATUS_OK;
}

Status alter_column_types(Ddl *ddl, Oid oid, const AstAlter *syntax, Error *err)
{
    TypeChange change = {0};
    for (int i = 0; i < syntax->actions.count; i++) {
        if (syntax->actions.items[i].kind != AST_SET_TYPE)
            continue;
        if (change.table == NULL) {
            TRY(ddl_relation(ddl, oid, &change.before, err));
            TRY(ddl_edit(ddl, oid, &change.table, err));
            change.values = ARENA_ARRAY(ddl->arena, Expr *, change.before->column_count);
        }
        TRY(plan_column(ddl, &change, &syntax->actions.items[i], err));
    }
    if (change.table == NULL)
        return STATUS_OK;
    TRY(relation_require_unstored_row_type(ddl, change.table, true, err));
    TRY(find_affected(ddl, &change, err));

    for (int i = 0; i < change.columns.count && change.rewrites; i++)
        change.table->relation.columns.items[change.columns.items[i]].missing = (Bytes){0};
    TRY(store_update(ddl->store, change.table, err));
    const Relation *after;
    TRY(ddl_relation(ddl, oid, &after, err));
    for (int i = 0; i < change.columns.count; i++)
        TRY(convert_default(ddl, &change, after, change.columns.items[i], err));
    for (int i = 0; i < change.affected.count; i++)
        TRY(convert(ddl, after, change.affected.items[i], err));

    if (change.rewrites)
        TRY(table_rewrite(ddl, change.before, change.values, err));
    for (int i = 0; i < change.affected.count; i++)
        TRY(verify(ddl, &change, change.affected.items[i], OBJECT_RELATION, err));
    for (int i = 0; i < change.affected.count; i++)
        TRY(verify(ddl, &change, change.affected.items[i], OBJECT_CONSTRAINT, err));
    return STATUS_OK;
}
