/* exec/parse/ast_access.h: the syntax tree of the statements about roles, grants and policies. */
#pragma once

#include "exec/parse/ast_ddl.h"

/* In these lists, PUBLIC is the name "public". */
typedef LIST(AstRole *) AstRoleList;

/* Attributes are options named by their word, such as "createdb", with the value "true" or "false";
 * and "connection_limit", "valid_until" and "password", whose value is NULL for none. */
typedef struct AstRoleChange {
    AstRole *role;
    AstOptionList attributes;
    AstRoleList in_roles; /* These three are of CREATE ROLE. */
    AstRoleList members;
    AstRoleList admins;
    const char *new_name;
    const char *database;
    AstStatement *setting; /* A SET or RESET. */
    const char *comment;
} AstRoleChange;

typedef struct AstPrivilege {
    const char *name; /* NULL for ALL. In a grant of roles, a role's. */
    StringList columns;
} AstPrivilege;

/* GRANT and REVOKE in all their forms. */
typedef struct AstGrant {
    bool is_revoke;
    bool with_option; /* WITH GRANT OPTION or GRANT OPTION FOR; of roles, with ADMIN. */
    bool cascade;
    LIST(AstPrivilege) privileges;
    AstObjectKind object;
    AstNameList names;
    StringList schemas;   /* ALL ... IN SCHEMA, or those of default privileges. */
    AstRoleList creators; /* FOR ROLE, of default privileges. */
    AstRoleList grantees;
    AstRole *grantor;
} AstGrant;

/* DROP ROLE, DROP OWNED and REASSIGN OWNED. */
typedef struct AstRoleRemoval {
    AstRoleList roles;
    AstRole *heir;
    bool if_exists;
    bool cascade;
} AstRoleRemoval;

typedef struct AstPolicy {
    const char *name;
    AstName table;
    bool is_restrictive;
    PolicyCommand command;
    AstRoleList roles;
    AstExpr *condition; /* USING */
    AstExpr *check;
    const char *new_name;
    const char *comment;
    bool if_exists;
} AstPolicy;

/* Each kind names the member it uses. */
typedef enum AstAccessKind {
    AST_CREATE_ROLE,        /* role */
    AST_ALTER_ROLE,         /* role */
    AST_COMMENT_ROLE,       /* role */
    AST_DROP_ROLE,          /* removal */
    AST_DROP_OWNED,         /* removal */
    AST_REASSIGN_OWNED,     /* removal */
    AST_GRANT_ROLES,        /* grant */
    AST_GRANT_PRIVILEGES,   /* grant */
    AST_DEFAULT_PRIVILEGES, /* grant */
    AST_CREATE_POLICY,      /* policy */
    AST_ALTER_POLICY,       /* policy */
    AST_COMMENT_POLICY,     /* policy */
    AST_DROP_POLICY,        /* policy */
} AstAccessKind;

typedef struct AstAccess {
    AstAccessKind kind;
    union {
        AstRoleChange role;
        AstRoleRemoval removal;
        AstGrant grant;
        AstPolicy policy;
    };
} AstAccess;
