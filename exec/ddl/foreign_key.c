#include "exec/ddl/foreign_key.h"

#include "exec/ddl/access.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"

static Status resolve_columns(Ddl *ddl, const Object *table, StringList names, IntList *columns,
                              Error *err)
{
    if (names.count > INDEX_COLUMNS_MAX)
        return error_raise(err, SQLSTATE_TOO_MANY_COLUMNS,
                           "cannot have more than %d keys in a foreign key", INDEX_COLUMNS_MAX);
    for (int i = 0; i < names.count; i++) {
        int column = object_find_column(table, names.items[i]);
        if (column < 0 && is_system_column_name(names.items[i]))
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "system columns cannot be used in foreign keys");
        if (column < 0)
            return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                               "column \"%s\" referenced in foreign key constraint does not exist",
                               names.items[i]);
        LIST_APPEND(ddl->arena, columns, column);
    }
    return STATUS_OK;
}

static Status refer_to_primary_key(Ddl *ddl, const Relation *target, Constraint *key, Error *err)
{
    for (int i = 0; i < target->indexes.count; i++) {
        const Index *index = target->indexes.items[i];
        if (!index->is_primary)
            continue;
        if (index->is_deferrable)
            return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "cannot use a deferrable primary key for referenced table \"%s\"",
                               target->name);
        for (int j = 0; j < index->key_count; j++)
            LIST_APPEND(ddl->arena, &key->referenced_columns, index->keys[j].column);
        key->index = index->oid;
        return STATUS_OK;
    }
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                       "there is no primary key for referenced table \"%s\"", target->name);
}

static bool index_is_on(const Index *index, IntList columns)
{
    if (!index->is_unique || !index->is_valid || index->predicate.length > 0 ||
        index->key_count != columns.count)
        return false;
    for (int i = 0; i < columns.count; i++) {
        int key = 0;
        while (key < index->key_count && index->keys[key].column != columns.items[i])
            key++;
        if (key == index->key_count)
            return false;
    }
    return true;
}

static Status refer_to_columns(Ddl *ddl, const Relation *target, StringList names, Constraint *key,
                               Error *err)
{
    Object *object;
    TRY(ddl_read(ddl, target->oid, &object, err));
    TRY(resolve_columns(ddl, object, names, &key->referenced_columns, err));
    IntList columns = key->referenced_columns;
    for (int i = 0; i < columns.count; i++)
        if (ints_contain((IntList){columns.items, i, i}, columns.items[i]))
            return error_raise(err, SQLSTATE_INVALID_FOREIGN_KEY,
                               "foreign key referenced-columns list must not contain duplicates");
    bool has_deferrable = false;
    for (int i = 0; i < target->indexes.count; i++) {
        const Index *index = target->indexes.items[i];
        if (!index_is_on(index, columns))
            continue;
        key->index = index->oid;
        if (!index->is_deferrable)
            return STATUS_OK;
        has_deferrable = true;
    }
    if (has_deferrable)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "cannot use a deferrable unique constraint for referenced table \"%s\"",
                           target->name);
    return error_raise(err, SQLSTATE_INVALID_FOREIGN_KEY,
                       "there is no unique constraint matching given keys for referenced table "
                       "\"%s\"",
                       target->name);
}

static bool is_point_in_time(const Type *type)
{
    return type->oid == TYPE_DATE || type->oid == TYPE_TIMESTAMP || type->oid == TYPE_TIMESTAMPTZ;
}

static bool can_refer(const Type *from, const Type *to)
{
    from = type_base(from);
    to = type_base(to);
    if (from->oid == to->oid)
        return true;
    if (to->kind != TYPE_KIND_BASE)
        return false;
    return from->family == to->family || (is_point_in_time(from) && is_point_in_time(to)) ||
           bind_cast_context(from, to) == CAST_IMPLICIT;
}

Status foreign_key_check_types(Ddl *ddl, const Constraint *key, Error *err)
{
    const Relation *table;
    const Relation *target;
    TRY(ddl_relation(ddl, key->relation, &table, err));
    TRY(ddl_relation(ddl, key->referenced_relation, &target, err));
    for (int i = 0; i < key->columns.count; i++) {
        const Column *from = &table->columns[key->columns.items[i]];
        const Column *to = &target->columns[key->referenced_columns.items[i]];
        if (can_refer(from->type, to->type))
            continue;
        error_set(err, SQLSTATE_DATATYPE_MISMATCH,
                  "foreign key constraint \"%s\" cannot be implemented", key->name);
        return with_detail(err,
                           "Key columns \"%s\" and \"%s\" are of incompatible types: %s and %s.",
                           from->name, to->name, from->type->sql_name, to->type->sql_name);
    }
    return STATUS_OK;
}

static Status check_target(Ddl *ddl, const Object *table, const Relation *target, Error *err)
{
    if (target->kind != RELATION_TABLE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "referenced relation \"%s\" is not a table", target->name);
    Object *object;
    TRY(ddl_read(ddl, target->oid, &object, err));
    const char *rule = NULL;
    if (table->is_temporary)
        rule = target->is_temporary ? NULL : "temporary tables may reference only temporary";
    else if (table->relation.is_unlogged && target->is_temporary)
        rule = "unlogged tables may reference only permanent or unlogged";
    else if (!table->relation.is_unlogged && (target->is_temporary || object->relation.is_unlogged))
        rule = "permanent tables may reference only permanent";
    if (rule != NULL)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION, "constraints on %s tables",
                           rule);
    return STATUS_OK;
}

static Status set_actions(Ddl *ddl, const Object *table, const AstConstraint *syntax,
                          Constraint *key, Error *err)
{
    key->on_update = syntax->on_update;
    key->on_delete = syntax->on_delete;
    IntList named = {0};
    TRY(resolve_columns(ddl, table, syntax->on_delete_columns, &named, err));
    for (int i = 0; i < named.count; i++) {
        if (!ints_contain(key->columns, named.items[i]))
            return error_raise(err, SQLSTATE_INVALID_COLUMN_REFERENCE,
                               "column \"%s\" referenced in ON DELETE SET action must be part of "
                               "foreign key",
                               syntax->on_delete_columns.items[i]);
        if (!ints_contain(key->on_delete_columns, named.items[i]))
            LIST_APPEND(ddl->arena, &key->on_delete_columns, named.items[i]);
    }
    const char *writing = key->on_update >= ACTION_CASCADE    ? "ON UPDATE"
                          : key->on_delete >= ACTION_SET_NULL ? "ON DELETE"
                                                              : NULL;
    for (int i = 0; i < key->columns.count && writing != NULL; i++)
        if (table->relation.columns.items[key->columns.items[i]].is_generated)
            return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                               "invalid %s action for foreign key constraint containing generated "
                               "column",
                               writing);
    return STATUS_OK;
}

Status foreign_key_add(Ddl *ddl, const Object *table, const AstConstraint *syntax, bool is_new,
                       Error *err)
{
    Object *constraint;
    TRY(constraint_new(ddl, table, CONSTRAINT_FOREIGN_KEY, syntax->name,
                       name_join(ddl, syntax->columns), &constraint, err));
    const Relation *target;
    TRY(name_open_permitted_relation(ddl, &syntax->referenced_table, LOCK_SHARE_ROW_EXCLUSIVE,
                                     PRIVILEGE_REFERENCES, &target, err));
    TRY(check_target(ddl, table, target, err));

    Constraint *key = &constraint->constraint;
    key->referenced_relation = target->oid;
    key->match_full = syntax->is_match_full;
    key->is_deferrable = syntax->is_deferrable;
    key->initially_deferred = syntax->is_initially_deferred;
    key->is_validated = is_new || !syntax->is_not_valid;
    TRY(resolve_columns(ddl, table, syntax->columns, &key->columns, err));
    TRY(set_actions(ddl, table, syntax, key, err));
    if (syntax->referenced_columns.count == 0)
        TRY(refer_to_primary_key(ddl, target, key, err));
    else
        TRY(refer_to_columns(ddl, target, syntax->referenced_columns, key, err));
    TRY(catalog_require_columns(ddl_catalog(ddl), target, key->referenced_columns,
                                PRIVILEGE_REFERENCES, err));
    if (key->columns.count != key->referenced_columns.count)
        return error_raise(err, SQLSTATE_INVALID_FOREIGN_KEY,
                           "number of referencing and referenced columns for foreign key disagree");
    TRY(foreign_key_check_types(ddl, key, err));

    for (int i = 0; i < key->columns.count; i++) {
        ddl_depend(ddl, constraint, DEPENDENCY_AUTO, table->oid, key->columns.items[i]);
        ddl_depend(ddl, constraint, DEPENDENCY_NORMAL, target->oid,
                   key->referenced_columns.items[i]);
    }
    ddl_depend(ddl, constraint, DEPENDENCY_NORMAL, key->index, -1);
    TRY(store_insert(ddl->store, constraint, err));
    return is_new || syntax->is_not_valid ? STATUS_OK : constraint_check_rows(ddl, constraint, err);
}
