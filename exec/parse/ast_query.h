/* exec/parse/ast_query.h: the syntax tree of queries, INSERT, UPDATE, DELETE and MERGE. */
#pragma once

#include "exec/parse/ast_expr.h"
#include "mvcc/lock.h"

/* An item of a select list or of RETURNING. */
typedef struct AstTarget {
    AstExpr *expr;
    const char *alias;
    int position;
} AstTarget;

typedef LIST(AstTarget) AstTargetList;

/* A column of a function's result or of a composite type. */
typedef struct AstField {
    const char *name;
    AstTypeName *type;
    AstName collation;
    int position;
} AstField;

typedef LIST(AstField) AstFieldList;

typedef struct AstSourceFunction {
    AstExpr *call;       /* Or what looks like one, such as COALESCE or CAST. */
    AstFieldList fields; /* AS (a int, ...) inside ROWS FROM. */
} AstSourceFunction;

typedef enum AstSourceKind {
    AST_SOURCE_RELATION,
    AST_SOURCE_SUBQUERY,
    AST_SOURCE_FUNCTIONS,
    AST_SOURCE_JOIN,
} AstSourceKind;

typedef enum AstJoinKind {
    AST_JOIN_INNER, /* A cross join is one without a condition. */
    AST_JOIN_LEFT,
    AST_JOIN_RIGHT,
    AST_JOIN_FULL,
} AstJoinKind;

typedef struct AstSource AstSource;

/* An item of FROM. ONLY is dropped, as no table has children. */
struct AstSource {
    AstSourceKind kind;
    int position;
    const char *alias;
    StringList column_aliases;
    bool is_lateral;

    AstName relation;
    AstQuery *query;

    LIST(AstSourceFunction) functions;
    AstFieldList fields; /* AS t (a int, ...) */
    bool is_rows_from;
    bool with_ordinality;

    AstJoinKind join;
    AstSource *left;
    AstSource *right;
    bool is_natural;
    AstExpr *condition;
    StringList using_columns;
    const char *using_alias;
};

typedef LIST(AstSource *) AstSourceList;

typedef enum AstMaterialization {
    AST_MATERIALIZE_DEFAULT,
    AST_MATERIALIZE_ALWAYS,
    AST_MATERIALIZE_NEVER,
} AstMaterialization;

typedef struct AstCommonTable {
    const char *name;
    StringList columns;
    AstMaterialization materialization;
    AstQuery *query;
    int position;
} AstCommonTable;

typedef LIST(AstCommonTable) AstCommonTableList;

typedef enum AstWaitPolicy {
    AST_WAIT_BLOCK,
    AST_WAIT_SKIP_LOCKED,
    AST_WAIT_NOWAIT,
} AstWaitPolicy;

typedef struct AstLocking {
    LockMode mode; /* One of LOCK_FOR_*. */
    AstNameList relations;
    AstWaitPolicy wait_policy;
} AstLocking;

/* A column that is written, or a part of one: a, a[1], a.b. */
typedef struct AstColumnTarget {
    const char *name;
    AstStepList steps;
    int position;
} AstColumnTarget;

typedef LIST(AstColumnTarget) AstColumnTargetList;

/* a = value, or if `is_multiple`, (a, b) = value. */
typedef struct AstAssignment {
    AstColumnTargetList columns;
    AstExpr *value;
    bool is_multiple;
} AstAssignment;

typedef LIST(AstAssignment) AstAssignmentList;

/* A key of an index, as CREATE INDEX and ON CONFLICT write it: a column or an expression. */
typedef struct AstIndexKey {
    const char *column;
    AstExpr *expr;
    AstName collation;
    AstName operator_class;
    bool has_direction;
    bool is_descending;
    AstNullsOrder nulls;
    int position;
} AstIndexKey;

typedef LIST(AstIndexKey) AstIndexKeyList;

typedef struct AstOnConflict {
    AstIndexKeyList keys;
    AstExpr *index_predicate;
    const char *constraint;
    AstAssignmentList assignments; /* Empty for DO NOTHING. */
    AstExpr *where;
    int position;        /* Of ON. */
    int target_position; /* Of the keys or the constraint. */
} AstOnConflict;

typedef enum AstOverriding {
    AST_OVERRIDING_NOTHING,
    AST_OVERRIDING_USER_VALUE,
    AST_OVERRIDING_SYSTEM_VALUE,
} AstOverriding;

typedef enum AstQueryKind {
    AST_SELECT, /* TABLE t arrives as SELECT * FROM t. */
    AST_VALUES,
    AST_SET_OPERATION,
    AST_INSERT,
    AST_UPDATE,
    AST_DELETE,
    AST_MERGE,
} AstQueryKind;

typedef struct AstMergeClause {
    bool when_matched;
    AstExpr *condition;
    AstQueryKind action; /* AST_SELECT for DO NOTHING. */
    AstAssignmentList assignments;
    AstColumnTargetList columns;
    AstOverriding overriding;
    AstExprList values; /* Empty for DEFAULT VALUES. */
    int position;
} AstMergeClause;

typedef enum AstSetOperation {
    AST_UNION,
    AST_INTERSECT,
    AST_EXCEPT,
} AstSetOperation;

struct AstQuery {
    AstQueryKind kind;
    int position;
    AstCommonTableList with;
    bool is_recursive;

    AstTargetList targets; /* Or RETURNING. */
    bool is_distinct;      /* Also set with `distinct_on`. */
    AstExprList distinct_on;
    AstSourceList from; /* Or USING, which for MERGE is one item. */
    AstExpr *where;     /* Or MERGE's ON. */
    AstExprList group_by;
    bool is_group_distinct;
    AstExpr *having;
    LIST(AstWindow *) windows;

    LIST(AstExprList) rows; /* VALUES */

    AstSetOperation set_operation;
    bool keeps_duplicates;
    AstQuery *left;
    AstQuery *right;

    /* Of a SELECT, VALUES or set operation. LIMIT ALL arrives as LIMIT NULL. */
    AstSortKeyList order;
    AstExpr *limit;
    AstExpr *offset;
    bool with_ties;
    LIST(AstLocking) locking;

    AstSource *target; /* The relation written. */
    AstColumnTargetList columns;
    AstOverriding overriding;
    AstQuery *source; /* What INSERT inserts; NULL for DEFAULT VALUES. */
    AstOnConflict *on_conflict;
    AstAssignmentList assignments;
    const char *current_of;
    LIST(AstMergeClause) merge_clauses;
};
