/* What a new data directory starts with. */
#include <stdlib.h>

#include "base/hash_map.h"
#include "catalog/authority.h"
#include "catalog/cascade.h"
#include "catalog/database.h"
#include "catalog/state.h"

enum {
    OID_TEMPLATE1 = 1,
    OID_TEMPLATE0 = 4,
    OID_POSTGRES_DATABASE = 5,
};

static const struct {
    Oid oid;
    const char *name;
} predefined_roles[] = {
    {ROLE_DATABASE_OWNER, "pg_database_owner"},
    {ROLE_READ_ALL_DATA, "pg_read_all_data"},
    {ROLE_WRITE_ALL_DATA, "pg_write_all_data"},
    {ROLE_MONITOR, "pg_monitor"},
    {ROLE_READ_ALL_SETTINGS, "pg_read_all_settings"},
    {ROLE_READ_ALL_STATS, "pg_read_all_stats"},
    {ROLE_STAT_SCAN_TABLES, "pg_stat_scan_tables"},
    {ROLE_SIGNAL_BACKEND, "pg_signal_backend"},
    {ROLE_CHECKPOINT, "pg_checkpoint"},
};

static Membership monitor_memberships[] = {
    {ROLE_READ_ALL_SETTINGS, OID_BOOTSTRAP_ROLE, false},
    {ROLE_READ_ALL_STATS, OID_BOOTSTRAP_ROLE, false},
    {ROLE_STAT_SCAN_TABLES, OID_BOOTSTRAP_ROLE, false},
};

static AclItem public_schema_grants[] = {
    {ROLE_DATABASE_OWNER, ROLE_DATABASE_OWNER, PRIVILEGE_USAGE | PRIVILEGE_CREATE},
    {ROLE_PUBLIC, ROLE_DATABASE_OWNER, PRIVILEGE_USAGE},
};

static AclItem template_grants[] = {
    {ROLE_PUBLIC, OID_BOOTSTRAP_ROLE, PRIVILEGE_CONNECT},
    {OID_BOOTSTRAP_ROLE, OID_BOOTSTRAP_ROLE,
     PRIVILEGE_CREATE | PRIVILEGE_TEMPORARY | PRIVILEGE_CONNECT},
};

static const struct {
    Oid oid;
    const char *name;
    const char *comment;
    Oid owner;
} first_schemas[] = {
    {OID_PG_CATALOG, "pg_catalog", "system catalog schema", OID_BOOTSTRAP_ROLE},
    {OID_PUBLIC_SCHEMA, "public", "standard public schema", ROLE_DATABASE_OWNER},
    {OID_INFORMATION_SCHEMA, "information_schema", NULL, OID_BOOTSTRAP_ROLE},
};

static const struct {
    Oid oid;
    const char *name;
    const char *comment;
    DatabaseDefinition definition;
} first_databases[] = {
    {OID_TEMPLATE1, "template1", "default template for new databases", {true, false, -1}},
    {OID_TEMPLATE0, "template0", "unmodifiable empty database", {true, true, -1}},
    {OID_POSTGRES_DATABASE,
     "postgres",
     "default administrative connection database",
     {false, false, -1}},
};

static Status insert_first_roles(Transaction *transaction, Error *err)
{
    Object first = {OBJECT_ROLE, OID_BOOTSTRAP_ROLE, "postgres",
                    .role = {.is_superuser = true,
                             .can_log_in = true,
                             .inherits = true,
                             .creates_roles = true,
                             .creates_databases = true,
                             .replicates = true,
                             .bypasses_row_security = true,
                             .connection_limit = -1}};
    TRY(database_insert(transaction, OID_NONE, &first, err));
    for (size_t i = 0; i < COUNT_OF(predefined_roles); i++) {
        Object role = {OBJECT_ROLE, predefined_roles[i].oid, predefined_roles[i].name,
                       .role = {.inherits = true, .connection_limit = -1}};
        role.role.memberships.items = monitor_memberships;
        role.role.memberships.count = role.oid == ROLE_MONITOR ? COUNT_OF(monitor_memberships) : 0;
        TRY(database_insert(transaction, OID_NONE, &role, err));
    }
    return STATUS_OK;
}

Status cluster_bootstrap(Transaction *transaction, Error *err)
{
    TRY(store_initialise(transaction, err));
    TRY(insert_first_roles(transaction, err));
    for (size_t i = 0; i < COUNT_OF(first_databases); i++) {
        Object database = {OBJECT_DATABASE,
                           first_databases[i].oid,
                           first_databases[i].name,
                           .owner = OID_BOOTSTRAP_ROLE,
                           .comment = first_databases[i].comment,
                           .database = first_databases[i].definition};
        if (database.database.is_template)
            database.acl = (Acl){true, {template_grants, COUNT_OF(template_grants), 0}};
        TRY(database_insert(transaction, OID_NONE, &database, err));
        for (size_t j = 0; j < COUNT_OF(first_schemas); j++) {
            Object schema = {OBJECT_SCHEMA, first_schemas[j].oid, first_schemas[j].name,
                             .owner = first_schemas[j].owner, .comment = first_schemas[j].comment};
            if (schema.oid == OID_PUBLIC_SCHEMA)
                schema.acl = (Acl){true, {public_schema_grants, COUNT_OF(public_schema_grants), 0}};
            TRY(database_insert(transaction, database.oid, &schema, err));
        }
    }
    return STATUS_OK;
}
