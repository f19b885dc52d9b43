/* The tables of information_schema about constraints. */
#include <inttypes.h>

#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/bind/binder.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard.h"
#include "exec/introspect/standard_functions.h"
#include "types/text.h"
#include "types/typmod.h"

ROW_TYPE(table_constraints);
ROW_TYPE(check_constraints);

/* The standard takes NOT NULL for a check, which PostgreSQL names after its place. */
static Status emit_not_nulls(VirtualScan *scan, const Object *object, bool as_clauses, Error *err)
{
    for (int i = 0; object->relation.kind == RELATION_TABLE && i < object->relation.columns.count;
         i++) {
        const ColumnDefinition *column = &object->relation.columns.items[i];
        if (!column->not_null)
            continue;
        Qualified table;
        TRY(qualify(scan, OBJECT_RELATION, object->oid, &table, err));
        Qualified names = table;
        names.name = string(
            arena_format(scan->arena, "%u_%u_%d_not_null", object->schema, object->oid, i + 1));
        if (as_clauses)
            TRY(EMIT(check_constraints, QUALIFIED(constraint, names),
                     .check_clause =
                         string(arena_format(scan->arena, "%s IS NOT NULL", column->name))));
        else
            TRY(EMIT(table_constraints, QUALIFIED(constraint, names), QUALIFIED(table, table),
                     .constraint_type = string("CHECK"), .is_deferrable = yes_or_no(false),
                     .initially_deferred = yes_or_no(false), .enforced = yes_or_no(true)));
    }
    return STATUS_OK;
}

static Status emit_constraint(VirtualScan *scan, const Object *object, Error *err)
{
    static const char *const kinds[] = {"CHECK", "PRIMARY KEY", "UNIQUE", "FOREIGN KEY"};
    const Constraint *constraint = &object->constraint;
    Qualified names;
    Qualified table;
    const Object *index = NULL;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_RELATION, constraint->relation, &table, err));
    if (constraint->kind == CONSTRAINT_UNIQUE)
        TRY(catalog_object(scan->catalog, constraint->index, &index, err));
    return EMIT(table_constraints, QUALIFIED(constraint, names), QUALIFIED(table, table),
                .constraint_type = string(kinds[constraint->kind]),
                .is_deferrable = yes_or_no(constraint->is_deferrable),
                .initially_deferred = yes_or_no(constraint->initially_deferred),
                .enforced = yes_or_no(true),
                .nulls_distinct = index == NULL
                                      ? value_null()
                                      : yes_or_no(!index->relation.index.nulls_not_distinct));
}

static Status visit_constraints(VirtualScan *scan, const Object *table, ObjectVisitor *visit,
                                Error *err)
{
    ObjectList parts;
    TRY(store_children(catalog_store(scan->catalog), table->oid, scan->arena, &parts, err));
    for (int i = 0; i < parts.count; i++)
        if (parts.items[i]->class == OBJECT_CONSTRAINT)
            TRY(visit(scan, parts.items[i], err));
    return STATUS_OK;
}

static Status emit_constraints_of(VirtualScan *scan, const Object *table, Error *err)
{
    bool is_shown;
    TRY(relation_is_shown(scan, table->oid, BY_MORE_THAN_SELECT, &is_shown, err));
    if (!is_shown)
        return STATUS_OK;
    TRY(visit_constraints(scan, table, emit_constraint, err));
    return emit_not_nulls(scan, table, false, err);
}

PRODUCER(table_constraints)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_constraints_of, err);
}

static Status emit_check(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_owner;
    TRY(catalog_acts_as(scan->catalog, object->owner, &is_owner, err));
    if (!is_owner)
        return STATUS_OK;

    Qualified names;
    Value check;
    TRY(expression_definition(scan->context, object->constraint.check, object->constraint.relation,
                              false, scan->arena, &check, err));
    if (check.is_null)
        return STATUS_OK;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    const char *clause = arena_format(scan->arena, "(%.*s)", BYTES_FORMAT(value_bytes(check)));
    return EMIT(check_constraints, QUALIFIED(constraint, names), .check_clause = string(clause));
}

static Status emit_not_null_clauses(VirtualScan *scan, const Object *table, Error *err)
{
    bool is_owner;
    TRY(catalog_acts_as(scan->catalog, table->owner, &is_owner, err));
    return is_owner ? emit_not_nulls(scan, table, true, err) : STATUS_OK;
}

PRODUCER(check_constraints)
{
    TRY(scan_objects(scan, OBJECT_CONSTRAINT, BY_NOTHING, emit_check, err));
    return scan_objects(scan, OBJECT_RELATION, BY_NOTHING, emit_not_null_clauses, err);
}

/* The name of a column, or NULL if the table has changed meanwhile. */
static Status column_name(VirtualScan *scan, Oid oid, int column, Value *name, Error *err)
{
    const Object *table;
    TRY(catalog_object(scan->catalog, oid, &table, err));
    bool exists = table != NULL && column < table->relation.columns.count;
    *name = string(exists ? table->relation.columns.items[column].name : NULL);
    return STATUS_OK;
}

ROW_TYPE(key_column_usage);

static Status emit_key_columns(VirtualScan *scan, const Object *object, Error *err)
{
    const Constraint *key = &object->constraint;
    if (key->kind == CONSTRAINT_CHECK)
        return STATUS_OK;
    Qualified names;
    Qualified table;
    const Object *index = NULL;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_RELATION, key->relation, &table, err));
    if (key->kind == CONSTRAINT_FOREIGN_KEY)
        TRY(catalog_object(scan->catalog, key->index, &index, err));
    for (int i = 0; i < key->columns.count; i++) {
        bool is_shown;
        TRY(column_is_shown(scan, key->relation, key->columns.items[i], &is_shown, err));
        if (!is_shown)
            continue;
        Value column;
        Value place = value_null();
        TRY(column_name(scan, key->relation, key->columns.items[i], &column, err));
        for (int j = 0; index != NULL && j < index->relation.index.keys.count; j++)
            if (index->relation.index.keys.items[j].column == key->referenced_columns.items[i])
                place = number(j + 1);
        TRY(EMIT(key_column_usage, QUALIFIED(constraint, names), QUALIFIED(table, table),
                 .column_name = column, .ordinal_position = number(i + 1),
                 .position_in_unique_constraint = place));
    }
    return STATUS_OK;
}

static Status emit_key_columns_of(VirtualScan *scan, const Object *table, Error *err)
{
    return visit_constraints(scan, table, emit_key_columns, err);
}

PRODUCER(key_column_usage)
{
    if (IS_KEY(key_column_usage, table_name))
        return scan_objects(scan, OBJECT_RELATION, BY_NAME, emit_key_columns_of, err);
    return scan_keyed(scan, OBJECT_CONSTRAINT, BY_NAME, emit_key_columns, err);
}

ROW_TYPE(constraint_column_usage);

static Status emit_used_columns(VirtualScan *scan, const Object *object, Error *err)
{
    const Constraint *constraint = &object->constraint;
    bool is_reference = constraint->kind == CONSTRAINT_FOREIGN_KEY;
    Oid oid = is_reference ? constraint->referenced_relation : constraint->relation;
    IntList columns = is_reference ? constraint->referenced_columns : constraint->columns;
    bool is_shown;
    TRY(relation_is_shown(scan, oid, BY_OWNERSHIP_ONLY, &is_shown, err));
    if (!is_shown)
        return STATUS_OK;

    Qualified names;
    Qualified table;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_RELATION, oid, &table, err));
    for (int i = 0; i < columns.count; i++) {
        Value column;
        TRY(column_name(scan, oid, columns.items[i], &column, err));
        TRY(EMIT(constraint_column_usage, QUALIFIED(table, table), .column_name = column,
                 QUALIFIED(constraint, names)));
    }
    return STATUS_OK;
}

PRODUCER(constraint_column_usage)
{
    return scan_keyed(scan, OBJECT_CONSTRAINT, BY_NAME, emit_used_columns, err);
}

ROW_TYPE(referential_constraints);

static Status emit_reference(VirtualScan *scan, const Object *object, Error *err)
{
    const Constraint *key = &object->constraint;
    const Object *index = NULL;
    bool is_shown = false;
    if (key->kind == CONSTRAINT_FOREIGN_KEY)
        TRY(relation_is_shown(scan, key->relation, BY_MORE_THAN_SELECT, &is_shown, err));
    if (is_shown)
        TRY(catalog_object(scan->catalog, key->index, &index, err));
    if (index == NULL)
        return STATUS_OK;
    const Dependency *ownership = object_dependency(index, DEPENDENCY_INTERNAL);
    Qualified names;
    Qualified unique;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_CONSTRAINT, ownership == NULL ? OID_NONE : ownership->on.oid, &unique,
                err));
    return EMIT(referential_constraints, QUALIFIED(constraint, names),
                QUALIFIED(unique_constraint, unique),
                .match_option = string(key->match_full ? "FULL" : "NONE"),
                .update_rule = string(referential_action_words(key->on_update)),
                .delete_rule = string(referential_action_words(key->on_delete)));
}

PRODUCER(referential_constraints)
{
    return scan_keyed(scan, OBJECT_CONSTRAINT, BY_NAME, emit_reference, err);
}

static const VirtualTable tables[] = {
    STANDARD_TABLE(table_constraints, KEY(table_constraints, table_name)),
    STANDARD_TABLE(check_constraints, 0),
    STANDARD_TABLE(key_column_usage,
                   KEY(key_column_usage, constraint_name) | KEY(key_column_usage, table_name)),
    STANDARD_TABLE(constraint_column_usage, KEY(constraint_column_usage, constraint_name)),
    STANDARD_TABLE(referential_constraints, KEY(referential_constraints, constraint_name)),
};

const TableSet standard_constraint_tables = {tables, COUNT_OF(tables)};
