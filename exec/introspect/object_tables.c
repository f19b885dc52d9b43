/* The tables of pg_catalog about schemas, databases and roles, and about objects of any class. */
#include "exec/introspect/acl_text.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"

enum {
    DEFAULT_TABLESPACE = 1663
};

ROW_TYPE(pg_namespace);

static Status emit_schema(VirtualScan *scan, const Object *object, Error *err)
{
    Value privileges;
    TRY(acl_value(scan->catalog, object->acl, scan->arena, &privileges, err));
    return EMIT(pg_namespace, .oid = number(object->oid), .nspname = string(object->name),
                .nspowner = number(object->owner), .nspacl = privileges);
}

PRODUCER(pg_namespace)
{
    return scan_objects(scan, OBJECT_SCHEMA, BY_NOTHING, emit_schema, err);
}

ROW_TYPE(pg_database);

static Status emit_database(VirtualScan *scan, const Object *object, Error *err)
{
    const DatabaseDefinition *database = &object->database;
    Value privileges;
    TRY(acl_value(scan->catalog, object->acl, scan->arena, &privileges, err));
    return EMIT(pg_database, .datacl = privileges, .oid = number(object->oid),
                .datname = string(object->name), .datdba = number(object->owner),
                .encoding = number(ENCODING_UTF8_NUMBER), .datlocprovider = number('c'),
                .datistemplate = value_bool(database->is_template),
                .datallowconn = value_bool(!database->refuses_connections),
                .datconnlimit = number(database->connection_limit),
                .dattablespace = number(DEFAULT_TABLESPACE), .datcollate = string("C"),
                .datctype = string("C.UTF-8"));
}

PRODUCER(pg_database)
{
    return scan_objects(scan, OBJECT_DATABASE, BY_NOTHING, emit_database, err);
}

ROW_TYPE(pg_tablespace);

PRODUCER(pg_tablespace)
{
    return EMIT(pg_tablespace, .oid = number(DEFAULT_TABLESPACE), .spcname = string("pg_default"),
                .spcowner = number(OID_BOOTSTRAP_ROLE));
}

static Status scan_database(VirtualScan *scan, ObjectVisitor *visit, Error *err)
{
    for (ObjectClass class = OBJECT_SCHEMA; class <= OBJECT_DEFAULT_ACL; class ++)
        TRY(scan_keyed(scan, class, BY_OID, visit, err));
    return STATUS_OK;
}

ROW_TYPE(pg_depend);

static Status emit_dependency(VirtualScan *scan, const Object *object, const Dependency *dependency,
                              Error *err)
{
    const Object *target;
    TRY(catalog_object(scan->catalog, dependency->on.oid, &target, err));
    if (target == NULL)
        return STATUS_OK;
    /* In PostgreSQL it is a view's rule, and not the view, that depends on what it reads. */
    bool is_of_rule = object->class == OBJECT_RELATION && object->relation.rule != OID_NONE &&
                      dependency->own_column_number == 0 && target->class != OBJECT_SCHEMA;
    return EMIT(
        pg_depend,
        .classid = number(is_of_rule ? OID_OF_pg_rewrite : catalog_table_of(object->class)),
        .objid = number(is_of_rule ? object->relation.rule : object->oid),
        .objsubid = number(dependency->own_column_number),
        .refclassid = number(catalog_table_of(target->class)), .refobjid = number(target->oid),
        .refobjsubid = number(dependency->on.column_number),
        .deptype = number(target->class == OBJECT_EXTENSION ? 'e' : "nai"[dependency->kind]));
}

static Status emit_dependencies(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_hidden = false;
    if (object->class == OBJECT_DEFAULT)
        TRY(default_is_hidden(scan, object, &is_hidden, err));
    for (int i = 0; i < object->dependencies.count && !is_hidden; i++)
        TRY(emit_dependency(scan, object, &object->dependencies.items[i], err));
    if (object->class != OBJECT_RELATION || object->relation.rule == OID_NONE)
        return STATUS_OK;
    return EMIT(pg_depend, .classid = number(OID_OF_pg_rewrite),
                .objid = number(object->relation.rule), .refclassid = number(OID_OF_pg_class),
                .refobjid = number(object->oid), .deptype = number('i'));
}

PRODUCER(pg_depend)
{
    if (scan->key_column < 0)
        return scan_database(scan, emit_dependencies, err);
    ObjectList objects;
    Object *target; /* Its own rule depends on a view. */
    ObjectStore *store = catalog_store(scan->catalog);
    TRY(store_dependents(store, (Oid)scan->key.integer, 0, scan->arena, &objects, err));
    TRY(store_read(store, (Oid)scan->key.integer, scan->arena, &target, err));
    if (target != NULL)
        LIST_APPEND(scan->arena, &objects, target);
    for (int i = 0; i < objects.count; i++)
        TRY(emit_dependencies(scan, objects.items[i], err));
    return STATUS_OK;
}

ROW_TYPE(pg_description);

static Status emit_comment(VirtualScan *scan, const Object *object, int column_number,
                           const char *comment, Error *err)
{
    if (comment == NULL)
        return STATUS_OK;
    return EMIT(pg_description, .objoid = number(object->oid),
                .classoid = number(catalog_table_of(object->class)),
                .objsubid = number(column_number), .description = string(comment));
}

static Status emit_comments(VirtualScan *scan, const Object *object, Error *err)
{
    TRY(emit_comment(scan, object, 0, object->comment, err));
    for (int i = 0; object->class == OBJECT_RELATION && i < object->relation.columns.count; i++)
        TRY(emit_comment(scan, object, i + 1, object->relation.columns.items[i].comment, err));
    return STATUS_OK;
}

PRODUCER(pg_description)
{
    return scan_database(scan, emit_comments, err);
}

ROW_TYPE(pg_shdescription);

static Status emit_shared_comment(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->comment == NULL)
        return STATUS_OK;
    return EMIT(pg_shdescription, .objoid = number(object->oid),
                .classoid = number(catalog_table_of(object->class)),
                .description = string(object->comment));
}

PRODUCER(pg_shdescription)
{
    TRY(scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_shared_comment, err));
    return scan_objects(scan, OBJECT_DATABASE, BY_NOTHING, emit_shared_comment, err);
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_namespace, 0),
    CATALOG_TABLE(pg_database, 0),
    CATALOG_TABLE(pg_tablespace, 0),
    CATALOG_TABLE(pg_depend, KEY(pg_depend, refobjid)),
    CATALOG_TABLE(pg_description, KEY(pg_description, objoid)),
    CATALOG_TABLE(pg_shdescription, 0),
};

const TableSet object_tables = {tables, COUNT_OF(tables)};
