/* The tables of pg_catalog about schemas, databases and roles, and about objects of any class. */
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"

enum {
    DEFAULT_TABLESPACE = 1663
};

ROW_TYPE(pg_namespace);

static Status emit_schema(VirtualScan *scan, const Object *object, Error *err)
{
    /* A dump takes any other list on the first public schema for a change that it must repeat. */
    StringList grants = {0};
    const char *owner;
    TRY(catalog_name_of(scan->catalog, OBJECT_ROLE, object->owner, &owner, NULL, err));
    if (object->oid == OID_PUBLIC_SCHEMA && owner != NULL) {
        LIST_APPEND(scan->arena, &grants, arena_format(scan->arena, "%s=UC/%s", owner, owner));
        LIST_APPEND(scan->arena, &grants, arena_format(scan->arena, "=U/%s", owner));
    }
    Value privileges;
    TRY(strings_value(scan, grants, &privileges, err));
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
    return EMIT(pg_database, .oid = number(object->oid), .datname = string(object->name),
                .datdba = number(object->owner), .encoding = number(ENCODING_UTF8_NUMBER),
                .datlocprovider = number('c'), .datistemplate = value_bool(database->is_template),
                .datallowconn = value_bool(!database->refuses_connections),
                .datconnlimit = number(database->connection_limit),
                .dattablespace = number(DEFAULT_TABLESPACE), .datcollate = string("C"),
                .datctype = string("C.UTF-8"));
}

PRODUCER(pg_database)
{
    return scan_objects(scan, OBJECT_DATABASE, BY_NOTHING, emit_database, err);
}

ROW_TYPE(pg_db_role_setting);

static Status emit_settings(VirtualScan *scan, const Object *object, Error *err)
{
    Value settings;
    TRY(strings_value(scan, object->options, &settings, err));
    if (settings.is_null)
        return STATUS_OK;
    return EMIT(pg_db_role_setting, .setdatabase = number(object->oid), .setconfig = settings);
}

PRODUCER(pg_db_role_setting)
{
    return scan_objects(scan, OBJECT_DATABASE, BY_NOTHING, emit_settings, err);
}

ROW_TYPE(pg_tablespace);

PRODUCER(pg_tablespace)
{
    return EMIT(pg_tablespace, .oid = number(DEFAULT_TABLESPACE), .spcname = string("pg_default"),
                .spcowner = number(OID_BOOTSTRAP_ROLE));
}

ROW_TYPE(pg_authid);
ROW_TYPE(pg_roles);
ROW_TYPE(pg_user);

#define ROLE_COLUMNS(object)                                                                       \
    .oid = number((object)->oid), .rolname = string((object)->name),                               \
    .rolsuper = value_bool((object)->role.is_superuser), .rolinherit = value_bool(true),           \
    .rolcreaterole = value_bool((object)->role.is_superuser),                                      \
    .rolcreatedb = value_bool((object)->role.is_superuser),                                        \
    .rolcanlogin = value_bool((object)->role.can_log_in),                                          \
    .rolreplication = value_bool((object)->role.is_superuser),                                     \
    .rolbypassrls = value_bool((object)->role.is_superuser), .rolconnlimit = number(-1),           \
    .rolvaliduntil = value_null()

static const char hidden_password[] = "********";

static Status emit_authid(VirtualScan *scan, const Object *object, Error *err)
{
    return EMIT(pg_authid, ROLE_COLUMNS(object));
}

static Status emit_role(VirtualScan *scan, const Object *object, Error *err)
{
    return EMIT(pg_roles, ROLE_COLUMNS(object), .rolpassword = string(hidden_password));
}

static Status emit_user(VirtualScan *scan, const Object *object, Error *err)
{
    if (!object->role.can_log_in)
        return STATUS_OK;
    Value is_superuser = value_bool(object->role.is_superuser);
    return EMIT(pg_user, .usename = string(object->name), .usesysid = number(object->oid),
                .usecreatedb = is_superuser, .usesuper = is_superuser, .userepl = is_superuser,
                .usebypassrls = is_superuser, .passwd = string(hidden_password),
                .valuntil = value_null());
}

PRODUCER(pg_authid)
{
    return scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_authid, err);
}

PRODUCER(pg_roles)
{
    return scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_role, err);
}

PRODUCER(pg_user)
{
    return scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_user, err);
}

static Status scan_database(VirtualScan *scan, ObjectVisitor *visit, Error *err)
{
    for (ObjectClass class = OBJECT_SCHEMA; class <= OBJECT_EXTENSION; class ++)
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
    CATALOG_TABLE(pg_db_role_setting, 0),
    CATALOG_TABLE(pg_tablespace, 0),
    CATALOG_TABLE(pg_authid, 0),
    CATALOG_TABLE(pg_roles, 0),
    CATALOG_TABLE(pg_user, 0),
    CATALOG_TABLE(pg_depend, KEY(pg_depend, refobjid)),
    CATALOG_TABLE(pg_description, KEY(pg_description, objoid)),
    CATALOG_TABLE(pg_shdescription, 0),
};

const TableSet object_tables = {tables, COUNT_OF(tables)};
