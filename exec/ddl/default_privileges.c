/* ALTER DEFAULT PRIVILEGES.
 *
 * An entry is for one creator and one kind of object. Without a schema it replaces the usual list
 * of new objects, and with one it adds to that.
 */
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"

static Status find_entry(Ddl *ddl, Oid creator, Oid schema, AclKind kind, Object **entry,
                         Error *err)
{
    ObjectList entries;
    TRY(store_list(ddl->store, OBJECT_DEFAULT_ACL, ddl->arena, &entries, err));
    *entry = NULL;
    for (int i = 0; i < entries.count; i++) {
        Object *next = entries.items[i];
        if (next->owner == creator && next->schema == schema && next->default_acl_kind == kind)
            *entry = next;
    }
    return STATUS_OK;
}

static Acl list_without_entry(Ddl *ddl, const Object *entry)
{
    return entry->schema != OID_NONE
               ? (Acl){.is_explicit = true}
               : acl_default(entry->default_acl_kind, entry->owner, ddl->arena);
}

bool default_privileges_are_plain(Ddl *ddl, const Object *entry)
{
    return acl_equal(entry->acl, list_without_entry(ddl, entry));
}

static Status change_entry(Ddl *ddl, const AstGrant *syntax, Oid creator, Oid schema, Error *err)
{
    const char *noun;
    AclKind kind = privileges_kind(syntax, &noun);
    OidList grantees;
    Privileges privileges;
    TRY(roles_find(ddl, syntax->grantees, true, &grantees, err));
    TRY(privileges_listed(syntax, acl_kind_privileges(kind), noun, &privileges, err));

    Object *entry;
    TRY(find_entry(ddl, creator, schema, kind, &entry, err));
    bool is_new = entry == NULL;
    if (is_new) {
        TRY(ddl_new_object(ddl, OBJECT_DEFAULT_ACL, NULL, NULL, &entry, err));
        entry->owner = creator;
        entry->schema = schema;
        entry->default_acl_kind = kind;
        entry->acl = list_without_entry(ddl, entry);
        ddl_depend(ddl, entry, DEPENDENCY_AUTO, schema, -1);
    } else {
        TRY(ddl_edit(ddl, entry->oid, &entry, err));
    }
    Securable list = {kind, creator, .acl = entry->acl};
    TRY(privileges_apply(ddl, syntax, grantees, creator, privileges, &list, err));
    entry->acl = acl_sorted(list.acl, ddl->arena);
    if (default_privileges_are_plain(ddl, entry))
        return is_new ? STATUS_OK : store_delete(ddl->store, entry->oid, err);
    return is_new ? store_insert(ddl->store, entry, err) : store_update(ddl->store, entry, err);
}

static Status alter_for(Ddl *ddl, const AstGrant *syntax, const AstRole *name, Error *err)
{
    Object *creator;
    TRY(name_find_role(ddl, name, &creator, err));
    TRY(ddl_require_member(ddl, creator, err));
    TRY(store_lock(ddl->store, creator, LOCK_SHARE_UPDATE_EXCLUSIVE, err)); /* No entry twice. */
    if (syntax->schemas.count == 0)
        return change_entry(ddl, syntax, creator->oid, OID_NONE, err);
    for (int i = 0; i < syntax->schemas.count; i++) {
        Object *schema;
        TRY(name_open_global(ddl, OBJECT_SCHEMA, syntax->schemas.items[i], LOCK_ACCESS_SHARE,
                             &schema, err));
        TRY(change_entry(ddl, syntax, creator->oid, schema->oid, err));
    }
    return STATUS_OK;
}

Status default_privileges_alter(Ddl *ddl, const AstGrant *syntax, Error *err)
{
    for (int i = 0; i < syntax->privileges.count; i++)
        if (syntax->privileges.items[i].columns.count > 0)
            return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                               "default privileges cannot be set for columns");
    if (syntax->object == AST_OBJECT_SCHEMA && syntax->schemas.count > 0)
        return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                           "cannot use IN SCHEMA clause when using GRANT/REVOKE ON SCHEMAS");
    if (syntax->creators.count == 0)
        return alter_for(ddl, syntax, &(AstRole){0}, err);
    for (int i = 0; i < syntax->creators.count; i++)
        TRY(alter_for(ddl, syntax, syntax->creators.items[i], err));
    return STATUS_OK;
}

Status default_privileges_apply(Ddl *ddl, Object *object, Error *err)
{
    if (object_is_relation(object, RELATION_INDEX) ||
        object_is_relation(object, RELATION_COMPOSITE_TYPE) ||
        object_is_type(object, TYPE_KIND_COMPOSITE))
        return STATUS_OK;
    AclKind kind = securable_object(object).kind;
    Object *everywhere;
    Object *here = NULL;
    TRY(find_entry(ddl, object->owner, OID_NONE, kind, &everywhere, err));
    if (object->schema != OID_NONE)
        TRY(find_entry(ddl, object->owner, object->schema, kind, &here, err));
    Acl usual = acl_default(kind, object->owner, ddl->arena);
    Acl acl = everywhere != NULL ? everywhere->acl : usual;
    for (int i = 0; here != NULL && i < here->acl.entries.count; i++)
        acl = acl_with(acl, here->acl.entries.items[i], ddl->arena);
    if (!acl_equal(acl, usual))
        object->acl = acl_sorted(acl, ddl->arena);
    return STATUS_OK;
}
