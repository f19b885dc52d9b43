/* catalog/role.h: a role, as it is stored. */
#pragma once

#include "catalog/relation.h"

typedef struct Membership {
    Oid role;
    Oid grantor;
    bool is_admin;
} Membership;

/* ALTER ROLE ... SET. */
typedef struct RoleSettings {
    Oid database; /* Zero for all. */
    StringList assignments;
} RoleSettings;

typedef struct RoleDefinition {
    bool is_superuser;
    bool can_log_in;
    bool inherits;
    bool creates_roles;
    bool creates_databases;
    bool replicates;
    bool bypasses_row_security;
    int connection_limit; /* Or -1. */
    const char *verifier; /* The text of catalog/verifier.h, or NULL without a password. */
    bool expires;
    int64_t valid_until;          /* A timestamptz, if the password expires. */
    LIST(Membership) memberships; /* In the roles that have been granted to this one. */
    LIST(RoleSettings) settings;
} RoleDefinition;
