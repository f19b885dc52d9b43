/* exec/introspect/standard.h: what the tables of information_schema share.
 *
 * Unlike pg_catalog, they show a role only the objects that it has to do with.
 */
#pragma once

#include "catalog/authority.h"
#include "exec/introspect/rows.h"

#define STANDARD_TABLE(table, keys)                                                                \
    VIRTUAL_TABLE(OID_INFORMATION_SCHEMA, table, keys, produce_##table)

/* The three columns that name an object. */
typedef struct Qualified {
    Value catalog;
    Value schema;
    Value name;
} Qualified;

#define QUALIFIED(prefix, names)                                                                   \
    .prefix##_catalog = (names).catalog, .prefix##_schema = (names).schema,                        \
    .prefix##_name = (names).name

/* All NULL if the object is gone. */
Status qualify(VirtualScan *scan, ObjectClass class, Oid oid, Qualified *names, Error *err);

/* The same, with the OID that tells a routine from its overloads. */
Status qualify_specific(VirtualScan *scan, const Object *routine, Qualified *names, Error *err);
const char *specific_name(Bytes name, Oid oid, Arena *arena);

Value database_name(const VirtualScan *scan);
Value data_type_of(const Type *type);

static inline Value yes_or_no(bool truth)
{
    return string(truth ? "YES" : "NO");
}

/* What shows a relation to a role that does not own it. */
enum {
    BY_OWNERSHIP_ONLY = 0,
    BY_ANY_PRIVILEGE = PRIVILEGES_PLAIN,
    BY_MORE_THAN_SELECT = PRIVILEGES_PLAIN & ~PRIVILEGE_SELECT,
};

/* Whether the reader owns the relation, or has one of `enough` on it or on any of its columns.
 * Other sessions' temporary relations are never shown. */
Status relation_is_shown(VirtualScan *scan, Oid oid, Privileges enough, bool *is_shown, Error *err);

/* The same, by a privilege that applies to this column. */
Status column_is_shown(VirtualScan *scan, Oid oid, int column, bool *is_shown, Error *err);
