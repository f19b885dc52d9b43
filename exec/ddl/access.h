/* exec/ddl/access.h: the statements about roles, grants and policies, and the checks that all DDL
 * makes. */
#pragma once

#include "catalog/authority.h"
#include "exec/ddl/state.h"

/* access.c */
Status access_run(Ddl *ddl, const AstAccess *syntax, Error *err);

/* That of the current role. */
Status ddl_authority(Ddl *ddl, const Authority **authority, Error *err);

/* Fails with 42501 and `message` unless `is_allowed` or the current role is a superuser. */
Status ddl_require_right(Ddl *ddl, bool is_allowed, const char *message, Error *err);

/* The same, unless it has CREATEROLE. */
Status ddl_require_role_maker(Ddl *ddl, const char *message, Error *err);

/* For DROP, to own the object's schema is enough. */
Status ddl_require_owner(Ddl *ddl, const Object *object, Error *err);
Status ddl_require_member(Ddl *ddl, const Object *role, Error *err);

/* bind_type_name(), for a type that a definition will use. */
Status ddl_use_type(Ddl *ddl, const AstTypeName *syntax, const Type **type, int32_t *typmod,
                    Error *err);

/* Finds roles, and keeps them from being dropped. PUBLIC is ROLE_PUBLIC if it is allowed. */
Status roles_find(Ddl *ddl, AstRoleList names, bool allows_public, OidList *roles, Error *err);

/* role.c */
Status role_create(Ddl *ddl, const AstRoleChange *syntax, Error *err);
Status role_alter(Ddl *ddl, const AstRoleChange *syntax, Error *err);
Status role_comment(Ddl *ddl, const AstRoleChange *syntax, Error *err);
Status roles_forget_database(Ddl *ddl, Oid database, Error *err);

/* membership.c */
Status memberships_grant(Ddl *ddl, const AstGrant *syntax, Error *err);
Status memberships_add(Ddl *ddl, const Object *group, OidList members, Membership membership,
                       Error *err);

/* Takes a role out of all the others' memberships. */
Status memberships_forget(Ddl *ddl, Oid role, Error *err);

/* owned.c */
Status roles_drop(Ddl *ddl, const AstRoleRemoval *syntax, Error *err);
Status owned_drop(Ddl *ddl, const AstRoleRemoval *syntax, Error *err);
Status owned_reassign(Ddl *ddl, const AstRoleRemoval *syntax, Error *err);

/* Whether the current role may give `object` to `owner`. */
Status owner_check_change(Ddl *ddl, const Object *object, const Object *owner, Error *err);

/* In memory. Its grants, and those made by its last owner, go with it. */
void owner_set(Ddl *ddl, Object *object, Oid owner);

/* grant.c */
Status privileges_grant(Ddl *ddl, const AstGrant *syntax, Error *err);

/* The kind of object that a statement is about, and its name in messages. */
AclKind privileges_kind(const AstGrant *syntax, const char **noun);

/* What a statement grants on whole objects, out of what is `possible`. */
Status privileges_listed(const AstGrant *syntax, Privileges possible, const char *noun,
                         Privileges *privileges, Error *err);

/* Applies a statement to `securable->acl`, which is explicit, for each of the grantees. */
Status privileges_apply(Ddl *ddl, const AstGrant *syntax, OidList grantees, Oid grantor,
                        Privileges privileges, Securable *securable, Error *err);

/* Revokes all that has been granted to `role`, and all that depends on that. */
Status privileges_strip(Ddl *ddl, Oid role, Securable *securable, Error *err);

/* default_privileges.c */
Status default_privileges_alter(Ddl *ddl, const AstGrant *syntax, Error *err);

/* Whether an entry says no more than its absence would. */
bool default_privileges_are_plain(Ddl *ddl, const Object *entry);

/* Gives an object that is not yet stored what its owner has set for its kind and schema. */
Status default_privileges_apply(Ddl *ddl, Object *object, Error *err);

/* policy.c */
Status policy_create(Ddl *ddl, const AstPolicy *syntax, Error *err);
Status policy_change(Ddl *ddl, AstAccessKind kind, const AstPolicy *syntax, Error *err);
Status row_security_set(Ddl *ddl, Oid table, const AstAlterAction *action, Error *err);
