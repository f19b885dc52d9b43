/* Ownership: changing it, and the statements that are about all that a role owns or was granted.
 *
 * Nothing indexes objects by role, so those statements read them all. Whoever stores a role in an
 * object holds a lock on it, which DROP ROLE waits for, so none is left naming a role that is gone.
 */
#include "exec/ddl/access.h"
#include "exec/ddl/alter.h"
#include "exec/ddl/drop.h"
#include "exec/ddl/names.h"
#include "exec/introspect/describe.h"

enum {
    REPORTED_MAX = 100
};

static ColumnDefinitionList columns_of(const Object *object)
{
    return object->class == OBJECT_RELATION ? object->relation.columns : (ColumnDefinitionList){0};
}

void owner_set(Ddl *ddl, Object *object, Oid owner)
{
    ColumnDefinitionList columns = columns_of(object);
    for (int i = 0; i < columns.count; i++)
        columns.items[i].acl =
            acl_handed_over(columns.items[i].acl, object->owner, owner, ddl->arena);
    object->acl = acl_handed_over(object->acl, object->owner, owner, ddl->arena);
    object->owner = owner;
}

Status owner_check_change(Ddl *ddl, const Object *object, const Object *owner, Error *err)
{
    const Authority *authority;
    TRY(ddl_authority(ddl, &authority, err));
    if (authority->attributes.is_superuser || owner->oid == object->owner)
        return STATUS_OK;
    TRY(ddl_require_member(ddl, owner, err));
    if (object->class == OBJECT_DATABASE)
        return ddl_require_right(ddl, authority->attributes.creates_databases,
                                 "permission denied to change owner of database", err);
    if (object->class == OBJECT_SCHEMA)
        return catalog_require_on(ddl_catalog(ddl), ddl->store->database, PRIVILEGE_CREATE, err);
    Object *schema;
    TRY(ddl_read(ddl, object->schema, &schema, err));
    TRY(catalog_authority(ddl_catalog(ddl), owner->oid, &authority, err));
    Securable home = securable_object(schema);
    return schema->is_temporary || authority_privileges(authority, &home) & PRIVILEGE_CREATE
               ? STATUS_OK
               : securable_deny(&home, err);
}

/* Parts, row types and array types only follow what they belong to. */
static bool is_owned_by(const Object *object, Oid role)
{
    return object->owner == role && object->parent == OID_NONE &&
           (object_dependency(object, DEPENDENCY_INTERNAL) == NULL ||
            object->class == OBJECT_ROUTINE || object_is_relation(object, RELATION_SEQUENCE));
}

static bool is_target_of(const Object *object, Oid role)
{
    return object->class == OBJECT_POLICY && oids_contain(object->policy.roles, role);
}

/* A reason why a role cannot be dropped. */
typedef struct Tie {
    const char *kind;
    Address address;
} Tie;

typedef LIST(Tie) TieList;

static TieList ties_to(Ddl *ddl, Oid role, ObjectList objects)
{
    TieList ties = {0};
    for (int i = 0; i < objects.count; i++) {
        const Object *object = objects.items[i];
        const char *kind = is_owned_by(object, role)         ? "owner of"
                           : is_target_of(object, role)      ? "target of"
                           : acl_mentions(object->acl, role) ? "privileges for"
                                                             : NULL;
        if (kind != NULL)
            LIST_APPEND(ddl->arena, &ties, (Tie){kind, {object->oid, 0}});
        ColumnDefinitionList columns = columns_of(object);
        for (int j = 0; j < columns.count && object->owner != role; j++)
            if (!columns.items[j].is_dropped && acl_mentions(columns.items[j].acl, role))
                LIST_APPEND(ddl->arena, &ties, (Tie){"privileges for", {object->oid, j + 1}});
    }
    return ties;
}

/* The databases, and then the objects of this one. */
static Status list_within_reach(Ddl *ddl, ObjectList *objects, Error *err)
{
    ObjectList local;
    TRY(store_list(ddl->store, OBJECT_DATABASE, ddl->arena, objects, err));
    TRY(store_list_all(ddl->store, ddl->arena, &local, err));
    for (int i = 0; i < local.count; i++)
        LIST_APPEND(ddl->arena, objects, local.items[i]);
    return STATUS_OK;
}

static Status count_ties_in(Ddl *ddl, Oid role, Oid database, int *count, Error *err)
{
    ObjectStore store = {.transaction = ddl->store->transaction, .database = database};
    ArenaMark mark = arena_mark(ddl->arena);
    ObjectList objects;
    Status status = store_list_all(&store, ddl->arena, &objects, err);
    *count = status == STATUS_OK ? ties_to(ddl, role, objects).count : 0;
    arena_rewind(ddl->arena, mark);
    store_release(&store);
    return status;
}

static Status list_ties(Ddl *ddl, Oid role, Buffer *lines, Error *err)
{
    ObjectList objects;
    TRY(list_within_reach(ddl, &objects, err));
    TieList ties = ties_to(ddl, role, objects);
    for (int i = 0; i < MIN(ties.count, REPORTED_MAX); i++) {
        const char *what;
        TRY(describe_address(ddl_catalog(ddl), ties.items[i].address, ddl->arena, &what, err));
        buffer_format(lines, "\n%s %s", ties.items[i].kind, what);
    }
    for (int i = 0; i < objects.count && objects.items[i]->class == OBJECT_DATABASE; i++) {
        int count = 0;
        if (objects.items[i]->oid != ddl->store->database)
            TRY(count_ties_in(ddl, role, objects.items[i]->oid, &count, err));
        if (count > 0)
            buffer_format(lines, "\n%d object%s in database %s", count, count == 1 ? "" : "s",
                          objects.items[i]->name);
    }
    return STATUS_OK;
}

static Status drop_role(Ddl *ddl, const Object *role, Error *err)
{
    Catalog *catalog = ddl_catalog(ddl);
    const CatalogConnection *connection = catalog_connection(catalog);
    bool is_current = role->oid == catalog_role(catalog);
    if (is_current || role->oid == catalog_session_role(connection) ||
        role->oid == catalog_login(connection)->role)
        return error_raise(err, SQLSTATE_OBJECT_IN_USE, "%s user cannot be dropped",
                           is_current ? "current" : "session");
    TRY(ddl_require_right(ddl, !role->role.is_superuser, "must be superuser to drop superusers",
                          err));
    if (role->oid < OID_FIRST_USER)
        return error_raise(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST,
                           "cannot drop role %s because it is required by the database system",
                           role->name);
    TRY(store_lock(ddl->store, role, LOCK_ACCESS_EXCLUSIVE, err));
    Buffer lines = buffer_in(ddl->arena);
    TRY(list_ties(ddl, role->oid, &lines, err));
    if (lines.length > 0) {
        error_set(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST,
                  "role \"%s\" cannot be dropped because some objects depend on it", role->name);
        return with_detail(err, "%s", buffer_string(&lines) + 1);
    }
    TRY(memberships_forget(ddl, role->oid, err));
    return store_delete(ddl->store, role->oid, err);
}

Status roles_drop(Ddl *ddl, const AstRoleRemoval *syntax, Error *err)
{
    TRY(ddl_require_role_maker(ddl, "permission denied to drop role", err));
    for (int i = 0; i < syntax->roles.count; i++) {
        const AstRole *name = syntax->roles.items[i];
        if (name->name == NULL || string_equal(name->name, "public"))
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "cannot use special role specifier in DROP ROLE");
        Object *role;
        if (name_find_role(ddl, name, &role, err) == STATUS_OK)
            TRY(drop_role(ddl, role, err));
        else if (syntax->if_exists && error_is_missing(err))
            ddl_skip(ddl, err);
        else
            return STATUS_ERROR;
    }
    return STATUS_OK;
}

static Status find_givers(Ddl *ddl, AstRoleList names, bool drops, OidList *roles, Error *err)
{
    const Authority *authority;
    TRY(roles_find(ddl, names, false, roles, err));
    TRY(ddl_authority(ddl, &authority, err));
    for (int i = 0; i < roles->count; i++) {
        if (!authority_acts_as(authority, roles->items[i]))
            return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                               "permission denied to %s objects", drops ? "drop" : "reassign");
        Object *role;
        TRY(ddl_read(ddl, roles->items[i], &role, err));
        if (role->oid < OID_FIRST_USER)
            return error_raise(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST,
                               "cannot %s objects owned by role %s because they are required by "
                               "the database system",
                               drops ? "drop" : "reassign ownership of", role->name);
    }
    return STATUS_OK;
}

static void remove_target(Policy *policy, Oid role)
{
    int kept = 0;
    for (int i = 0; i < policy->roles.count; i++)
        if (policy->roles.items[i] != role)
            policy->roles.items[kept++] = policy->roles.items[i];
    policy->roles.count = kept;
}

static Status strip_list(Ddl *ddl, Oid role, Securable securable, Acl *acl, Error *err)
{
    securable.acl = *acl;
    TRY(privileges_strip(ddl, role, &securable, err));
    *acl = securable.acl;
    return STATUS_OK;
}

/* Takes the role out of an object that it does not own. */
static Status cut_ties(Ddl *ddl, Oid role, Oid oid, AddressList *doomed, Error *err)
{
    Object *object;
    TRY(ddl_edit(ddl, oid, &object, err));
    Securable whole = securable_object(object);
    TRY(strip_list(ddl, role, whole, &object->acl, err));
    ColumnDefinitionList columns = columns_of(object);
    for (int i = 0; i < columns.count; i++) {
        Acl *acl = &columns.items[i].acl;
        TRY(strip_list(ddl, role, (Securable){ACL_COLUMN, .owner = object->owner}, acl, err));
        acl->is_explicit = acl->entries.count > 0;
    }
    if (object->class == OBJECT_POLICY)
        remove_target(&object->policy, role);
    if ((object->class == OBJECT_POLICY && object->policy.roles.count == 0) ||
        (object->class == OBJECT_DEFAULT_ACL && default_privileges_are_plain(ddl, object)))
        LIST_APPEND(ddl->arena, doomed, (Address){oid, 0});
    return store_update(ddl->store, object, err);
}

Status owned_drop(Ddl *ddl, const AstRoleRemoval *syntax, Error *err)
{
    OidList roles;
    ObjectList objects;
    AddressList doomed = {0};
    TRY(find_givers(ddl, syntax->roles, true, &roles, err));
    TRY(list_within_reach(ddl, &objects, err));
    for (int i = 0; i < objects.count; i++) {
        Object *object = objects.items[i];
        for (int j = 0; j < roles.count; j++) {
            Oid role = roles.items[j];
            if (!is_owned_by(object, role)) {
                if (ties_to(ddl, role, (ObjectList){&object, 1, 0}).count > 0)
                    TRY(cut_ties(ddl, role, object->oid, &doomed, err));
            } else if (object->class != OBJECT_DATABASE && sequence_ownership(object) == NULL &&
                       object_dependency(object, DEPENDENCY_INTERNAL) == NULL) {
                LIST_APPEND(ddl->arena, &doomed, (Address){object->oid, 0});
            }
        }
    }
    return drop_many(ddl, doomed, syntax->cascade, err);
}

Status owned_reassign(Ddl *ddl, const AstRoleRemoval *syntax, Error *err)
{
    OidList roles;
    Object *heir;
    bool acts_as_heir;
    TRY(find_givers(ddl, syntax->roles, false, &roles, err));
    TRY(name_find_role(ddl, syntax->heir, &heir, err));
    TRY(catalog_acts_as(ddl_catalog(ddl), heir->oid, &acts_as_heir, err));
    TRY(ddl_require_right(ddl, acts_as_heir, "permission denied to reassign objects", err));
    ObjectList objects;
    TRY(list_within_reach(ddl, &objects, err));
    for (int i = 0; i < objects.count; i++) {
        const Object *object = objects.items[i];
        if (!oids_contain(roles, object->owner) || !is_owned_by(object, object->owner) ||
            object->class == OBJECT_DEFAULT_ACL || sequence_ownership(object) != NULL)
            continue;
        if (object->class == OBJECT_RELATION)
            TRY(store_lock(ddl->store, object, LOCK_ACCESS_EXCLUSIVE, err));
        TRY(alter_owner(ddl, object->oid, syntax->heir, err));
    }
    return STATUS_OK;
}
