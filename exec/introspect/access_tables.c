/* The tables of pg_catalog about roles, default privileges and policies. */
#include "exec/introspect/acl_text.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/rows.h"
#include "types/array.h"

static const char hidden_password[] = "********";

static Value expiry(const Object *role)
{
    return role->role.expires ? number(role->role.valid_until) : value_null();
}

static Status own_settings(VirtualScan *scan, const Object *role, Value *settings, Error *err)
{
    StringList assignments = {0};
    for (int i = 0; i < role->role.settings.count; i++)
        if (role->role.settings.items[i].database == OID_NONE)
            assignments = role->role.settings.items[i].assignments;
    return strings_value(scan, assignments, settings, err);
}

#define PRODUCER_OF(table, class, visit)                                                           \
    PRODUCER(table)                                                                                \
    {                                                                                              \
        return scan_objects(scan, (class), BY_NOTHING, (visit), err);                              \
    }

#define ROLE_COLUMNS(object)                                                                       \
    .oid = number((object)->oid), .rolname = string((object)->name),                               \
    .rolsuper = value_bool((object)->role.is_superuser),                                           \
    .rolinherit = value_bool((object)->role.inherits),                                             \
    .rolcreaterole = value_bool((object)->role.creates_roles),                                     \
    .rolcreatedb = value_bool((object)->role.creates_databases),                                   \
    .rolcanlogin = value_bool((object)->role.can_log_in),                                          \
    .rolreplication = value_bool((object)->role.replicates),                                       \
    .rolbypassrls = value_bool((object)->role.bypasses_row_security),                              \
    .rolconnlimit = number((object)->role.connection_limit), .rolvaliduntil = expiry(object)

ROW_TYPE(pg_authid);
ROW_TYPE(pg_roles);
ROW_TYPE(pg_user);

static Status emit_authid(VirtualScan *scan, const Object *object, Error *err)
{
    return EMIT(pg_authid, ROLE_COLUMNS(object), .rolpassword = string(object->role.verifier));
}

static Status emit_role(VirtualScan *scan, const Object *object, Error *err)
{
    Value settings;
    TRY(own_settings(scan, object, &settings, err));
    return EMIT(pg_roles, ROLE_COLUMNS(object), .rolpassword = string(hidden_password),
                .rolconfig = settings);
}

static Status emit_login(VirtualScan *scan, const Object *object, const char *password, Error *err)
{
    const RoleDefinition *role = &object->role;
    if (!role->can_log_in)
        return STATUS_OK;
    Value settings;
    TRY(own_settings(scan, object, &settings, err));
    return EMIT(pg_user, .usename = string(object->name), .usesysid = number(object->oid),
                .usecreatedb = value_bool(role->creates_databases),
                .usesuper = value_bool(role->is_superuser), .userepl = value_bool(role->replicates),
                .usebypassrls = value_bool(role->bypasses_row_security), .passwd = string(password),
                .valuntil = expiry(object), .useconfig = settings);
}

static Status emit_user(VirtualScan *scan, const Object *object, Error *err)
{
    return emit_login(scan, object, hidden_password, err);
}

static Status emit_shadow(VirtualScan *scan, const Object *object, Error *err)
{
    return emit_login(scan, object, object->role.verifier, err);
}

PRODUCER_OF(pg_authid, OBJECT_ROLE, emit_authid)
PRODUCER_OF(pg_roles, OBJECT_ROLE, emit_role)
PRODUCER_OF(pg_user, OBJECT_ROLE, emit_user)
PRODUCER_OF(pg_shadow, OBJECT_ROLE, emit_shadow)

ROW_TYPE(pg_auth_members);

static Status emit_memberships(VirtualScan *scan, const Object *object, Error *err)
{
    for (int i = 0; i < object->role.memberships.count; i++) {
        Membership membership = object->role.memberships.items[i];
        TRY(EMIT(pg_auth_members, .roleid = number(membership.role), .member = number(object->oid),
                 .grantor = number(membership.grantor),
                 .admin_option = value_bool(membership.is_admin)));
    }
    return STATUS_OK;
}

PRODUCER_OF(pg_auth_members, OBJECT_ROLE, emit_memberships)

static Status oids_value(VirtualScan *scan, OidList oids, Value *array, Error *err)
{
    Value *items = ARENA_ARRAY(scan->arena, Value, oids.count);
    for (int i = 0; i < oids.count; i++)
        items[i] = number(oids.items[i]);
    return array_make_list(type_builtin(TYPE_OID), items, oids.count, scan->arena, array, err);
}

ROW_TYPE(pg_group);

PRODUCER(pg_group)
{
    ObjectList roles;
    TRY(store_list(catalog_store(scan->catalog), OBJECT_ROLE, scan->arena, &roles, err));
    for (int i = 0; i < roles.count; i++) {
        const Object *group = roles.items[i];
        if (group->role.can_log_in)
            continue;
        OidList members = {0};
        for (int j = 0; j < roles.count; j++)
            for (int k = 0; k < roles.items[j]->role.memberships.count; k++)
                if (roles.items[j]->role.memberships.items[k].role == group->oid)
                    LIST_APPEND(scan->arena, &members, roles.items[j]->oid);
        Value list;
        TRY(oids_value(scan, members, &list, err));
        TRY(EMIT(pg_group, .groname = string(group->name), .grosysid = number(group->oid),
                 .grolist = list));
    }
    return STATUS_OK;
}

ROW_TYPE(pg_db_role_setting);

static Status emit_settings(VirtualScan *scan, Oid role, RoleSettings settings, Error *err)
{
    Value list;
    TRY(strings_value(scan, settings.assignments, &list, err));
    if (list.is_null)
        return STATUS_OK;
    return EMIT(pg_db_role_setting, .setdatabase = number(settings.database),
                .setrole = number(role), .setconfig = list);
}

static Status emit_settings_of(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->class == OBJECT_DATABASE)
        return emit_settings(scan, OID_NONE, (RoleSettings){object->oid, object->options}, err);
    for (int i = 0; i < object->role.settings.count; i++)
        TRY(emit_settings(scan, object->oid, object->role.settings.items[i], err));
    return STATUS_OK;
}

PRODUCER(pg_db_role_setting)
{
    TRY(scan_objects(scan, OBJECT_DATABASE, BY_NOTHING, emit_settings_of, err));
    return scan_objects(scan, OBJECT_ROLE, BY_NOTHING, emit_settings_of, err);
}

ROW_TYPE(pg_default_acl);

static Status emit_default_acl(VirtualScan *scan, const Object *object, Error *err)
{
    Value list;
    TRY(acl_value(scan->catalog, object->acl, scan->arena, &list, err));
    AclKind kind = object->default_acl_kind;
    return EMIT(pg_default_acl, .oid = number(object->oid), .defaclrole = number(object->owner),
                .defaclnamespace = number(object->schema),
                .defaclobjtype = number(kind == ACL_SEQUENCE ? 'S' : kind), .defaclacl = list);
}

PRODUCER_OF(pg_default_acl, OBJECT_DEFAULT_ACL, emit_default_acl)

ROW_TYPE(pg_policy);
ROW_TYPE(pg_policies);

static Status emit_policy(VirtualScan *scan, const Object *object, Error *err)
{
    const Policy *policy = &object->policy;
    Value roles;
    TRY(oids_value(scan, policy->roles, &roles, err));
    return EMIT(pg_policy, .oid = number(object->oid), .polname = string(object->name),
                .polrelid = number(object->parent), .polcmd = number(policy->command),
                .polpermissive = value_bool(!policy->is_restrictive), .polroles = roles,
                .polqual = node_tree_value(scan->arena, policy->condition),
                .polwithcheck = node_tree_value(scan->arena, policy->check));
}

PRODUCER(pg_policy)
{
    return scan_keyed(scan, OBJECT_POLICY, BY_PARENT, emit_policy, err);
}

static Status role_names(VirtualScan *scan, OidList roles, Value *array, Error *err)
{
    Value *names = ARENA_ARRAY(scan->arena, Value, roles.count);
    for (int i = 0; i < roles.count; i++) {
        Value name = string("public");
        if (roles.items[i] != ROLE_PUBLIC)
            TRY(name_value(scan, OBJECT_ROLE, roles.items[i], &name, err));
        int place = i;
        for (; place > 0 && bytes_compare(value_bytes(names[place - 1]), value_bytes(name)) > 0;
             place--)
            names[place] = names[place - 1];
        names[place] = name;
    }
    return array_make_list(type_builtin(TYPE_NAME), names, roles.count, scan->arena, array, err);
}

static Status emit_readable_policy(VirtualScan *scan, const Object *object, Error *err)
{
    static const char *const commands[] = {[POLICY_ALL] = "ALL",
                                           [POLICY_SELECT] = "SELECT",
                                           [POLICY_INSERT] = "INSERT",
                                           [POLICY_UPDATE] = "UPDATE",
                                           [POLICY_DELETE] = "DELETE"};
    const Policy *policy = &object->policy;
    pg_policies_row row = {.policyname = string(object->name),
                           .permissive =
                               string(policy->is_restrictive ? "RESTRICTIVE" : "PERMISSIVE"),
                           .cmd = string(commands[policy->command])};
    TRY(name_value(scan, OBJECT_SCHEMA, object->schema, &row.schemaname, err));
    TRY(name_value(scan, OBJECT_RELATION, object->parent, &row.tablename, err));
    TRY(role_names(scan, policy->roles, &row.roles, err));
    TRY(expression_definition(scan->context, policy->condition, object->parent, false, scan->arena,
                              &row.qual, err));
    TRY(expression_definition(scan->context, policy->check, object->parent, false, scan->arena,
                              &row.with_check, err));
    return EMIT_ROW(pg_policies, &row);
}

PRODUCER_OF(pg_policies, OBJECT_POLICY, emit_readable_policy)

static const VirtualTable tables[] = {
    {OID_OF_pg_authid, OID_PG_CATALOG, "pg_authid", pg_authid_columns, COUNT_OF(pg_authid_columns),
     .produce = produce_pg_authid, .is_secret = true},
    {OID_OF_pg_shadow, OID_PG_CATALOG, "pg_shadow", pg_user_columns, COUNT_OF(pg_user_columns),
     .produce = produce_pg_shadow, .is_secret = true},
    CATALOG_TABLE(pg_roles, 0),
    CATALOG_TABLE(pg_user, 0),
    CATALOG_TABLE(pg_group, 0),
    CATALOG_TABLE(pg_auth_members, 0),
    CATALOG_TABLE(pg_db_role_setting, 0),
    CATALOG_TABLE(pg_default_acl, 0),
    CATALOG_TABLE(pg_policy, KEY(pg_policy, polrelid)),
    CATALOG_TABLE(pg_policies, 0),
};

const TableSet access_tables = {tables, COUNT_OF(tables)};
