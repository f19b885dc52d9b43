#include "catalog/authority.h"

#include "catalog/state.h"

static Status read_role(Catalog *catalog, Oid oid, const Object **role, Error *err)
{
    TRY(catalog_object(catalog, oid, role, err));
    if (*role != NULL && (*role)->class != OBJECT_ROLE)
        *role = NULL;
    return STATUS_OK;
}

static Status follow_memberships(Catalog *catalog, Authority *authority, bool needs_inheritance,
                                 OidList *reached, Error *err)
{
    const Object *database;
    TRY(catalog_object(catalog, catalog_database(catalog), &database, err));
    oids_add(&catalog->arena, reached, authority->role);
    for (int i = 0; i < reached->count; i++) {
        const Object *role;
        TRY(read_role(catalog, reached->items[i], &role, err));
        if (role == NULL || (needs_inheritance && !role->role.inherits))
            continue;
        for (int j = 0; j < role->role.memberships.count; j++) {
            Membership membership = role->role.memberships.items[j];
            oids_add(&catalog->arena, reached, membership.role);
            if (membership.is_admin)
                oids_add(&catalog->arena, &authority->administered, membership.role);
        }
        if (database != NULL && database->owner == role->oid)
            oids_add(&catalog->arena, reached, ROLE_DATABASE_OWNER);
    }
    return STATUS_OK;
}

Status catalog_authority(Catalog *catalog, Oid role, const Authority **authority, Error *err)
{
    *authority = hash_map_get(&catalog->authorities, oid_key(&role));
    if (*authority != NULL)
        return STATUS_OK;
    const Object *object;
    TRY(read_role(catalog, role, &object, err));
    static const Authority nobody = {.role = ROLE_PUBLIC};
    *authority = &nobody;
    if (object == NULL)
        return STATUS_OK;
    Authority *made = ARENA_NEW(&catalog->arena, Authority);
    *made = (Authority){role, object->name, .attributes = object->role};
    TRY(follow_memberships(catalog, made, false, &made->member_of, err));
    TRY(follow_memberships(catalog, made, true, &made->inherited, err));
    catalog_remember(catalog, &catalog->authorities, role, made);
    *authority = made;
    return STATUS_OK;
}

Oid catalog_role(const Catalog *catalog)
{
    return catalog->role;
}

Status catalog_own_authority(Catalog *catalog, const Authority **authority, Error *err)
{
    if (catalog->own_authority == NULL) {
        TRY(catalog_authority(catalog, catalog->role, authority, err));
        catalog->own_authority = *authority;
    }
    *authority = catalog->own_authority;
    return STATUS_OK;
}

bool authority_acts_as(const Authority *authority, Oid role)
{
    return authority->attributes.is_superuser || oids_contain(authority->inherited, role);
}

bool authority_can_become(const Authority *authority, Oid role)
{
    return authority->attributes.is_superuser || oids_contain(authority->member_of, role);
}

Status catalog_acts_as(Catalog *catalog, Oid role, bool *acts_as, Error *err)
{
    const Authority *authority;
    TRY(catalog_own_authority(catalog, &authority, err));
    *acts_as = authority_acts_as(authority, role);
    return STATUS_OK;
}

static Securable of_relation(RelationKind kind, Oid oid, const char *name, Oid owner, Acl acl)
{
    enum {
        OID_PG_AUTHID = 1260
    };
    bool is_open = kind == RELATION_VIRTUAL && !acl.is_explicit;
    bool passes_for_view = kind == RELATION_VIRTUAL && oid != OID_PG_AUTHID;
    return (Securable){.kind = kind == RELATION_SEQUENCE ? ACL_SEQUENCE : ACL_TABLE,
                       .owner = owner,
                       .acl = acl,
                       .common = is_open ? PRIVILEGE_SELECT : 0,
                       .noun = passes_for_view                   ? "view"
                               : kind == RELATION_COMPOSITE_TYPE ? "table"
                                                                 : relation_noun(kind),
                       .name = name};
}

Securable securable_relation(const Relation *relation)
{
    return of_relation(relation->kind, relation->oid, relation->name, relation->owner,
                       relation->acl);
}

Securable securable_object(const Object *object)
{
    if (object->class == OBJECT_RELATION)
        return of_relation(object->relation.kind, object->oid, object->name, object->owner,
                           object->acl);
    Securable securable = {ACL_TYPE, object->owner, object->acl,
                           .noun = object_class_noun(object->class), .name = object->name};
    if (object->class == OBJECT_DATABASE) {
        securable.kind = ACL_DATABASE;
    } else if (object->class == OBJECT_SCHEMA) {
        securable.kind = ACL_SCHEMA;
        securable.common =
            schema_is_system(object->oid) || object->is_temporary ? PRIVILEGE_USAGE : 0;
    } else if (object->class == OBJECT_ROUTINE) {
        securable.kind = ACL_ROUTINE;
        securable.noun = routine_noun(&object->routine);
    }
    return securable;
}

Privileges securable_granted_to(const Securable *securable, Oid role)
{
    Privileges all = acl_kind_privileges(securable->kind);
    Privileges granted = role == securable->owner ? grant_options(all) : 0;
    if (!securable->acl.is_explicit && role == securable->owner && securable->kind != ACL_COLUMN)
        granted |= all;
    if (!securable->acl.is_explicit && role == ROLE_PUBLIC)
        granted |= acl_kind_public_privileges(securable->kind);
    for (int i = 0; i < securable->acl.entries.count; i++)
        if (securable->acl.entries.items[i].grantee == role)
            granted |= securable->acl.entries.items[i].privileges;
    return granted;
}

/* What the predefined roles for all data give. */
static Privileges blanket_privileges(Oid role, AclKind kind)
{
    if (role != ROLE_READ_ALL_DATA && role != ROLE_WRITE_ALL_DATA)
        return 0;
    if (kind == ACL_SCHEMA)
        return PRIVILEGE_USAGE;
    return role == ROLE_READ_ALL_DATA ? PRIVILEGE_SELECT
                                      : PRIVILEGE_INSERT | PRIVILEGE_UPDATE | PRIVILEGE_DELETE;
}

Privileges authority_privileges(const Authority *authority, const Securable *securable)
{
    Privileges all = acl_kind_privileges(securable->kind);
    if (authority->attributes.is_superuser)
        return all | grant_options(all);
    Privileges held = securable->common | securable_granted_to(securable, ROLE_PUBLIC);
    for (int i = 0; i < authority->inherited.count; i++) {
        Oid role = authority->inherited.items[i];
        held |= securable_granted_to(securable, role);
        held |= blanket_privileges(role, securable->kind) & all;
    }
    return held;
}

Privileges authority_column_privileges(const Authority *authority, const Relation *relation,
                                       int column)
{
    Securable whole = securable_relation(relation);
    Securable part = {ACL_COLUMN, relation->owner, .acl = relation->columns[column].acl};
    return authority_privileges(authority, &whole) |
           (relation->columns[column].is_dropped ? 0 : authority_privileges(authority, &part));
}

Privileges authority_any_column_privileges(const Authority *authority, const Relation *relation)
{
    Securable whole = securable_relation(relation);
    Privileges held = authority_privileges(authority, &whole);
    for (int i = 0; i < relation->column_count; i++)
        if (relation->columns[i].acl.entries.count > 0)
            held |= authority_column_privileges(authority, relation, i);
    return held;
}

bool authority_is_under_policies(const Authority *authority, const Relation *relation)
{
    const RoleDefinition *attributes = &authority->attributes;
    return relation->has_row_security && !attributes->is_superuser &&
           !attributes->bypasses_row_security &&
           (relation->forces_row_security || !authority_acts_as(authority, relation->owner));
}

Status securable_deny(const Securable *securable, Error *err)
{
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "permission denied for %s %s",
                       securable->noun, securable->name);
}

Status catalog_require(Catalog *catalog, const Securable *securable, Privileges wanted, Error *err)
{
    const Authority *authority;
    TRY(catalog_own_authority(catalog, &authority, err));
    return authority_privileges(authority, securable) & wanted ? STATUS_OK
                                                               : securable_deny(securable, err);
}

Status catalog_require_owner(Catalog *catalog, const Securable *securable, Error *err)
{
    bool is_owner;
    TRY(catalog_acts_as(catalog, securable->owner, &is_owner, err));
    if (is_owner)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "must be owner of %s %s",
                       securable->noun, securable->name);
}

Status catalog_require_on(Catalog *catalog, Oid object, Privileges wanted, Error *err)
{
    const Authority *authority;
    const Object *found = NULL;
    TRY(catalog_own_authority(catalog, &authority, err));
    if (!authority->attributes.is_superuser)
        TRY(catalog_object(catalog, object, &found, err));
    if (found != NULL && object_is_type(found, TYPE_KIND_ARRAY))
        TRY(catalog_object(catalog, found->type.base, &found, err));
    if (found == NULL)
        return STATUS_OK;
    Securable securable = securable_object(found);
    return catalog_require(catalog, &securable, wanted, err);
}

Status catalog_require_columns(Catalog *catalog, const Relation *relation, IntList columns,
                               Privileges wanted, Error *err)
{
    const Authority *authority;
    TRY(catalog_own_authority(catalog, &authority, err));
    Securable securable = securable_relation(relation);
    return authority_has_on_columns(authority, relation, columns, wanted)
               ? STATUS_OK
               : securable_deny(&securable, err);
}

bool authority_has_on_columns(const Authority *authority, const Relation *relation, IntList columns,
                              Privileges wanted)
{
    for (int i = 0; i < columns.count; i++)
        if ((authority_column_privileges(authority, relation, columns.items[i]) & wanted) == 0)
            return false;
    return columns.count > 0 || authority_any_column_privileges(authority, relation) & wanted;
}

bool catalog_may_reveal(Catalog *catalog, const Relation *relation, int column)
{
    const Authority *authority;
    Error ignored;
    if (catalog_own_authority(catalog, &authority, &ignored) != STATUS_OK ||
        authority_is_under_policies(authority, relation))
        return false;
    Securable whole = securable_relation(relation);
    return PRIVILEGE_SELECT &
           (column < 0 ? authority_privileges(authority, &whole)
                       : authority_column_privileges(authority, relation, column));
}
