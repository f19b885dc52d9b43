/* catalog/connection.h: one session's link to the catalog of its database.
 *
 * It hands out generations (catalog/catalog.h), and must be told how each transaction ends so that
 * they go stale in time. One thread uses it. Whatever reads the catalog, lookups in a generation
 * included, needs the session's transaction to be open.
 */
#pragma once

#include "base/hash_map.h"
#include "catalog/cluster.h"

typedef struct CatalogConnection CatalogConnection;

/* Who is connected, and to what. Lasts as long as the connection. */
typedef struct Login {
    int32_t backend;
    Oid database;
    const char *database_name;
    Oid role;
    const char *role_name;
    bool is_superuser;
    int role_limit; /* These two limit connections, unless they are -1. */
    int database_limit;
    StringList settings; /* "name=value": the database's and the role's, before the client's own. */
} Login;

/* Fails with 28000 or 3D000 if there is no such role or database. The database cannot be dropped
 * until `transaction`, which is open, ends: by then context_other_sessions() must count this one.
 */
Status catalog_connect(Cluster *cluster, Transaction *transaction, int32_t backend,
                       const char *role, const char *database, CatalogConnection **connection,
                       Error *err);

/* Drops the session's temporary objects, in a transaction of its own, so none may be open. Every
 * generation must have been released. */
void catalog_disconnect(CatalogConnection *connection);

const Login *catalog_login(const CatalogConnection *connection);

/* The current generation, which the caller releases. A new one is empty, and so costs little. */
Catalog *catalog_generation(CatalogConnection *connection);
CatalogConnection *catalog_connection(const Catalog *catalog);

/* The value of the setting search_path. A generation is current under only one. */
void catalog_set_search_path(CatalogConnection *connection, const char *path);

/* session_user and current_user, as the settings have them. Likewise. */
void catalog_set_roles(CatalogConnection *connection, Oid session_role, Oid role);
Oid catalog_session_role(const CatalogConnection *connection);

/* Overrides current_user, or with zero stops doing so. Returns the last role that it was given. */
Oid catalog_borrow_role(CatalogConnection *connection, Oid role);
bool catalog_role_is_borrowed(const CatalogConnection *connection);

/* For CommitOptions.on_visible, with the connection as its argument. */
void catalog_on_commit(void *connection);

/* Call these after every rollback, a failed commit's included. Both are free if the transaction
 * did not change the catalog. */
void catalog_on_rollback(CatalogConnection *connection);
void catalog_on_rollback_to_savepoint(CatalogConnection *connection);

/* What a session remembers of sequences, whatever becomes of its transactions. */
typedef struct SequenceMemory {
    Oid last_drawn; /* By nextval. */
    HashMap values; /* From a sequence's OID to what currval gives. */
    Arena arena;
} SequenceMemory;

SequenceMemory *catalog_sequence_memory(CatalogConnection *connection);

/* DISCARD SEQUENCES. */
void catalog_forget_sequences(CatalogConnection *connection);
