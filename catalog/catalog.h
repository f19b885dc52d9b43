/* catalog/catalog.h: a session's view of its database's schema.
 *
 * A Catalog is one generation of lazily loaded descriptors: what is committed, plus the session's
 * own changes. It belongs to one session's thread. Any change to the schema makes it stale, and
 * the session moves on to a new one; plans that still run keep the old one alive.
 */
#pragma once

#include "catalog/relation.h"

typedef struct Catalog Catalog;

Catalog *catalog_retain(Catalog *catalog);
void catalog_release(Catalog *catalog);

/* Costs one load of a shared word that is seldom written. */
bool catalog_is_current(const Catalog *catalog);

/* Whether it will never be current again. One may only be for another role or search path. */
bool catalog_is_obsolete(const Catalog *catalog);

Oid catalog_database(const Catalog *catalog);
const char *catalog_database_name(const Catalog *catalog);

/* Looks in `schema`, or along the search path if that is NULL. Gives NULL if there is no such
 * relation or schema. Takes no lock. */
Status catalog_find_relation(Catalog *catalog, const char *schema, const char *name,
                             const Relation **relation, Error *err);
Status catalog_relation(Catalog *catalog, Oid oid, const Relation **relation, Error *err);

/* Both know the built-in types too, and give NULL if there is no such type. */
Status catalog_find_type(Catalog *catalog, const char *schema, const char *name, const Type **type,
                         Error *err);
Status catalog_type(Catalog *catalog, Oid oid, const Type **type, Error *err);

typedef struct Domain {
    bool not_null;
    Bytes default_expression;
    ConstraintList checks; /* VALUE is column zero. */
} Domain;

/* The rules of the domain `type` itself, without those of its base. */
Status catalog_domain(Catalog *catalog, const Type *type, const Domain **domain, Error *err);

static inline LockTag relation_lock_tag(Oid database, Oid relation)
{
    return (LockTag){LOCK_ON_RELATION, database, relation};
}

/* What the validation of serializable transactions knows a relation by. */
static inline uint64_t relation_serial_id(Oid database, Oid relation)
{
    return (uint64_t)database << 32 | relation;
}
