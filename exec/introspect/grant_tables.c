/* The tables of information_schema about roles and what is granted to them. Each shows only what
 * concerns a role whose privileges the reader has. */
#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard.h"

/* One privilege in one entry of a list. */
typedef struct Granted {
    const Object *object;
    const char *column;
    Value grantor;
    Value grantee;
    Value catalog;
    Value schema;
    Value privilege;
    Value is_grantable;
} Granted;

typedef Status GrantedEmitter(VirtualScan *scan, const Granted *granted, Error *err);

/* The role_*_grants tables are the *_privileges ones without what others have granted to PUBLIC. */
typedef struct Listing {
    GrantedEmitter *emit;
    Privileges privileges;
    bool shows_public;
} Listing;

static Status emit_entry(VirtualScan *scan, const Listing *listing, Granted granted, AclItem entry,
                         Error *err)
{
    const Authority *reader;
    const Authority *grantee;
    TRY(catalog_own_authority(scan->catalog, &reader, err));
    bool is_public = entry.grantee == ROLE_PUBLIC;
    if (!authority_acts_as(reader, entry.grantor) &&
        !(is_public ? listing->shows_public : authority_acts_as(reader, entry.grantee)))
        return STATUS_OK;
    TRY(catalog_authority(scan->catalog, entry.grantee, &grantee, err));
    TRY(name_value(scan, OBJECT_ROLE, entry.grantor, &granted.grantor, err));
    TRY(name_value(scan, OBJECT_SCHEMA, granted.object->schema, &granted.schema, err));
    granted.grantee = string(is_public ? "PUBLIC" : grantee->name);
    granted.catalog = database_name(scan);
    for (int i = 0; i < PRIVILEGE_COUNT; i++) {
        granted.privilege = string(privilege_name(i));
        granted.is_grantable = yes_or_no(authority_acts_as(grantee, granted.object->owner) ||
                                         entry.privileges & grant_options(1U << i));
        if (entry.privileges & listing->privileges & 1U << i)
            TRY(listing->emit(scan, &granted, err));
    }
    return STATUS_OK;
}

static Status emit_list(VirtualScan *scan, const Listing *listing, const Object *object,
                        const ColumnDefinition *column, Error *err)
{
    Acl acl =
        acl_spelled_out(object->acl, securable_object(object).kind, object->owner, scan->arena);
    for (int i = 0; column != NULL && i < column->acl.entries.count; i++)
        acl = acl_with(acl, column->acl.entries.items[i], scan->arena);
    Granted granted = {object, .column = column != NULL ? column->name : NULL};
    for (int i = 0; i < acl.entries.count; i++)
        TRY(emit_entry(scan, listing, granted, acl.entries.items[i], err));
    return STATUS_OK;
}

#define GRANT_COLUMNS(granted)                                                                     \
    .grantor = (granted)->grantor, .grantee = (granted)->grantee,                                  \
    .privilege_type = (granted)->privilege, .is_grantable = (granted)->is_grantable
#define OBJECT_COLUMNS(prefix, granted)                                                            \
    .prefix##_catalog = (granted)->catalog, .prefix##_schema = (granted)->schema,                  \
    .prefix##_name = string((granted)->object->name)

ROW_TYPE(table_privileges);
ROW_TYPE(column_privileges);
ROW_TYPE(routine_privileges);
ROW_TYPE(usage_privileges);

static Status emit_on_table(VirtualScan *scan, const Granted *granted, Error *err)
{
    bool is_select = bytes_equal(value_bytes(granted->privilege), bytes_from_string("SELECT"));
    return EMIT(table_privileges, GRANT_COLUMNS(granted), OBJECT_COLUMNS(table, granted),
                .with_hierarchy = yes_or_no(is_select));
}

static Status emit_on_column(VirtualScan *scan, const Granted *granted, Error *err)
{
    return EMIT(column_privileges, GRANT_COLUMNS(granted), OBJECT_COLUMNS(table, granted),
                .column_name = string(granted->column));
}

static Status emit_on_routine(VirtualScan *scan, const Granted *granted, Error *err)
{
    const Object *routine = granted->object;
    return EMIT(routine_privileges, GRANT_COLUMNS(granted), OBJECT_COLUMNS(routine, granted),
                .specific_catalog = granted->catalog, .specific_schema = granted->schema,
                .specific_name = string(
                    specific_name(bytes_from_string(routine->name), routine->oid, scan->arena)));
}

static Status emit_usage(VirtualScan *scan, const Granted *granted, Error *err)
{
    return EMIT(usage_privileges, GRANT_COLUMNS(granted), OBJECT_COLUMNS(object, granted),
                .object_type =
                    string(granted->object->class == OBJECT_TYPE ? "DOMAIN" : "SEQUENCE"));
}

static Status emit_object(VirtualScan *scan, const Listing *listing, const Object *object,
                          Error *err)
{
    bool is_listed = object->class == OBJECT_ROUTINE;
    if (listing->emit == emit_usage)
        is_listed = object_is_relation(object, RELATION_SEQUENCE) ||
                    object_is_type(object, TYPE_KIND_DOMAIN);
    else if (object->class == OBJECT_RELATION)
        is_listed =
            object_is_relation(object, RELATION_TABLE) || object_is_relation(object, RELATION_VIEW);
    if (!is_listed)
        return STATUS_OK;
    if (listing->emit != emit_on_column)
        return emit_list(scan, listing, object, NULL, err);
    for (int i = 0; i < object->relation.columns.count; i++)
        if (!object->relation.columns.items[i].is_dropped)
            TRY(emit_list(scan, listing, object, &object->relation.columns.items[i], err));
    return STATUS_OK;
}

static Status emit_class(VirtualScan *scan, ObjectClass class, const Listing *listing, Error *err)
{
    ObjectList objects;
    TRY(store_list(catalog_store(scan->catalog), class, scan->arena, &objects, err));
    for (int i = 0; i < objects.count; i++)
        TRY(emit_object(scan, listing, objects.items[i], err));
    return listing->emit == emit_usage && class == OBJECT_TYPE
               ? emit_class(scan, OBJECT_RELATION, listing, err)
               : STATUS_OK;
}

#define PRODUCERS(table, twin, class, emit, privileges)                                            \
    PRODUCER(table)                                                                                \
    {                                                                                              \
        return emit_class(scan, (class), &(Listing){(emit), (privileges), true}, err);             \
    }                                                                                              \
    PRODUCER(twin)                                                                                 \
    {                                                                                              \
        return emit_class(scan, (class), &(Listing){(emit), (privileges), false}, err);            \
    }

PRODUCERS(table_privileges, role_table_grants, OBJECT_RELATION, emit_on_table, PRIVILEGES_PLAIN)
PRODUCERS(column_privileges, role_column_grants, OBJECT_RELATION, emit_on_column,
          acl_kind_privileges(ACL_COLUMN))
PRODUCERS(routine_privileges, role_routine_grants, OBJECT_ROUTINE, emit_on_routine,
          PRIVILEGE_EXECUTE)
PRODUCERS(usage_privileges, role_usage_grants, OBJECT_TYPE, emit_usage, PRIVILEGE_USAGE)

ROW_TYPE(enabled_roles);
ROW_TYPE(applicable_roles);

static Status emit_if_enabled(VirtualScan *scan, const Object *role, Error *err)
{
    bool is_enabled;
    TRY(catalog_acts_as(scan->catalog, role->oid, &is_enabled, err));
    return is_enabled ? EMIT(enabled_roles, .role_name = string(role->name)) : STATUS_OK;
}

PRODUCER(enabled_roles)
{
    return scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_if_enabled, err);
}

static Status emit_applicable(VirtualScan *scan, const Object *member, Error *err)
{
    bool is_enabled;
    const Object *database;
    TRY(catalog_acts_as(scan->catalog, member->oid, &is_enabled, err));
    TRY(catalog_object(scan->catalog, catalog_database(scan->catalog), &database, err));
    int count = member->role.memberships.count;
    for (int i = 0; is_enabled && i < count + (database->owner == member->oid); i++) {
        Membership membership = i < count ? member->role.memberships.items[i]
                                          : (Membership){.role = ROLE_DATABASE_OWNER};
        Value group;
        TRY(name_value(scan, OBJECT_ROLE, membership.role, &group, err));
        TRY(EMIT(applicable_roles, .grantee = string(member->name), .role_name = group,
                 .is_grantable = yes_or_no(membership.is_admin)));
    }
    return STATUS_OK;
}

PRODUCER(applicable_roles)
{
    return scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_applicable, err);
}

#define TABLE(oid, table, like)                                                                    \
    {                                                                                              \
        (oid), OID_INFORMATION_SCHEMA, #table, like##_columns, COUNT_OF(like##_columns), 0,        \
            .produce = produce_##table                                                             \
    }

static const VirtualTable tables[] = {
    TABLE(13200, table_privileges, table_privileges),
    TABLE(13201, role_table_grants, table_privileges),
    TABLE(13202, column_privileges, column_privileges),
    TABLE(13203, role_column_grants, column_privileges),
    TABLE(13204, routine_privileges, routine_privileges),
    TABLE(13205, role_routine_grants, routine_privileges),
    TABLE(13206, usage_privileges, usage_privileges),
    TABLE(13207, role_usage_grants, usage_privileges),
    TABLE(13208, enabled_roles, enabled_roles),
    TABLE(13209, applicable_roles, applicable_roles),
};

const TableSet grant_tables = {tables, COUNT_OF(tables)};
