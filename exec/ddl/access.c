#include "exec/ddl/access.h"

#include "exec/ddl/names.h"

Status access_run(Ddl *ddl, const AstAccess *syntax, Error *err)
{
    switch (syntax->kind) {
    case AST_CREATE_ROLE:
        return role_create(ddl, &syntax->role, err);
    case AST_ALTER_ROLE:
        return role_alter(ddl, &syntax->role, err);
    case AST_COMMENT_ROLE:
        return role_comment(ddl, &syntax->role, err);
    case AST_DROP_ROLE:
        return roles_drop(ddl, &syntax->removal, err);
    case AST_DROP_OWNED:
        return owned_drop(ddl, &syntax->removal, err);
    case AST_REASSIGN_OWNED:
        return owned_reassign(ddl, &syntax->removal, err);
    case AST_GRANT_ROLES:
        return memberships_grant(ddl, &syntax->grant, err);
    case AST_GRANT_PRIVILEGES:
        return privileges_grant(ddl, &syntax->grant, err);
    case AST_DEFAULT_PRIVILEGES:
        return default_privileges_alter(ddl, &syntax->grant, err);
    case AST_CREATE_POLICY:
        return policy_create(ddl, &syntax->policy, err);
    case AST_ALTER_POLICY:
    case AST_COMMENT_POLICY:
    case AST_DROP_POLICY:
        return policy_change(ddl, syntax->kind, &syntax->policy, err);
    }
    UNREACHABLE();
}

Status ddl_authority(Ddl *ddl, const Authority **authority, Error *err)
{
    return catalog_own_authority(ddl_catalog(ddl), authority, err);
}

Status ddl_require_right(Ddl *ddl, bool is_allowed, const char *message, Error *err)
{
    const Authority *authority;
    TRY(ddl_authority(ddl, &authority, err));
    if (is_allowed || authority->attributes.is_superuser)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "%s", message);
}

Status ddl_require_role_maker(Ddl *ddl, const char *message, Error *err)
{
    const Authority *authority;
    TRY(ddl_authority(ddl, &authority, err));
    return ddl_require_right(ddl, authority->attributes.creates_roles, message, err);
}

Status ddl_require_owner(Ddl *ddl, const Object *object, Error *err)
{
    Catalog *catalog = ddl_catalog(ddl);
    const Object *schema = NULL;
    bool owns_schema = false;
    if (ddl->request != NULL && ddl->request->statement->kind == STATEMENT_DROP)
        TRY(catalog_object(catalog, object->schema, &schema, err));
    if (schema != NULL)
        TRY(catalog_acts_as(catalog, schema->owner, &owns_schema, err));
    Securable securable = securable_object(object);
    return owns_schema ? STATUS_OK : catalog_require_owner(catalog, &securable, err);
}

Status ddl_require_member(Ddl *ddl, const Object *role, Error *err)
{
    const Authority *authority;
    TRY(ddl_authority(ddl, &authority, err));
    if (authority_can_become(authority, role->oid))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "must be member of role \"%s\"",
                       role->name);
}

Status ddl_use_type(Ddl *ddl, const AstTypeName *syntax, const Type **type, int32_t *typmod,
                    Error *err)
{
    TRY(bind_type_name(ddl_context(ddl), syntax, ddl->arena, type, typmod, err));
    return catalog_require_on(ddl_catalog(ddl), (*type)->oid, PRIVILEGE_USAGE, err);
}

Status roles_find(Ddl *ddl, AstRoleList names, bool allows_public, OidList *roles, Error *err)
{
    *roles = (OidList){0};
    for (int i = 0; i < names.count; i++) {
        const char *name = names.items[i]->name;
        Object *role = NULL;
        if (!allows_public || name == NULL || !string_equal(name, "public"))
            TRY(name_find_role(ddl, names.items[i], &role, err));
        LIST_APPEND(ddl->arena, roles, role != NULL ? role->oid : ROLE_PUBLIC);
    }
    return STATUS_OK;
}
