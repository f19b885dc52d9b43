/* exec/parse/ast_ddl.h: the syntax tree of the statements that define objects. */
#pragma once

#include "catalog/relation.h"
#include "catalog/routine.h"
#include "exec/parse/ast_query.h"

typedef struct AstStatement AstStatement;

/* An entry of a list of options, such as WITH (fillfactor = 70) or COPY's (FORMAT csv). */
typedef struct AstOption {
    const char *name;  /* With its prefix, as in "toast.autovacuum_enabled". */
    const char *value; /* A word, string, signed number or "*"; NULL if none was written. */
    StringList list;   /* Or a list in parentheses. */
    AstTypeName *type; /* Or a type. */
    int position;
} AstOption;

typedef LIST(AstOption) AstOptionList;

typedef enum AstObjectKind {
    AST_OBJECT_TABLE,
    AST_OBJECT_INDEX,
    AST_OBJECT_SEQUENCE,
    AST_OBJECT_VIEW,
    AST_OBJECT_MATERIALIZED_VIEW,
    AST_OBJECT_TYPE,
    AST_OBJECT_DOMAIN,
    AST_OBJECT_SCHEMA,
    AST_OBJECT_DATABASE,
    AST_OBJECT_EXTENSION,
    AST_OBJECT_FUNCTION,
    AST_OBJECT_PROCEDURE,
    AST_OBJECT_ROUTINE,
    AST_OBJECT_TRIGGER,
    AST_OBJECT_COLUMN, /* These three only in COMMENT. */
    AST_OBJECT_TABLE_CONSTRAINT,
    AST_OBJECT_DOMAIN_CONSTRAINT,
} AstObjectKind;

static inline bool object_kind_is_routine(AstObjectKind kind)
{
    return kind >= AST_OBJECT_FUNCTION && kind <= AST_OBJECT_ROUTINE;
}

typedef enum AstPersistence {
    AST_PERMANENT,
    AST_UNLOGGED,
    AST_TEMPORARY,
} AstPersistence;

typedef enum AstOnCommit {
    AST_ON_COMMIT_DEFAULT,
    AST_ON_COMMIT_PRESERVE_ROWS,
    AST_ON_COMMIT_DELETE_ROWS,
    AST_ON_COMMIT_DROP,
} AstOnCommit;

/* Sequences have these options, in the order written, repeats included:
 *
 *     "as"                                       type
 *     "increment", "start", "cache"              value
 *     "minvalue", "maxvalue"                     value, or NULL for NO MINVALUE and NO MAXVALUE
 *     "restart"                                  value, or NULL
 *     "cycle"                                    value: "true" or "false"
 *     "owned_by"                                 list: the parts of the name, or just "none"
 *     "sequence_name"                            list: the parts of the name
 *     "generated" (only in AST_SET_IDENTITY)     value: "always" or "by default"
 */
typedef struct AstCreateSequence {
    AstName name;
    AstPersistence persistence;
    bool if_not_exists;
    AstOptionList options;
} AstCreateSequence;

typedef enum AstConstraintKind {
    AST_CONSTRAINT_NULL,
    AST_CONSTRAINT_NOT_NULL,
    AST_CONSTRAINT_DEFAULT,   /* expr */
    AST_CONSTRAINT_IDENTITY,  /* identity, options */
    AST_CONSTRAINT_GENERATED, /* expr */
    AST_CONSTRAINT_CHECK,     /* expr */
    AST_CONSTRAINT_PRIMARY_KEY,
    AST_CONSTRAINT_UNIQUE,
    AST_CONSTRAINT_FOREIGN_KEY,
} AstConstraintKind;

/* Of a column, table or domain. DEFERRABLE and its kin are folded into what they follow. */
typedef struct AstConstraint {
    AstConstraintKind kind;
    const char *name;
    int position;
    bool is_deferrable;
    bool is_initially_deferred;
    bool is_not_valid;
    bool is_no_inherit;

    AstExpr *expr;
    Identity identity;
    AstOptionList options; /* An identity's sequence's, or a key's index's. */

    StringList columns; /* Empty in a column's constraint. */
    StringList included_columns;
    bool nulls_not_distinct;
    const char *using_index;

    AstName referenced_table;
    StringList referenced_columns;
    bool is_match_full;
    ReferentialAction on_update;
    ReferentialAction on_delete;
    StringList on_delete_columns; /* SET NULL (a, b) */
} AstConstraint;

typedef LIST(AstConstraint *) AstConstraintList;

typedef struct AstColumnDefinition {
    const char *name;
    AstTypeName *type;
    AstName collation;
    AstConstraintList constraints;
    int position;
} AstColumnDefinition;

enum {
    AST_LIKE_COMMENTS = 1 << 0,
    AST_LIKE_COMPRESSION = 1 << 1,
    AST_LIKE_CONSTRAINTS = 1 << 2,
    AST_LIKE_DEFAULTS = 1 << 3,
    AST_LIKE_GENERATED = 1 << 4,
    AST_LIKE_IDENTITY = 1 << 5,
    AST_LIKE_INDEXES = 1 << 6,
    AST_LIKE_STATISTICS = 1 << 7,
    AST_LIKE_STORAGE = 1 << 8,
    AST_LIKE_ALL = (1 << 9) - 1,
};

/* A column, a constraint, or if neither, LIKE. */
typedef struct AstTableElement {
    AstColumnDefinition *column;
    AstConstraint *constraint;
    AstName like;
    unsigned like_including;
} AstTableElement;

/* CREATE TABLE; and with `query`, CREATE TABLE AS, SELECT INTO and CREATE MATERIALIZED VIEW. */
typedef struct AstCreateTable {
    AstName name;
    AstPersistence persistence;
    bool if_not_exists;
    LIST(AstTableElement) elements;
    AstOptionList options;
    AstOnCommit on_commit;

    AstQuery *query;
    AstStatement *execute; /* In place of `query`. The session resolves it. */
    StringList column_names;
    bool with_no_data;
} AstCreateTable;

typedef struct AstCreateIndex {
    const char *name;
    AstName table;
    bool is_unique;
    bool is_concurrent;
    bool if_not_exists;
    bool nulls_not_distinct;
    const char *method;
    AstIndexKeyList keys;
    AstIndexKeyList included;
    AstOptionList options;
    AstExpr *where;
} AstCreateIndex;

/* A recursive view arrives as WITH RECURSIVE, and WITH CHECK OPTION as the option "check_option"
 * with the value "local" or "cascaded". */
typedef struct AstCreateView {
    AstName name;
    AstPersistence persistence;
    bool or_replace;
    StringList column_names;
    AstOptionList options;
    AstQuery *query;
} AstCreateView;

typedef struct AstRefresh {
    AstName name;
    bool is_concurrent;
    bool with_no_data;
} AstRefresh;

/* A role by name, or with `name` NULL, CURRENT_USER, CURRENT_ROLE or SESSION_USER. */
typedef struct AstRole {
    const char *name;
    bool is_session_user;
    int position;
} AstRole;

typedef struct AstCreateSchema {
    const char *name; /* NULL to name it after the owner. */
    AstRole *owner;
    bool if_not_exists;
    LIST(AstStatement *) elements;
} AstCreateSchema;

/* CREATE DATABASE and CREATE EXTENSION. Options are named by their keyword, CONNECTION LIMIT as
 * "connection_limit"; the value DEFAULT arrives as NULL. */
typedef struct AstCreateNamed {
    const char *name;
    bool if_not_exists;
    AstOptionList options;
} AstCreateNamed;

/* CREATE TYPE AS ENUM, CREATE TYPE AS (...), and CREATE DOMAIN. */
typedef struct AstCreateType {
    AstName name;
    StringList labels;
    AstFieldList fields;
    AstTypeName *base;
    AstName collation;
    AstConstraintList constraints;
} AstCreateType;

typedef struct AstRoutineType {
    AstTypeName *name;
    StringList column; /* Not empty if it is table.column%TYPE. */
} AstRoutineType;

typedef struct AstParameter {
    const char *name;
    ParameterMode mode;
    bool has_mode;
    AstRoutineType type;
    AstExpr *default_value;
    int position;
} AstParameter;

typedef LIST(AstParameter) AstParameterList;

typedef struct AstSignature {
    AstParameterList parameters;
} AstSignature;

/* The options, each at most once, are "volatility" (i, s or v); "strict", "security" (of the
 * definer) and "leakproof" (true or false); "cost", "rows", "parallel", "language"; and "as"
 * (list). */
typedef struct AstRoutineAttributes {
    AstOptionList options;
    LIST(AstStatement *) settings; /* SET and RESET. */
} AstRoutineAttributes;

/* The columns of RETURNS TABLE arrive as parameters, and RETURN x as SELECT x. */
typedef struct AstCreateRoutine {
    AstName name;
    bool or_replace;
    bool is_procedure;
    AstParameterList parameters;
    AstRoutineType result;
    bool returns_set;
    AstRoutineAttributes attributes;
    BodyForm form;
    LIST(AstStatement *) statements;
} AstCreateRoutine;

typedef struct AstCreateTrigger {
    bool or_replace;
    Trigger trigger; /* All that needs no lookup. */
    AstName table;
    StringList columns;
    AstName other_table;
    AstExpr *condition;
    AstName function;
} AstCreateTrigger;

/* Each kind names the members it uses. In ALTER DOMAIN, those about a column have no `name`. In
 * ALTER TYPE, an attribute is a column. */
typedef enum AstAlterKind {
    AST_ADD_COLUMN,          /* column, if_not_exists */
    AST_DROP_COLUMN,         /* name, if_exists, cascade */
    AST_SET_TYPE,            /* name, type, collation, expr (USING) */
    AST_SET_DEFAULT,         /* name, expr */
    AST_DROP_DEFAULT,        /* name */
    AST_SET_NOT_NULL,        /* name */
    AST_DROP_NOT_NULL,       /* name */
    AST_DROP_EXPRESSION,     /* name, if_exists */
    AST_ADD_IDENTITY,        /* name, constraint */
    AST_SET_IDENTITY,        /* name, options */
    AST_DROP_IDENTITY,       /* name, if_exists */
    AST_TUNE_COLUMN,         /* name: SET STATISTICS, STORAGE, COMPRESSION or (...); RESET (...) */
    AST_ADD_CONSTRAINT,      /* constraint */
    AST_ALTER_CONSTRAINT,    /* name, constraint (its deferrability alone) */
    AST_VALIDATE_CONSTRAINT, /* name */
    AST_DROP_CONSTRAINT,     /* name, if_exists, cascade */
    AST_SET_OPTIONS,         /* options: a relation's, a sequence's or a database's */
    AST_RESET_OPTIONS,       /* options */
    AST_SET_SETTING,         /* setting: a database's */
    AST_SWITCH_TRIGGER,      /* trigger_mode, name (none for USER), cascade (for ALL) */
    AST_SET_LOGGED,
    AST_SET_UNLOGGED,
    AST_ENABLE_ROW_SECURITY,
    AST_DISABLE_ROW_SECURITY,
    AST_FORCE_ROW_SECURITY,
    AST_UNFORCE_ROW_SECURITY,
    AST_TUNE_RELATION,     /* SET WITHOUT OIDS, CLUSTER ON, and the like. */
    AST_SET_OWNER,         /* owner */
    AST_SET_SCHEMA,        /* new_name */
    AST_RENAME,            /* new_name */
    AST_RENAME_COLUMN,     /* name, new_name */
    AST_RENAME_CONSTRAINT, /* name, new_name */
    AST_ADD_LABEL,         /* new_name, if_not_exists, name (a neighbour, if any), is_before */
    AST_RENAME_LABEL,      /* name, new_name */
} AstAlterKind;

typedef struct AstAlterAction {
    AstAlterKind kind;
    int position;
    const char *name;
    const char *new_name;
    bool if_exists;
    bool if_not_exists;
    bool cascade;
    bool is_before;
    AstColumnDefinition *column;
    AstConstraint *constraint;
    AstTypeName *type;
    AstName collation;
    AstExpr *expr;
    AstOptionList options;
    TriggerMode trigger_mode;
    AstRole *owner;
    AstStatement *setting;           /* A SET or RESET. */
    AstRoutineAttributes attributes; /* A routine's AST_SET_OPTIONS. */
} AstAlterAction;

typedef struct AstAlter {
    AstObjectKind object;
    AstName name;
    bool if_exists;
    LIST(AstAlterAction) actions;
} AstAlter;

typedef struct AstDrop {
    AstObjectKind object;
    AstNameList names; /* A type spelt as SQL does has its catalog name. */
    bool if_exists;
    bool cascade;
    bool is_concurrent; /* DROP INDEX CONCURRENTLY */
    bool is_forced;     /* DROP DATABASE ... WITH (FORCE) */
} AstDrop;

typedef struct AstTruncate {
    AstNameList tables;
    bool restarts_identity;
    bool cascade;
} AstTruncate;

typedef struct AstComment {
    AstObjectKind object;
    AstName name;       /* For a column or constraint, of what it belongs to. */
    const char *member; /* The column or constraint. */
    const char *text;
} AstComment;

typedef struct AstReindex {
    AstObjectKind object; /* SYSTEM arrives as DATABASE. */
    AstName name;
    bool is_concurrent;
} AstReindex;
