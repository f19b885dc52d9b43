#include "exec/ddl/relation.h"

#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/ddl/access.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/names.h"
#include "exec/introspect/describe.h"
#include "exec/introspect/fixed.h"
#include "exec/run/maintain.h"
#include "exec/run/predicate.h"

Status relation_new(Ddl *ddl, RelationKind kind, const char *name, const Object *schema,
                    Object **relation, Error *err)
{
    TRY(ddl_new_object(ddl, OBJECT_RELATION, name, schema, relation, err));
    (*relation)->relation.kind = kind;
    return STATUS_OK;
}

bool is_system_column_name(const char *name)
{
    static const char *const names[] = {"ctid", "xmin", "cmin", "xmax", "cmax", "tableoid"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (string_equal(name, names[i]))
            return true;
    return false;
}

Status relation_check_column_name(const Object *relation, const char *name, Error *err)
{
    if (object_holds_rows(relation) && is_system_column_name(name))
        return error_raise(err, SQLSTATE_DUPLICATE_COLUMN,
                           "column name \"%s\" conflicts with a system column name", name);
    if (object_find_column(relation, name) < 0)
        return STATUS_OK;
    if (relation->row == 0)
        return error_raise(err, SQLSTATE_DUPLICATE_COLUMN, "column \"%s\" specified more than once",
                           name);
    return error_raise(err, SQLSTATE_DUPLICATE_COLUMN,
                       "column \"%s\" of relation \"%s\" already exists", name, relation->name);
}

static Status check_column_type(const Object *relation, const char *column, const Type *type,
                                Error *err)
{
    TRY(stack_check(err));
    if (type->kind == TYPE_KIND_PSEUDO || type->oid == TYPE_RECORD_ARRAY ||
        type->oid == TYPE_UNKNOWN)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                           "column \"%s\" has pseudo-type %s", column, type->sql_name);
    if (type->oid == relation->relation.row_type)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                           "composite type %s cannot be made a member of itself", type->sql_name);
    if (type->kind == TYPE_KIND_DOMAIN || type->kind == TYPE_KIND_ARRAY)
        return check_column_type(relation, column,
                                 type->kind == TYPE_KIND_DOMAIN ? type->base : type->element, err);
    for (int i = 0; i < type->field_count; i++)
        if (type->fields[i].name != NULL)
            TRY(check_column_type(relation, type->fields[i].name, type->fields[i].type, err));
    return STATUS_OK;
}

Status relation_set_column_type(Ddl *ddl, Object *relation, int column, const Type *type,
                                int32_t typmod, Error *err)
{
    ColumnDefinition *definition = &relation->relation.columns.items[column];
    TRY(type_require_modest(type, err));
    TRY(check_column_type(relation, definition->name, type, err));
    definition->type = type->oid;
    definition->typmod = typmod;
    definition->field = row_field(type);
    object_forget_column_dependencies(relation, column + 1);
    object_depend(relation, ddl->arena,
                  (Dependency){DEPENDENCY_NORMAL, {type->oid, 0}, column + 1});
    return STATUS_OK;
}

Status relation_add_column(Ddl *ddl, Object *relation, const char *name, const Type *type,
                           int32_t typmod, Error *err)
{
    ColumnDefinitionList *columns = &relation->relation.columns;
    if (columns->count >= COLUMNS_MAX)
        return error_raise(err, SQLSTATE_TOO_MANY_COLUMNS, "tables can have at most %d columns",
                           COLUMNS_MAX);
    TRY(relation_check_column_name(relation, name, err));
    LIST_APPEND(ddl->arena, columns, (ColumnDefinition){.name = name});
    return relation_set_column_type(ddl, relation, columns->count - 1, type, typmod, err);
}

Status relation_add_query_columns(Ddl *ddl, Object *relation, const Query *query, StringList names,
                                  Error *err)
{
    for (int i = relation->relation.columns.count; i < query->output_count; i++) {
        const Target *target = &query->targets.items[i];
        const Type *type = target->expr->type;
        TRY(relation_add_column(ddl, relation, i < names.count ? names.items[i] : target->name,
                                type->oid == TYPE_UNKNOWN ? type_builtin(TYPE_TEXT) : type,
                                target->expr->typmod, err));
    }
    return STATUS_OK;
}

Status type_insert(Ddl *ddl, Object *type, Error *err)
{
    Object *array;
    TRY(ddl_new_object(ddl, OBJECT_TYPE, NULL, NULL, &array, err));
    type->type.array = array->oid;
    TRY(default_privileges_apply(ddl, type, err));
    TRY(name_require_free(ddl, OBJECT_TYPE, type->schema, type->name, err));
    TRY(store_insert(ddl->store, type, err));

    array->schema = type->schema;
    array->is_temporary = type->is_temporary;
    array->type = (TypeDefinition){.kind = TYPE_KIND_ARRAY, .base = type->oid};
    ddl_depend(ddl, array, DEPENDENCY_INTERNAL, type->oid, -1);
    TRY(name_choose_for_array(ddl, type->schema, type->name, &array->name, err));
    return store_insert(ddl->store, array, err);
}

/* A table owns its row type, but a composite type owns its relation. */
static Status insert_with_row_type(Ddl *ddl, Object *relation, Error *err)
{
    Object *type;
    TRY(ddl_new_object(ddl, OBJECT_TYPE, relation->name, NULL, &type, err));
    type->schema = relation->schema;
    type->is_temporary = relation->is_temporary;
    type->type = (TypeDefinition){.kind = TYPE_KIND_COMPOSITE, .relation = relation->oid};
    relation->relation.row_type = type->oid;

    if (relation->relation.kind == RELATION_COMPOSITE_TYPE) {
        ddl_depend(ddl, type, DEPENDENCY_NORMAL, relation->schema, -1);
        object_forget_column_dependencies(relation, 0);
        ddl_depend(ddl, relation, DEPENDENCY_INTERNAL, type->oid, -1);
        TRY(type_insert(ddl, type, err));
        return store_insert(ddl->store, relation, err);
    }
    ddl_depend(ddl, type, DEPENDENCY_INTERNAL, relation->oid, -1);
    TRY(store_insert(ddl->store, relation, err));
    if (type_insert(ddl, type, err) == STATUS_OK)
        return STATUS_OK;
    if (error_is(err, SQLSTATE_DUPLICATE_OBJECT))
        error_hint(err,
                   "A relation has an associated type of the same name, so you must use a name "
                   "that doesn't conflict with any existing type.");
    return STATUS_ERROR;
}

Status relation_insert(Ddl *ddl, Object *relation, Error *err)
{
    RelationKind kind = relation->relation.kind;
    if (kind != RELATION_VIEW && kind != RELATION_COMPOSITE_TYPE)
        TRY(tree_create(ddl->context->transaction, relation_tree_kind(kind),
                        &relation->relation.tree, err));
    TRY(default_privileges_apply(ddl, relation, err));
    if (kind == RELATION_INDEX || kind == RELATION_SEQUENCE)
        return store_insert(ddl->store, relation, err);
    return insert_with_row_type(ddl, relation, err);
}

Status relation_find_column(const Object *relation, const char *name, const char *verb, int *column,
                            Error *err)
{
    *column = object_find_column(relation, name);
    if (*column >= 0)
        return STATUS_OK;
    if (object_holds_rows(relation) && is_system_column_name(name))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot %s system column \"%s\"",
                           verb, name);
    return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                       "column \"%s\" of relation \"%s\" does not exist", name, relation->name);
}

Status collation_resolve(const AstName *name, const Type *type, Oid *collation, Error *err)
{
    *collation = OID_NONE;
    if (name->name == NULL)
        return STATUS_OK;
    TRY(bind_check_collation(name->name, name->position, err));
    if (type_collation(type) == OID_NONE)
        return error_raise_at(err, name->position, SQLSTATE_DATATYPE_MISMATCH,
                              "collations are not supported by type %s", type->sql_name);
    *collation = collation_named(name->name);
    return STATUS_OK;
}

Status relation_replace_tree(Ddl *ddl, Object *relation, TreeId *old, Error *err)
{
    *old = relation->relation.tree;
    TRY(tree_create(ddl->context->transaction, relation_tree_kind(relation->relation.kind),
                    &relation->relation.tree, err));
    return store_update(ddl->store, relation, err);
}

/* All of the new trees will be complete, so an index that was not becomes valid. */
static Status replace_trees(Ddl *ddl, Oid oid, TreeId *old_rows, Error *err)
{
    const Relation *before;
    TRY(ddl_relation(ddl, oid, &before, err));
    predicate_note_truncation(ddl->context, before);

    ObjectList children;
    TRY(store_children(ddl->store, oid, ddl->arena, &children, err));
    for (int i = 0; i < children.count; i++) {
        if (children.items[i]->class != OBJECT_RELATION)
            continue;
        Object *index;
        TreeId old;
        TRY(ddl_edit(ddl, children.items[i]->oid, &index, err));
        index->relation.index.is_valid = true;
        TRY(relation_replace_tree(ddl, index, &old, err));
        TRY(tree_drop(ddl->context->transaction, old, err));
    }
    Object *table;
    TRY(ddl_edit(ddl, oid, &table, err));
    for (int i = 0; i < table->relation.columns.count; i++)
        table->relation.columns.items[i].missing = (Bytes){0};
    return relation_replace_tree(ddl, table, old_rows, err);
}

Status table_empty(Ddl *ddl, Oid table, Error *err)
{
    TreeId old;
    TRY(replace_trees(ddl, table, &old, err));
    return tree_drop(ddl->context->transaction, old, err);
}

Status table_rewrite(Ddl *ddl, const Relation *from, Expr *const *values, Error *err)
{
    TreeId old;
    const Relation *to;
    TRY(replace_trees(ddl, from->oid, &old, err));
    TRY(ddl_relation(ddl, from->oid, &to, err));
    TRY(maintain_rewrite(ddl->context, from, to, values, err));
    return tree_drop(ddl->context->transaction, old, err);
}
