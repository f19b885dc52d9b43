/* exec/parse/ast.h: the syntax tree of a statement, and of the utility statements. */
#pragma once

#include "exec/parse/ast_access.h"
#include "mvcc/transaction.h"

typedef enum AstSwitch {
    AST_UNSPECIFIED,
    AST_OFF,
    AST_ON,
} AstSwitch;

typedef struct AstTransactionModes {
    bool has_isolation;
    Isolation isolation;
    bool is_read_uncommitted; /* Which runs as READ COMMITTED, but is shown as written. */
    AstSwitch read_only;
    AstSwitch deferrable;
} AstTransactionModes;

typedef struct AstTransaction {
    AstTransactionModes modes;
    const char *savepoint;
    bool and_chain;
    const char *snapshot; /* Of SET TRANSACTION SNAPSHOT. */
} AstTransaction;

/* SET, RESET and SHOW. Special forms arrive under their setting's name: TIME ZONE as "timezone",
 * NAMES as "client_encoding", SCHEMA as "search_path", ROLE as "role", SESSION AUTHORIZATION as
 * "session_authorization" and TRANSACTION ISOLATION LEVEL as "transaction_isolation". */
typedef struct AstSetting {
    const char *name;  /* NULL for ALL. */
    StringList values; /* Empty for DEFAULT. A zone given as an interval is "INTERVAL '...'". */
    bool is_local;
    bool from_current;
} AstSetting;

typedef struct AstSetConstraints {
    AstNameList names; /* Empty for ALL. */
    bool is_deferred;
} AstSetConstraints;

typedef enum AstDiscard {
    AST_DISCARD_ALL,
    AST_DISCARD_PLANS,
    AST_DISCARD_SEQUENCES,
    AST_DISCARD_TEMPORARY,
} AstDiscard;

typedef struct AstLock {
    AstNameList tables;
    LockMode mode;
    bool nowait;
} AstLock;

/* The older syntax arrives as the options that replaced it: CSV is "format" with the value "csv",
 * and FORCE NOT NULL a is "force_not_null" with a list. */
typedef struct AstCopy {
    AstName table;
    StringList columns;
    AstQuery *query; /* In place of a table. */
    bool is_from;
    const char *file; /* NULL for STDIN and STDOUT. */
    AstOptionList options;
    AstExpr *where;
} AstCopy;

typedef struct AstDeclare {
    const char *name;
    bool is_binary;
    AstSwitch scroll;
    bool with_hold;
    AstQuery *query;
} AstDeclare;

typedef enum AstFetchDirection {
    AST_FETCH_FORWARD,
    AST_FETCH_BACKWARD,
    AST_FETCH_ABSOLUTE, /* FIRST is 1, and LAST is -1. */
    AST_FETCH_RELATIVE,
} AstFetchDirection;

#define AST_FETCH_ALL INT64_MAX

typedef struct AstFetch {
    const char *cursor;
    AstFetchDirection direction;
    int64_t count; /* May be negative. */
} AstFetch;

typedef struct AstPrepare {
    const char *name;
    AstTypeNameList parameter_types;
    AstQuery *query;
} AstPrepare;

typedef struct AstExecute {
    const char *name;
    AstExprList args;
} AstExecute;

/* ANALYZE and VERBOSE without parentheses arrive as options too, here and in VACUUM. */
typedef struct AstExplain {
    AstOptionList options;
    AstStatement *statement;
} AstExplain;

typedef struct AstVacuumTable {
    AstName name;
    StringList columns;
} AstVacuumTable;

typedef struct AstVacuum {
    AstOptionList options;
    LIST(AstVacuumTable) tables;
} AstVacuum;

typedef struct AstNotify {
    const char *channel;
    const char *payload;
} AstNotify;

/* Each kind names the member it uses. */
typedef enum AstStatementKind {
    STATEMENT_QUERY, /* query */

    STATEMENT_CREATE_TABLE,             /* create_table */
    STATEMENT_CREATE_TABLE_AS,          /* create_table */
    STATEMENT_CREATE_MATERIALIZED_VIEW, /* create_table */
    STATEMENT_CREATE_INDEX,             /* create_index */
    STATEMENT_CREATE_VIEW,              /* create_view */
    STATEMENT_CREATE_SEQUENCE,          /* create_sequence */
    STATEMENT_CREATE_SCHEMA,            /* create_schema */
    STATEMENT_CREATE_DATABASE,          /* create_named */
    STATEMENT_CREATE_EXTENSION,         /* create_named */
    STATEMENT_CREATE_ENUM,              /* create_type */
    STATEMENT_CREATE_COMPOSITE,         /* create_type */
    STATEMENT_CREATE_DOMAIN,            /* create_type */
    STATEMENT_CREATE_ROUTINE,           /* create_routine */
    STATEMENT_CREATE_TRIGGER,           /* create_trigger */
    STATEMENT_ACCESS,                   /* access */
    STATEMENT_ALTER,                    /* alter */
    STATEMENT_DROP,                     /* drop */
    STATEMENT_TRUNCATE,                 /* truncate */
    STATEMENT_COMMENT,                  /* comment */
    STATEMENT_REFRESH,                  /* refresh */
    STATEMENT_REINDEX,                  /* reindex */

    STATEMENT_BEGIN,                   /* transaction */
    STATEMENT_COMMIT,                  /* transaction */
    STATEMENT_ROLLBACK,                /* transaction */
    STATEMENT_SAVEPOINT,               /* transaction */
    STATEMENT_RELEASE,                 /* transaction */
    STATEMENT_ROLLBACK_TO,             /* transaction */
    STATEMENT_SET_TRANSACTION,         /* transaction */
    STATEMENT_SET_SESSION_TRANSACTION, /* transaction: SET SESSION CHARACTERISTICS */
    STATEMENT_SET_CONSTRAINTS,         /* set_constraints */
    STATEMENT_SET,                     /* setting */
    STATEMENT_RESET,                   /* setting */
    STATEMENT_SHOW,                    /* setting */
    STATEMENT_DISCARD,                 /* discard */
    STATEMENT_LOCK,                    /* lock */
    STATEMENT_COPY,                    /* copy */
    STATEMENT_DECLARE,                 /* declare */
    STATEMENT_FETCH,                   /* fetch */
    STATEMENT_MOVE,                    /* fetch */
    STATEMENT_CLOSE,                   /* name, or NULL for ALL */
    STATEMENT_PREPARE,                 /* prepare */
    STATEMENT_EXECUTE,                 /* execute */
    STATEMENT_DEALLOCATE,              /* name, or NULL for ALL */
    STATEMENT_EXPLAIN,                 /* explain */
    STATEMENT_VACUUM,                  /* vacuum */
    STATEMENT_ANALYZE,                 /* vacuum */
    STATEMENT_NOTIFY,                  /* notify */
    STATEMENT_LISTEN,                  /* name */
    STATEMENT_UNLISTEN,                /* name, or NULL for all */
    STATEMENT_CALL,                    /* query: a SELECT of the call alone */
    STATEMENT_DO,                      /* options: "as" and "language" */
    STATEMENT_CHECKPOINT,
} AstStatementKind;

struct AstStatement {
    AstStatementKind kind;
    const char *tag; /* The command tag without a count, such as "DROP INDEX". Static. */
    int position;    /* Its text, without the semicolon. */
    int length;
    union {
        AstQuery *query;
        AstCreateTable create_table;
        AstCreateIndex create_index;
        AstCreateView create_view;
        AstCreateSequence create_sequence;
        AstCreateSchema create_schema;
        AstCreateNamed create_named;
        AstCreateType create_type;
        AstCreateRoutine create_routine;
        AstOptionList options;
        AstCreateTrigger create_trigger;
        AstNotify notify;
        AstAccess *access;
        AstAlter alter;
        AstDrop drop;
        AstTruncate truncate;
        AstComment comment;
        AstRefresh refresh;
        AstReindex reindex;
        AstTransaction transaction;
        AstSetConstraints set_constraints;
        AstSetting setting;
        AstDiscard discard;
        AstLock lock;
        AstCopy copy;
        AstDeclare declare;
        AstFetch fetch;
        AstPrepare prepare;
        AstExecute execute;
        AstExplain explain;
        AstVacuum vacuum;
        const char *name;
    };
};

typedef LIST(AstStatement *) AstStatementList;
