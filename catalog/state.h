/* catalog/state.h: the insides of the cluster, a connection and a generation. For catalog/ alone.
 */
#pragma once

#include "catalog/connection.h"
#include "catalog/lookup.h"

enum {
    VERSION_SLOTS = 64,
    GENERATIONS_KEPT = 8,
};

struct Cluster {
    /* A commit that changes a database's schema raises the word that its OID picks. */
    _Atomic uint64_t versions[VERSION_SLOTS];

    AddedLabel *_Atomic added_labels;

    /* Read-only once there are connections. */
    Arena arena;
    NameQuoter *quote;
    VirtualTableList virtual_tables;
    HashMap virtual_by_oid;
    HashMap virtual_by_name;
};

struct CatalogConnection {
    Cluster *cluster;
    Arena arena;
    Login login;
    ObjectStore store; /* Its version also grows with all else that only this session sees. */
    _Atomic uint64_t *shared_version;

    Catalog *kept[GENERATIONS_KEPT]; /* Oldest first. */
    int kept_count;
    Catalog *selected; /* The one of those for the present role and search path, or NULL. */

    Oid session_role;
    Oid role;
    Oid borrowed_role;
    char *search_path;
    Oid leading_schema;
    const char *temporary_schema_name;
    bool may_have_temporary_schema;
    bool may_have_commit_actions;
    OidList new_labels; /* The enum labels that this transaction added. */
    SequenceMemory sequences;
};

struct Catalog {
    CatalogConnection *connection;
    uint64_t shared_version;
    uint64_t own_version;
    bool is_spent; /* It holds what may change without notice: another session's temporary table. */
    int references;

    Arena arena;
    Oid role;
    const struct Authority *own_authority;
    const char *search_path;
    const SearchPath *path;

    /* Only what exists is remembered, so that wrong names cannot fill memory. */
    HashMap objects;
    HashMap names;
    HashMap relations;
    HashMap types;
    HashMap domains;
    HashMap authorities;
    HashMap attachments[ATTACHMENT_KINDS];
};

static inline Bytes oid_key(const Oid *oid)
{
    return bytes_make(oid, sizeof *oid);
}

/* A key for a name within a class and schema. */
Bytes name_key(Arena *arena, ObjectClass class, Oid schema, const char *name);

/* Remembers `value` under a copy of `oid`. */
void catalog_remember(Catalog *catalog, HashMap *map, Oid oid, const void *value);

void generations_release(CatalogConnection *connection);

const VirtualTable *cluster_virtual_table(const Cluster *cluster, Oid oid);

/* Makes the first roles, and the three databases with their schemas. */
Status cluster_bootstrap(Transaction *transaction, Error *err);
