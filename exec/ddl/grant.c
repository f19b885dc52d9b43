/* GRANT and REVOKE of privileges. */
#include "base/stack.h"
#include "exec/bind/name.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/routine.h"

static Privileges options_in(Privileges privileges)
{
    return privileges >> GRANT_OPTION_SHIFT;
}

/* What `role` may grant by way of the list, were it no superuser. */
static Status grantable_by(Ddl *ddl, Oid role, const Securable *securable, Privileges *grantable,
                           Error *err)
{
    const Authority *authority;
    TRY(catalog_authority(ddl_catalog(ddl), role, &authority, err));
    *grantable = 0;
    for (int i = 0; i < authority->inherited.count; i++)
        *grantable |= options_in(securable_granted_to(securable, authority->inherited.items[i]));
    return STATUS_OK;
}

/* Removes `item`, and then what its grantee has granted and no longer may. */
static Status take_away(Ddl *ddl, AclItem item, bool cascade, Securable *securable, Error *err)
{
    TRY(stack_check(err));
    Privileges before;
    Privileges after;
    TRY(grantable_by(ddl, item.grantee, securable, &before, err));
    securable->acl = acl_without(securable->acl, item, ddl->arena);
    TRY(grantable_by(ddl, item.grantee, securable, &after, err));
    Privileges lost = before & ~after;
    Acl remaining = securable->acl;
    for (int i = 0; i < remaining.entries.count; i++) {
        AclItem onward = remaining.entries.items[i];
        if (onward.grantor != item.grantee || (onward.privileges & lost) == 0)
            continue;
        if (!cascade) {
            error_set(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST, "dependent privileges exist");
            return with_hint(err, "Use CASCADE to revoke them too.");
        }
        onward.privileges = lost | grant_options(lost);
        TRY(take_away(ddl, onward, true, securable, err));
    }
    return STATUS_OK;
}

Status privileges_strip(Ddl *ddl, Oid role, Securable *securable, Error *err)
{
    Acl before = securable->acl;
    for (int i = 0; i < before.entries.count; i++)
        if (before.entries.items[i].grantee == role || before.entries.items[i].grantor == role)
            TRY(take_away(ddl, before.entries.items[i], true, securable, err));
    return STATUS_OK;
}

/* A grant option must not come to depend on itself, or it could never be revoked. */
static Status check_circularity(Ddl *ddl, AclItem item, Securable trial, Error *err)
{
    Privileges before;
    Privileges after;
    TRY(grantable_by(ddl, item.grantor, &trial, &before, err));
    TRY(privileges_strip(ddl, item.grantee, &trial, err));
    TRY(grantable_by(ddl, item.grantor, &trial, &after, err));
    if (item.grantee != trial.owner && (options_in(item.privileges) & before & ~after) != 0)
        return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                           "grant options cannot be granted back to your own grantor");
    return STATUS_OK;
}

Status privileges_apply(Ddl *ddl, const AstGrant *syntax, OidList grantees, Oid grantor,
                        Privileges privileges, Securable *securable, Error *err)
{
    Privileges both = privileges | grant_options(privileges);
    for (int i = 0; i < grantees.count; i++) {
        AclItem item = {grantees.items[i], grantor, both};
        if (syntax->is_revoke) {
            item.privileges = syntax->with_option ? grant_options(privileges) : both;
            TRY(take_away(ddl, item, syntax->cascade, securable, err));
            continue;
        }
        if (syntax->with_option && item.grantee == ROLE_PUBLIC)
            return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                               "grant options can only be granted to roles");
        if (syntax->with_option)
            TRY(check_circularity(ddl, item, *securable, err));
        else
            item.privileges = privileges;
        securable->acl = acl_with(securable->acl, item, ddl->arena);
    }
    return STATUS_OK;
}

static Status privilege_of(const AstPrivilege *syntax, Privileges possible, const char *noun,
                           Privileges *privilege, Error *err)
{
    *privilege = syntax->name == NULL ? possible : privilege_named(syntax->name);
    if (*privilege == 0)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "unrecognized privilege type \"%s\"",
                           syntax->name);
    if ((*privilege & ~possible) != 0)
        return error_raise(
            err, SQLSTATE_INVALID_GRANT_OPERATION, "invalid privilege type %s for %s",
            *privilege == PRIVILEGE_TEMPORARY ? "TEMP" : privilege_name(__builtin_ctz(*privilege)),
            noun);
    return STATUS_OK;
}

AclKind privileges_kind(const AstGrant *syntax, const char **noun)
{
    static const struct {
        AclKind kind;
        const char *noun;
    } kinds[] = {
        [AST_OBJECT_TABLE] = {ACL_TABLE, "relation"},
        [AST_OBJECT_SEQUENCE] = {ACL_SEQUENCE, "sequence"},
        [AST_OBJECT_TYPE] = {ACL_TYPE, "type"},
        [AST_OBJECT_DOMAIN] = {ACL_TYPE, "domain"},
        [AST_OBJECT_SCHEMA] = {ACL_SCHEMA, "schema"},
        [AST_OBJECT_DATABASE] = {ACL_DATABASE, "database"},
        [AST_OBJECT_FUNCTION] = {ACL_ROUTINE, "function"},
        [AST_OBJECT_PROCEDURE] = {ACL_ROUTINE, "procedure"},
        [AST_OBJECT_ROUTINE] = {ACL_ROUTINE, "routine"},
    };
    *noun = kinds[syntax->object].noun;
    return kinds[syntax->object].kind;
}

Status privileges_listed(const AstGrant *syntax, Privileges possible, const char *noun,
                         Privileges *privileges, Error *err)
{
    *privileges = 0;
    for (int i = 0; i < syntax->privileges.count; i++) {
        Privileges next = 0;
        if (syntax->privileges.items[i].columns.count == 0)
            TRY(privilege_of(&syntax->privileges.items[i], possible, noun, &next, err));
        else if (syntax->object != AST_OBJECT_TABLE)
            return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                               "column privileges are only valid for relations");
        *privileges |= next;
    }
    return STATUS_OK;
}

typedef struct Grant {
    Ddl *ddl;
    const AstGrant *syntax;
    const Authority *authority;
    OidList grantees;
    Privileges privileges; /* On whole objects. */
    bool is_all;
} Grant;

/* The owner, for a superuser; else the nearest of the current role's roles that may grant most. */
static Oid choose_grantor(const Grant *grant, const Securable *whole, const Securable *part,
                          Privileges *privileges)
{
    if (grant->authority->attributes.is_superuser)
        return whole->owner;
    Oid best = grant->authority->role;
    Privileges most = 0;
    for (int i = 0; i < grant->authority->inherited.count; i++) {
        Oid role = grant->authority->inherited.items[i];
        Privileges grantable = *privileges & options_in(securable_granted_to(whole, role) |
                                                        securable_granted_to(part, role));
        if (__builtin_popcount(grantable) > __builtin_popcount(most)) {
            best = role;
            most = grantable;
        }
    }
    *privileges = most;
    return best;
}

static void warn_of_shortfall(const Grant *grant, bool is_total, const char *subject)
{
    bool is_revoke = grant->syntax->is_revoke;
    context_notice(grant->ddl->context, SEVERITY_WARNING,
                   is_revoke ? SQLSTATE_WARNING_PRIVILEGE_NOT_REVOKED
                             : SQLSTATE_WARNING_PRIVILEGE_NOT_GRANTED,
                   "%s privileges %s for %s", is_total ? "no" : "not all",
                   is_revoke ? "could be revoked" : "were granted", subject);
}

/* Changes the list of `object` in memory, or that of `column` if it is not NULL. */
static Status change_list(const Grant *grant, Object *object, ColumnDefinition *column,
                          Privileges wanted, Error *err)
{
    Arena *arena = grant->ddl->arena;
    Securable whole = securable_object(object);
    Securable list =
        column == NULL ? whole : (Securable){ACL_COLUMN, object->owner, .acl = column->acl};
    list.acl = acl_spelled_out(list.acl, list.kind, list.owner, arena);
    const char *subject = column == NULL ? arena_format(arena, "\"%s\"", object->name)
                                         : arena_format(arena, "column \"%s\" of relation \"%s\"",
                                                        column->name, object->name);
    Privileges held = authority_privileges(grant->authority, &whole) |
                      authority_privileges(grant->authority, &list);
    if (held == 0 && column != NULL)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "permission denied for %s",
                           subject);
    if (held == 0)
        return securable_deny(&whole, err);

    Privileges allowed = wanted;
    Oid grantor = choose_grantor(grant, &whole, &list, &allowed);
    if (allowed == 0 || (allowed != wanted && !grant->is_all))
        warn_of_shortfall(grant, allowed == 0, subject);
    TRY(privileges_apply(grant->ddl, grant->syntax, grant->grantees, grantor, allowed, &list, err));
    list.acl.is_explicit = column == NULL || list.acl.entries.count > 0;
    *(column == NULL ? &object->acl : &column->acl) = list.acl;
    return STATUS_OK;
}

static Status privileges_by_column(const Grant *grant, const Object *relation, Privileges *wanted,
                                   Error *err)
{
    Privileges possible = acl_kind_privileges(ACL_COLUMN);
    for (int i = 0; grant->syntax->is_revoke && i < relation->relation.columns.count; i++)
        if (relation->relation.columns.items[i].acl.entries.count > 0)
            wanted[i] = grant->privileges & possible;
    for (int i = 0; i < grant->syntax->privileges.count; i++) {
        const AstPrivilege *syntax = &grant->syntax->privileges.items[i];
        for (int j = 0; j < syntax->columns.count; j++) {
            Privileges privilege;
            int column;
            TRY(privilege_of(syntax, possible, "column", &privilege, err));
            TRY(relation_find_column(relation, syntax->columns.items[j], "grant on", &column, err));
            wanted[column] |= privilege;
        }
    }
    return STATUS_OK;
}

static Status change_relation(const Grant *grant, Object *relation, Error *err)
{
    RelationKind kind = relation->relation.kind;
    Privileges possible = acl_kind_privileges(securable_object(relation).kind);
    if (kind == RELATION_INDEX || kind == RELATION_COMPOSITE_TYPE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is %s", relation->name,
                           kind == RELATION_INDEX ? "an index" : "a composite type");
    if (grant->syntax->object == AST_OBJECT_SEQUENCE && kind != RELATION_SEQUENCE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not a sequence",
                           relation->name);
    bool overreaches = !grant->is_all && (grant->privileges & ~possible) != 0;
    if (overreaches && kind != RELATION_SEQUENCE)
        return error_raise(err, SQLSTATE_INVALID_GRANT_OPERATION,
                           "invalid privilege type USAGE for table");
    if (overreaches)
        context_notice(grant->ddl->context, SEVERITY_WARNING, SQLSTATE_INVALID_GRANT_OPERATION,
                       "sequence \"%s\" only supports USAGE, SELECT, and UPDATE privileges",
                       relation->name);

    ColumnDefinitionList columns = relation->relation.columns;
    Privileges *wanted = ARENA_ARRAY(grant->ddl->arena, Privileges, columns.count);
    TRY(privileges_by_column(grant, relation, wanted, err));
    if ((grant->privileges & possible) != 0)
        TRY(change_list(grant, relation, NULL, grant->privileges & possible, err));
    for (int i = 0; i < columns.count; i++)
        if (wanted[i] != 0)
            TRY(change_list(grant, relation, &columns.items[i], wanted[i], err));
    return STATUS_OK;
}

/* Their privileges are fixed, so all that can be granted on one is what everyone has. */
static Status grant_on_system_object(const Grant *grant, Privileges common, Error *err)
{
    if (grant->syntax->is_revoke || grant->syntax->with_option || grant->privileges == 0 ||
        (grant->privileges & ~common) != 0)
        return error_unsupported(err, "changing the privileges on a system object");
    return STATUS_OK;
}

static Status grant_on(const Grant *grant, Oid oid, Error *err)
{
    Ddl *ddl = grant->ddl;
    Object *object;
    TRY(catalog_read_relation(ddl_catalog(ddl), oid, ddl->arena, &object, err));
    if (object != NULL && object->relation.kind == RELATION_VIRTUAL)
        return grant_on_system_object(grant, securable_object(object).common, err);
    if (schema_is_system(oid))
        return grant_on_system_object(grant, PRIVILEGE_USAGE, err);
    TRY(ddl_edit(ddl, oid, &object, err));
    if (object_is_type(object, TYPE_KIND_ARRAY)) {
        error_set(err, SQLSTATE_INVALID_GRANT_OPERATION, "cannot set privileges of array types");
        return with_hint(err, "Set the privileges of the element type instead.");
    }
    if (grant->syntax->object == AST_OBJECT_DOMAIN && !object_is_type(object, TYPE_KIND_DOMAIN))
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not a domain", object->name);
    TRY(object->class == OBJECT_RELATION
            ? change_relation(grant, object, err)
            : change_list(grant, object, NULL, grant->privileges, err));
    return store_update(ddl->store, object, err);
}

static Status grant_on_named(const Grant *grant, AclKind kind, const AstName *name, Error *err)
{
    Ddl *ddl = grant->ddl;
    Oid oid;
    if (kind == ACL_ROUTINE) {
        const Builtin *function;
        TRY(routine_lookup(ddl, grant->syntax->object, name, &function, err));
        if (function->routine == NULL)
            return grant_on_system_object(grant, PRIVILEGE_EXECUTE, err);
        oid = function->oid;
    } else if (kind == ACL_TYPE) {
        TRY(name_search(ddl->context, OBJECT_TYPE, name, &oid, err));
        if (oid == OID_NONE)
            return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "type \"%s\" does not exist",
                               name_text(ddl->arena, name));
        if (oid < OID_FIRST_USER || oid >= OID_VIRTUAL_ROW_TYPES)
            return grant_on_system_object(grant, PRIVILEGE_USAGE, err);
    } else if (kind == ACL_SCHEMA || kind == ACL_DATABASE) {
        Object *object;
        TRY(name_open_global(ddl, kind == ACL_SCHEMA ? OBJECT_SCHEMA : OBJECT_DATABASE, name->name,
                             LOCK_ACCESS_SHARE, &object, err));
        oid = object->oid;
    } else {
        TRY(name_find_relation(ddl->context, name, &oid, err));
    }
    return grant_on(grant, oid, err);
}

static bool is_among_all(const Object *object, AstObjectKind said)
{
    if (object->class == OBJECT_ROUTINE)
        return said == AST_OBJECT_ROUTINE ||
               said == (object->routine.is_procedure ? AST_OBJECT_PROCEDURE : AST_OBJECT_FUNCTION);
    if (said == AST_OBJECT_SEQUENCE)
        return object_is_relation(object, RELATION_SEQUENCE);
    return said == AST_OBJECT_TABLE && (object_is_relation(object, RELATION_TABLE) ||
                                        object_is_relation(object, RELATION_VIEW) ||
                                        object_is_relation(object, RELATION_MATERIALIZED_VIEW));
}

static Status grant_in_schema(const Grant *grant, const char *name, Error *err)
{
    Ddl *ddl = grant->ddl;
    Object *schema;
    ObjectList objects;
    TRY(name_open_global(ddl, OBJECT_SCHEMA, name, LOCK_ACCESS_SHARE, &schema, err));
    TRY(catalog_require_on(ddl_catalog(ddl), schema->oid, PRIVILEGE_USAGE, err));
    if (schema_is_system(schema->oid))
        return grant_on_system_object(grant, 0, err);
    TRY(store_dependents(ddl->store, schema->oid, 0, ddl->arena, &objects, err));
    for (int i = 0; i < objects.count; i++)
        if (is_among_all(objects.items[i], grant->syntax->object))
            TRY(grant_on(grant, objects.items[i]->oid, err));
    return STATUS_OK;
}

Status privileges_grant(Ddl *ddl, const AstGrant *syntax, Error *err)
{
    Grant grant = {ddl, syntax, .is_all = syntax->privileges.items[0].name == NULL};
    TRY(ddl_authority(ddl, &grant.authority, err));
    Object *grantor = NULL;
    if (syntax->grantor != NULL)
        TRY(name_find_role(ddl, syntax->grantor, &grantor, err));
    if (grantor != NULL && grantor->oid != grant.authority->role)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "grantor must be current user");
    TRY(roles_find(ddl, syntax->grantees, true, &grant.grantees, err));

    const char *noun;
    AclKind kind = privileges_kind(syntax, &noun);
    Privileges possible = acl_kind_privileges(kind);
    if (kind == ACL_TABLE) /* Which may name a sequence. */
        possible |= acl_kind_privileges(ACL_SEQUENCE);
    TRY(privileges_listed(syntax, possible, noun, &grant.privileges, err));
    for (int i = 0; i < syntax->names.count; i++)
        TRY(grant_on_named(&grant, kind, &syntax->names.items[i], err));
    for (int i = 0; i < syntax->schemas.count; i++)
        TRY(grant_in_schema(&grant, syntax->schemas.items[i], err));
    return STATUS_OK;
}
