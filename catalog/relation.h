/* catalog/relation.h: descriptors of tables, views and sequences, and of what belongs to them.
 *
 * A descriptor is immutable, and lives as long as the Catalog it came from. Expressions and queries
 * are in the stored form of exec/bind/stored.h, which is opaque here; empty means there is none.
 * Columns are known by their position, from zero, which dropping others does not change.
 */
#pragma once

#include "base/list.h"
#include "catalog/acl.h"
#include "catalog/trigger.h"
#include "mvcc/counter.h"
#include "types/row.h"

typedef struct VirtualTable VirtualTable;
typedef LIST(Oid) OidList;

static inline bool oids_contain(OidList oids, Oid oid)
{
    for (int i = 0; i < oids.count; i++)
        if (oids.items[i] == oid)
            return true;
    return false;
}

static inline bool oids_equal(OidList a, OidList b)
{
    return bytes_equal(bytes_make(a.items, a.count * sizeof(Oid)),
                       bytes_make(b.items, b.count * sizeof(Oid)));
}

/* Appends `oid`, unless it is zero or is there already. */
static inline void oids_add(Arena *arena, OidList *oids, Oid oid)
{
    if (oid != OID_NONE && !oids_contain(*oids, oid))
        LIST_APPEND(arena, oids, oid);
}

/* The OIDs that every database has. */
enum {
    OID_BOOTSTRAP_ROLE = 10,
    OID_PG_CATALOG = TYPE_BUILTIN_SCHEMA,
    OID_PUBLIC_SCHEMA = 2200,
    OID_INFORMATION_SCHEMA = 13000,
    OID_FIRST_USER = 16384,
};

typedef enum Identity {
    IDENTITY_NONE,
    IDENTITY_BY_DEFAULT,
    IDENTITY_ALWAYS,
} Identity;

typedef struct Column {
    const char *name;
    const Type *type;
    int32_t typmod;
    bool is_dropped;
    bool not_null;
    Identity identity;
    bool is_generated;        /* GENERATED ALWAYS AS (default_expression) STORED. */
    Bytes default_expression; /* Of an identity column too: it calls nextval. */
    Acl acl;
} Column;

typedef struct IndexKey {
    int column; /* Or -1 for `expression`. */
    Bytes expression;
    const Type *type;
    KeyOrder order;
    Oid operator_class; /* Zero for the default. Only shown: all order alike. */
} IndexKey;

typedef struct Index {
    Oid oid;
    const char *name;
    TreeId tree;
    const IndexKey *keys;
    int key_count;
    Bytes predicate;
    bool is_unique;
    bool nulls_not_distinct;
    bool is_primary;
    bool is_deferrable; /* Uniqueness is checked later, by the constraint that owns it. */
    bool is_valid;      /* Complete, so queries may read it. Writers keep it up regardless. */
} Index;

typedef enum ConstraintKind {
    CONSTRAINT_CHECK,
    CONSTRAINT_PRIMARY_KEY,
    CONSTRAINT_UNIQUE,
    CONSTRAINT_FOREIGN_KEY,
} ConstraintKind;

typedef enum ReferentialAction {
    ACTION_NO_ACTION,
    ACTION_RESTRICT,
    ACTION_CASCADE,
    ACTION_SET_NULL,
    ACTION_SET_DEFAULT,
} ReferentialAction;

typedef struct Constraint {
    Oid oid;
    const char *name;
    ConstraintKind kind;
    Oid relation;
    IntList columns;
    bool is_deferrable;
    bool initially_deferred;
    bool is_validated;
    Bytes check;
    bool is_no_inherit;
    Oid index; /* A key's own index; for a foreign key, the one on the referenced table. */

    Oid referenced_relation;
    IntList referenced_columns;
    bool match_full;
    ReferentialAction on_update;
    ReferentialAction on_delete;
    IntList on_delete_columns; /* Those that SET NULL or SET DEFAULT sets; empty for all. */
} Constraint;

/* By their letters in pg_policy. */
typedef enum PolicyCommand {
    POLICY_ALL = '*',
    POLICY_SELECT = 'r',
    POLICY_INSERT = 'a',
    POLICY_UPDATE = 'w',
    POLICY_DELETE = 'd',
} PolicyCommand;

typedef struct Policy {
    Oid oid;
    const char *name;
    PolicyCommand command;
    bool is_restrictive;
    OidList roles;
    Bytes condition; /* USING */
    Bytes check;
} Policy;

typedef LIST(const Index *) IndexList;
typedef LIST(const Constraint *) ConstraintList;

typedef enum RelationKind {
    RELATION_TABLE,
    RELATION_INDEX,
    RELATION_SEQUENCE,
    RELATION_VIEW,
    RELATION_MATERIALIZED_VIEW,
    RELATION_COMPOSITE_TYPE,
    RELATION_VIRTUAL,
} RelationKind;

typedef struct Relation {
    Oid oid;
    const char *name;
    Oid schema;
    const char *schema_name;
    Oid owner;
    RelationKind kind;
    bool is_temporary;
    bool is_populated; /* False only for a materialized view made WITH NO DATA. */
    TreeId tree;
    Oid row_type;
    StringList options; /* "name=value"; see option_value() in catalog/object.h. */

    const Column *columns;
    const RowField *fields; /* One for each column. */
    int column_count;

    IndexList indexes;            /* In order of creation. */
    ConstraintList constraints;   /* In order of name. */
    ConstraintList referenced_by; /* Foreign keys that point here, in order of creation. */
    TriggerList triggers;         /* In order of name. */
    bool ignores_foreign_keys;

    Acl acl;
    bool has_row_security;
    bool forces_row_security;      /* On its owner too. */
    LIST(const Policy *) policies; /* In order of name. */

    Bytes query;                       /* Of a view. */
    Oid indexed_relation;              /* Of an index. */
    CounterRule sequence_rule;         /* Of a sequence. */
    const VirtualTable *virtual_table; /* Of a virtual table. */
} Relation;

/* The position of the column of that name, or -1. */
static inline int relation_column_named(const Relation *relation, const char *name)
{
    for (int i = 0; i < relation->column_count; i++)
        if (!relation->columns[i].is_dropped && string_equal(relation->columns[i].name, name))
            return i;
    return -1;
}
