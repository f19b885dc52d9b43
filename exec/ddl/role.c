/* CREATE ROLE and ALTER ROLE. */
#include <stdlib.h>

#include "catalog/verifier.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"

static Status check_name(const char *name, const char *detail, Error *err)
{
    if (strncmp(name, "pg_", strlen("pg_")) != 0)
        return STATUS_OK;
    error_set(err, SQLSTATE_RESERVED_NAME, "role name \"%s\" is reserved", name);
    return with_detail(err, "%s", detail);
}

static Status check_new_name(const char *name, Error *err)
{
    return check_name(name, "Role names starting with \"pg_\" are reserved.", err);
}

static bool is_md5_hash(const char *text)
{
    enum {
        DIGITS = 32
    };
    return strncmp(text, "md5", strlen("md5")) == 0 && strlen(text) == strlen("md5") + DIGITS &&
           strspn(text + strlen("md5"), "0123456789abcdef") == DIGITS;
}

static Status set_password(Ddl *ddl, RoleDefinition *role, const char *password, Error *err)
{
    role->verifier = NULL;
    if (password == NULL)
        return STATUS_OK;
    if (password[0] == '\0') {
        context_notice(ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
                       "empty string is not a valid password, clearing password");
        return STATUS_OK;
    }
    if (is_md5_hash(password))
        return error_unsupported(err, "an MD5 password hash");
    Verifier verifier;
    if (!verifier_parse(password, &verifier))
        TRY(verifier_make(password, &verifier, err));
    role->verifier = verifier_text(&verifier, ddl->arena);
    return STATUS_OK;
}

static bool *switch_named(RoleDefinition *role, const char *name)
{
    const struct {
        const char *name;
        bool *value;
    } switches[] = {
        {"superuser", &role->is_superuser},
        {"createrole", &role->creates_roles},
        {"createdb", &role->creates_databases},
        {"login", &role->can_log_in},
        {"inherit", &role->inherits},
        {"replication", &role->replicates},
        {"bypassrls", &role->bypasses_row_security},
    };
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (string_equal(name, switches[i].name))
            return switches[i].value;
    UNREACHABLE();
}

static Status set_attribute(Ddl *ddl, RoleDefinition *role, const AstOption *option, Error *err)
{
    if (string_equal(option->name, "password"))
        return set_password(ddl, role, option->value, err);
    if (string_equal(option->name, "valid_until")) {
        Value time;
        TRY(type_input(type_builtin(TYPE_TIMESTAMPTZ), TYPMOD_NONE,
                       bytes_from_string(option->value), &ddl->context->environment, ddl->arena,
                       &time, err));
        role->expires = true;
        role->valid_until = time.integer;
    } else if (string_equal(option->name, "connection_limit")) {
        role->connection_limit = (int)strtol(option->value, NULL, 10);
        if (role->connection_limit < -1)
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "invalid connection limit: %s", option->value);
    } else {
        *switch_named(role, option->name) = string_equal(option->value, "true");
    }
    return STATUS_OK;
}

static Status set_attributes(Ddl *ddl, RoleDefinition *role, AstOptionList options, Error *err)
{
    TRY(options_require_distinct(options, err));
    for (int i = 0; i < options.count; i++)
        TRY(set_attribute(ddl, role, &options.items[i], err));
    return STATUS_OK;
}

static Status add_relatives(Ddl *ddl, const AstRoleChange *syntax, Object *role, Error *err)
{
    Membership plain = {role->oid, catalog_role(ddl_catalog(ddl)), false};
    for (int i = 0; i < syntax->in_roles.count; i++) {
        Object *group;
        TRY(name_find_role(ddl, syntax->in_roles.items[i], &group, err));
        TRY(memberships_add(ddl, group, (OidList){&role->oid, 1, 0},
                            (Membership){group->oid, plain.grantor, false}, err));
    }
    OidList members;
    TRY(roles_find(ddl, syntax->admins, false, &members, err));
    TRY(memberships_add(ddl, role, members, (Membership){role->oid, plain.grantor, true}, err));
    TRY(roles_find(ddl, syntax->members, false, &members, err));
    return memberships_add(ddl, role, members, plain, err);
}

Status role_create(Ddl *ddl, const AstRoleChange *syntax, Error *err)
{
    Object *object;
    TRY(ddl_new_object(ddl, OBJECT_ROLE, syntax->role->name, NULL, &object, err));
    object->owner = OID_NONE;
    RoleDefinition *role = &object->role;
    *role = (RoleDefinition){.inherits = true, .connection_limit = -1};
    TRY(set_attributes(ddl, role, syntax->attributes, err));
    TRY(ddl_require_right(ddl, !role->is_superuser, "must be superuser to create superusers", err));
    TRY(ddl_require_right(ddl, !role->replicates, "must be superuser to create replication users",
                          err));
    TRY(ddl_require_right(ddl, !role->bypasses_row_security,
                          "must be superuser to create bypassrls users", err));
    TRY(ddl_require_role_maker(ddl, "permission denied to create role", err));
    TRY(check_new_name(object->name, err));
    TRY(store_insert(ddl->store, object, err));
    return add_relatives(ddl, syntax, object, err);
}

static Status change_attributes(Ddl *ddl, Object *object, AstOptionList options, Error *err)
{
    RoleDefinition *role = &object->role;
    TRY(ddl_require_right(
        ddl, !role->is_superuser && !options_find(options, "superuser"),
        "must be superuser to alter superuser roles or change superuser attribute", err));
    TRY(ddl_require_right(
        ddl, !role->replicates && !options_find(options, "replication"),
        "must be superuser to alter replication roles or change replication attribute", err));
    TRY(ddl_require_right(ddl, !options_find(options, "bypassrls"),
                          "must be superuser to change bypassrls attribute", err));
    bool sets_own_password = object->oid == catalog_role(ddl_catalog(ddl)) && options.count == 1 &&
                             options_find(options, "password");
    if (!sets_own_password)
        TRY(ddl_require_role_maker(ddl, "permission denied", err));
    TRY(set_attributes(ddl, role, options, err));
    if (object->oid == OID_BOOTSTRAP_ROLE && !role->is_superuser)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "the first superuser must remain a superuser");
    return STATUS_OK;
}

static Status rename_role(Ddl *ddl, Object *role, const char *name, Error *err)
{
    Catalog *catalog = ddl_catalog(ddl);
    bool is_session_user = role->oid == catalog_session_role(catalog_connection(catalog));
    if (is_session_user || role->oid == catalog_role(catalog))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "%s user cannot be renamed",
                           is_session_user ? "session" : "current");
    TRY(check_new_name(name, err));
    TRY(name_require_free(ddl, OBJECT_ROLE, OID_NONE, name, err));
    TRY(ddl_require_right(ddl, !role->role.is_superuser, "must be superuser to rename superusers",
                          err));
    TRY(ddl_require_role_maker(ddl, "permission denied to rename role", err));
    role->name = name;
    return STATUS_OK;
}

/* Removes the role's settings for a database, and gives them. */
static StringList take_settings(RoleDefinition *role, Oid database)
{
    StringList taken = {0};
    int kept = 0;
    for (int i = 0; i < role->settings.count; i++) {
        if (role->settings.items[i].database == database)
            taken = role->settings.items[i].assignments;
        else
            role->settings.items[kept++] = role->settings.items[i];
    }
    role->settings.count = kept;
    return taken;
}

static Status change_setting(Ddl *ddl, Object *role, const AstRoleChange *syntax, Error *err)
{
    TRY(ddl_require_right(ddl, !role->role.is_superuser, "must be superuser to alter superusers",
                          err));
    if (role->oid != catalog_role(ddl_catalog(ddl)))
        TRY(ddl_require_role_maker(ddl, "permission denied", err));
    Object *database = NULL;
    if (syntax->database != NULL)
        TRY(name_open_global(ddl, OBJECT_DATABASE, syntax->database, LOCK_ACCESS_SHARE, &database,
                             err));
    Oid where = database != NULL ? database->oid : OID_NONE;
    Object holder = {.options = take_settings(&role->role, where)};
    TRY(options_put_setting(ddl, &holder, &syntax->setting->setting, err));
    if (holder.options.count > 0)
        LIST_APPEND(ddl->arena, &role->role.settings, (RoleSettings){where, holder.options});
    return STATUS_OK;
}

static Status edit_role(Ddl *ddl, const AstRole *name, Object **role, Error *err)
{
    TRY(name_find_role(ddl, name, role, err));
    return ddl_edit(ddl, (*role)->oid, role, err);
}

Status role_alter(Ddl *ddl, const AstRoleChange *syntax, Error *err)
{
    Object *role;
    TRY(edit_role(ddl, syntax->role, &role, err));
    if (syntax->new_name != NULL) {
        TRY(check_new_name(role->name, err));
        TRY(rename_role(ddl, role, syntax->new_name, err));
    } else {
        TRY(check_name(role->name, "Cannot alter reserved roles.", err));
        TRY(syntax->setting != NULL ? change_setting(ddl, role, syntax, err)
                                    : change_attributes(ddl, role, syntax->attributes, err));
    }
    return store_update(ddl->store, role, err);
}

Status role_comment(Ddl *ddl, const AstRoleChange *syntax, Error *err)
{
    Object *role;
    TRY(edit_role(ddl, syntax->role, &role, err));
    TRY(ddl_require_right(ddl, !role->role.is_superuser, "must be superuser", err));
    TRY(ddl_require_role_maker(ddl, "must have CREATEROLE privilege", err));
    role->comment = syntax->comment;
    return store_update(ddl->store, role, err);
}

Status roles_forget_database(Ddl *ddl, Oid database, Error *err)
{
    ObjectList roles;
    TRY(store_list(ddl->store, OBJECT_ROLE, ddl->arena, &roles, err));
    for (int i = 0; i < roles.count; i++) {
        Object *role = roles.items[i];
        if (take_settings(&role->role, database).count == 0)
            continue;
        TRY(ddl_edit(ddl, role->oid, &role, err));
        take_settings(&role->role, database);
        TRY(store_update(ddl->store, role, err));
    }
    return STATUS_OK;
}
