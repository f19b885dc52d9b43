/* catalog/authority.h: what a role may do.
 *
 * A generation of the catalog is for one role, and any change to roles or grants makes it stale. So
 * what has been allowed under a generation stays allowed for as long as that is current, and a
 * cached plan needs no check when it runs.
 */
#pragma once

#include "catalog/catalog.h"
#include "catalog/role.h"

typedef struct Object Object;

/* The predefined roles that mean something here. */
enum {
    ROLE_MONITOR = 3373,
    ROLE_READ_ALL_SETTINGS = 3374,
    ROLE_READ_ALL_STATS = 3375,
    ROLE_STAT_SCAN_TABLES = 3377,
    ROLE_SIGNAL_BACKEND = 4200,
    ROLE_CHECKPOINT = 4544,
    ROLE_DATABASE_OWNER = 6171, /* Its one member is whoever owns the database. */
    ROLE_READ_ALL_DATA = 6181,
    ROLE_WRITE_ALL_DATA = 6182,
};

typedef struct Authority {
    Oid role;
    const char *name; /* NULL for PUBLIC, and for a role that has been dropped. */
    RoleDefinition attributes;
    OidList member_of;    /* Itself, and the roles that it can become. */
    OidList inherited;    /* Those among them whose privileges it has as it is. */
    OidList administered; /* Those that it may grant. */
} Authority;

/* The result lasts as long as the generation. */
Status catalog_authority(Catalog *catalog, Oid role, const Authority **authority, Error *err);

/* The role that the generation is for: current_user, if it is current. */
Oid catalog_role(const Catalog *catalog);
Status catalog_own_authority(Catalog *catalog, const Authority **authority, Error *err);

/* Both are true for a superuser. */
bool authority_acts_as(const Authority *authority, Oid role);
bool authority_can_become(const Authority *authority, Oid role);

/* Whether the generation's role has the privileges of `role`; with zero, whether it is a superuser.
 */
Status catalog_acts_as(Catalog *catalog, Oid role, bool *acts_as, Error *err);

/* Anything that has an owner and privileges. */
typedef struct Securable {
    AclKind kind;
    Oid owner;
    Acl acl;
    Privileges common; /* What everyone has, besides. */
    const char *noun;
    const char *name;
} Securable;

Securable securable_object(const Object *object);
Securable securable_relation(const Relation *relation);

/* Those granted to `role` by name, with an owner's grant options. */
Privileges securable_granted_to(const Securable *securable, Oid role);

/* All that it has, grant options included. */
Privileges authority_privileges(const Authority *authority, const Securable *securable);

/* On a column, by way of its own list or of its relation's. */
Privileges authority_column_privileges(const Authority *authority, const Relation *relation,
                                       int column);
Privileges authority_any_column_privileges(const Authority *authority, const Relation *relation);

/* One privilege, on each of the columns or on the whole relation. With no columns, any will do. */
bool authority_has_on_columns(const Authority *authority, const Relation *relation, IntList columns,
                              Privileges wanted);

/* Whether the relation's policies bind it. */
bool authority_is_under_policies(const Authority *authority, const Relation *relation);

/* Sets 42501: "permission denied for table t". Returns STATUS_ERROR. */
Status securable_deny(const Securable *securable, Error *err);

/* These fail with 42501 unless the generation's role has one of `wanted`, or is the owner. */
Status catalog_require(Catalog *catalog, const Securable *securable, Privileges wanted, Error *err);
Status catalog_require_owner(Catalog *catalog, const Securable *securable, Error *err);

/* The same by OID. What is not stored passes. */
Status catalog_require_on(Catalog *catalog, Oid object, Privileges wanted, Error *err);

/* The same for authority_has_on_columns(). */
Status catalog_require_columns(Catalog *catalog, const Relation *relation, IntList columns,
                               Privileges wanted, Error *err);

/* Whether the generation's role may be shown the values of a column, or with -1 of all, in any
 * row. False on failure. */
bool catalog_may_reveal(Catalog *catalog, const Relation *relation, int column);
