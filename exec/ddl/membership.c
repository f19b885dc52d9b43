/* GRANT and REVOKE of roles. A membership is kept in the member's object. */
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"

static Membership *membership_in(const Object *member, Oid group)
{
    for (int i = 0; i < member->role.memberships.count; i++)
        if (member->role.memberships.items[i].role == group)
            return &member->role.memberships.items[i];
    return NULL;
}

static void leave(Object *member, Membership *membership)
{
    const Membership *last = &LIST_LAST(&member->role.memberships);
    memmove(membership, membership + 1, (size_t)(last - membership) * sizeof *membership);
    member->role.memberships.count--;
}

static Status require_admin(Ddl *ddl, const Object *group, Error *err)
{
    const Authority *authority;
    TRY(ddl_authority(ddl, &authority, err));
    TRY(ddl_require_right(ddl, !group->role.is_superuser, "must be superuser to alter superusers",
                          err));
    return ddl_require_right(
        ddl,
        authority->attributes.creates_roles || oids_contain(authority->administered, group->oid),
        arena_format(ddl->arena, "must have admin option on role \"%s\"", group->name), err);
}

static Status add_member(Ddl *ddl, const Object *group, Oid oid, Membership membership, Error *err)
{
    Object *member;
    const Authority *of_group;
    TRY(ddl_edit(ddl, oid, &member, err));
    TRY(catalog_authority(ddl_catalog(ddl), group->oid, &of_group, err));
    if (oid == ROLE_DATABASE_OWNER)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR,
                           "role \"%s\" cannot be a member of any role", member->name);
    if (oids_contain(of_group->member_of, oid))
        return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                           "role \"%s\" is a member of role \"%s\"", group->name, member->name);
    Membership *held = membership_in(member, group->oid);
    if (held != NULL && (held->is_admin || !membership.is_admin)) {
        context_notice(ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
                       "role \"%s\" is already a member of role \"%s\"", member->name, group->name);
        return STATUS_OK;
    }
    if (held != NULL)
        *held = membership;
    else
        LIST_APPEND(ddl->arena, &member->role.memberships, membership);
    return store_update(ddl->store, member, err);
}

Status memberships_add(Ddl *ddl, const Object *group, OidList members, Membership membership,
                       Error *err)
{
    if (members.count == 0)
        return STATUS_OK;
    TRY(require_admin(ddl, group, err));
    if (group->oid == ROLE_DATABASE_OWNER)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "role \"%s\" cannot have explicit members",
                           group->name);
    TRY(ddl_require_right(ddl, membership.grantor == catalog_role(ddl_catalog(ddl)),
                          "must be superuser to set grantor", err));

    /* One lock for all who add members, or two of them could close a cycle that neither sees. */
    TRY(store_lock(ddl->store, &(Object){OBJECT_ROLE, .oid = ROLE_PUBLIC}, LOCK_EXCLUSIVE, err));
    for (int i = 0; i < members.count; i++)
        TRY(add_member(ddl, group, members.items[i], membership, err));
    return STATUS_OK;
}

static Status remove_members(Ddl *ddl, const Object *group, OidList members, bool only_admin,
                             Error *err)
{
    TRY(require_admin(ddl, group, err));
    for (int i = 0; i < members.count; i++) {
        Object *member;
        TRY(ddl_edit(ddl, members.items[i], &member, err));
        Membership *held = membership_in(member, group->oid);
        if (held == NULL) {
            context_notice(ddl->context, SEVERITY_WARNING, SQLSTATE_WARNING,
                           "role \"%s\" is not a member of role \"%s\"", member->name, group->name);
            continue;
        }
        if (only_admin)
            held->is_admin = false;
        else
            leave(member, held);
        TRY(store_update(ddl->store, member, err));
    }
    return STATUS_OK;
}

Status memberships_grant(Ddl *ddl, const AstGrant *syntax, Error *err)
{
    Object *grantor;
    OidList members;
    TRY(name_find_role(ddl, syntax->grantor != NULL ? syntax->grantor : &(AstRole){0}, &grantor,
                       err));
    TRY(roles_find(ddl, syntax->grantees, false, &members, err));
    for (int i = 0; i < syntax->privileges.count; i++) {
        const AstPrivilege *granted = &syntax->privileges.items[i];
        if (granted->columns.count > 0)
            return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                               "column names cannot be included in GRANT/REVOKE ROLE");
        Object *group;
        TRY(name_find_role(ddl, &(AstRole){.name = granted->name}, &group, err));
        Membership membership = {group->oid, grantor->oid, syntax->with_option};
        TRY(syntax->is_revoke ? remove_members(ddl, group, members, syntax->with_option, err)
                              : memberships_add(ddl, group, members, membership, err));
    }
    return STATUS_OK;
}

Status memberships_forget(Ddl *ddl, Oid role, Error *err)
{
    ObjectList roles;
    TRY(store_list(ddl->store, OBJECT_ROLE, ddl->arena, &roles, err));
    for (int i = 0; i < roles.count; i++) {
        Object *member = roles.items[i];
        if (membership_in(member, role) == NULL)
            continue;
        TRY(ddl_edit(ddl, member->oid, &member, err));
        Membership *held = membership_in(member, role);
        if (held != NULL)
            leave(member, held);
        TRY(store_update(ddl->store, member, err));
    }
    return STATUS_OK;
}
