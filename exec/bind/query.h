/* exec/bind/query.h: a statement with every name resolved and every type known.
 *
 * Views are expanded, and defaults and casts are written out. A query computes in stages, and each
 * stage gives its results new columns for the later ones to refer to: the sources, then grouping
 * keys and aggregates, then window calls, then targets.
 */
#pragma once

#include "catalog/relation.h"
#include "exec/bind/expr.h"

typedef struct Source Source;
typedef struct CommonTable CommonTable;
typedef struct WriteUse WriteUse;
typedef struct WrittenWrite WrittenWrite;

/* An expression, and the column that holds its result. */
typedef struct Computed {
    Expr *expr;
    ColumnId column;
} Computed;

typedef LIST(Computed) ComputedList;

typedef struct Target {
    Expr *expr;
    ColumnId column;
    const char *name;
    Oid origin_relation; /* If it is a table's column, for the row description. */
    int origin_column;
} Target;

typedef LIST(Target) TargetList;
typedef LIST(ExprList) ExprRows;

typedef enum SourceKind {
    SOURCE_RELATION, /* Any but a view. Its columns are the relation's, dropped ones included. */
    SOURCE_SUBQUERY, /* Its columns are those of the query's targets, and not new ones. */
    SOURCE_COMMON_TABLE,
    SOURCE_VALUES,
    SOURCE_FUNCTIONS,
    SOURCE_JOIN, /* Has no columns: the binder writes USING as comparisons and COALESCE. */
} SourceKind;

typedef enum JoinKind {
    JOIN_INNER,
    JOIN_LEFT,
    JOIN_RIGHT,
    JOIN_FULL,
    JOIN_SEMI, /* These two are made only by the planner. */
    JOIN_ANTI,
} JoinKind;

typedef enum WaitPolicy {
    WAIT_BLOCK,
    WAIT_SKIP_LOCKED,
    WAIT_NOWAIT,
} WaitPolicy;

typedef struct SourceColumn {
    const char *name;
    const Type *type;
    int32_t typmod;
} SourceColumn;

/* A function in FROM. It fills `column_count` columns: a row's fields if `is_expanded`. */
typedef struct SourceFunction {
    Expr *expr; /* A set-returning call, or any other expression for one row. */
    int column_count;
    bool is_expanded;
} SourceFunction;

/* One item of FROM. Any may refer to the columns of those before it. */
struct Source {
    SourceKind kind;
    const char *alias;
    ColumnId first_column; /* The rest follow on. */
    LIST(SourceColumn) columns;

    const Relation *relation; /* Also of a subquery that is an expanded view. */
    LockMode row_lock;        /* FOR UPDATE and the like, on a table at any depth. */
    WaitPolicy wait_policy;

    /* Of a table: conditions that a row must pass, in order, before anything else may see it. */
    ExprList barriers;
    Oid reader; /* Whose privileges count for the relation; zero for the current role's. */
    bool is_authorized;

    const Query *query;
    const CommonTable *common_table;
    bool is_recursive_reference; /* It stands in the recursive term of its own common table. */
    ExprRows rows;
    LIST(SourceFunction) functions;
    bool with_ordinality;

    JoinKind join;
    Source *left;
    Source *right;
    Expr *condition; /* NULL for a cross join. */

    /* For turning it back into SQL. */
    bool is_lateral;
    bool is_hidden; /* The binder added it. */
};

typedef LIST(Source *) SourceList;

struct CommonTable {
    const char *name;
    const Query *query;      /* If recursive, a UNION whose right side is the recursive term. */
    StringList column_names; /* As written; may be fewer than the query's outputs. */
    bool is_recursive;
    bool must_materialize;
    int reference_count;
};

typedef enum FrameUnit {
    FRAME_ROWS,
    FRAME_RANGE,
    FRAME_GROUPS,
} FrameUnit;

typedef enum FrameBoundKind {
    BOUND_UNBOUNDED, /* Preceding for a start, following for an end. */
    BOUND_PRECEDING,
    BOUND_CURRENT_ROW,
    BOUND_FOLLOWING,
} FrameBoundKind;

typedef struct FrameBound {
    FrameBoundKind kind;
    Expr *offset; /* A bigint, except in RANGE. */

    /* In RANGE with an offset: in_range(value, base, offset, subtract, less) for these types. */
    const Builtin *in_range;
} FrameBound;

typedef enum FrameExclusion {
    EXCLUDE_NO_OTHERS,
    EXCLUDE_CURRENT_ROW,
    EXCLUDE_GROUP,
    EXCLUDE_TIES,
} FrameExclusion;

struct WindowSpec {
    ExprList partition;
    ExprList order_exprs;
    SortKeyList order; /* Indexes `order_exprs`. */
    FrameUnit unit;
    FrameBound start;
    FrameBound end;
    FrameExclusion exclusion;
};

/* New values for a table's row: one for each column, of the column's type. NULL keeps the old
 * value in an update, and stands for a dropped or generated column in an insert. */
typedef Expr **RowValues;

/* WITH CHECK OPTION: a condition on the target's columns that each written row must meet. */
typedef struct ViewCheck {
    const char *view;
    Expr *condition;
} ViewCheck;

typedef LIST(ViewCheck) ViewCheckList;

/* Each is true of a new row, or else raises an error. Either may be NULL. */
typedef struct PolicyChecks {
    ColumnId first_column; /* Of that row. */
    Expr *of_insert;
    Expr *of_update;
} PolicyChecks;

typedef enum ConflictAction {
    CONFLICT_FAIL,
    CONFLICT_DO_NOTHING,
    CONFLICT_DO_UPDATE,
} ConflictAction;

typedef struct OnConflict {
    ConflictAction action;
    IndexList arbiters;
    ColumnId first_excluded_column; /* The proposed row. The existing one is the target's. */
    RowValues values;
    ComputedList shared;
    Expr *where;
} OnConflict;

typedef enum QueryKind {
    QUERY_SELECT,
    QUERY_SET_OPERATION,
    QUERY_INSERT,
    QUERY_UPDATE,
    QUERY_DELETE,
    QUERY_MERGE,
} QueryKind;

typedef struct MergeClause {
    bool when_matched;
    Expr *condition;
    QueryKind action; /* QUERY_SELECT for DO NOTHING. */
    RowValues values;
    ComputedList shared;
} MergeClause;

typedef enum SetOperation {
    SET_UNION,
    SET_INTERSECT,
    SET_EXCEPT,
} SetOperation;

struct Query {
    QueryKind kind;
    LIST(CommonTable *) with;
    bool is_barrier; /* Only leakproof conditions from outside may be moved into it. */

    /* An INSERT has at most one source. UPDATE and DELETE list their target first. MERGE has its
     * one source, and joins it to the target on `where`. */
    SourceList from;
    Expr *where;

    /* After grouping, expressions refer to the keys' and aggregates' columns, and to no source of
     * this query. A column that depends on a grouped primary key is added as a further key. */
    bool is_grouped;
    ComputedList group_keys;
    LIST(IntList) grouping_sets; /* Of indexes into `group_keys`; empty for plain GROUP BY. */
    ComputedList aggregates;
    Expr *having;
    int dependent_key_count;   /* How many of the keys, at the end, were so added... */
    LIST(Oid) key_constraints; /* ...and on the strength of which primary keys. */

    LIST(WindowSpec) windows;
    ComputedList window_calls;

    /* The select list, or RETURNING. Those past `output_count` are only for sorting. Their columns
     * follow on from the first. A set operation's have no `expr` but a reference to themselves. */
    TargetList targets;
    int output_count;
    bool has_set_returning_targets;

    IntList distinct_on; /* Indexes `targets`; for plain DISTINCT, all the outputs. */
    bool is_distinct_on;
    SortKeyList order; /* Indexes `targets`. */
    Expr *limit;       /* A bigint, as is `offset`. */
    Expr *offset;
    bool with_ties;

    /* Both sides' outputs already have the types of this query's. */
    SetOperation set_operation;
    bool keeps_duplicates;
    const Query *left;
    const Query *right;

    /* The table written. RETURNING reads its columns, which then hold the new row (the old one,
     * for DELETE). */
    Source *target;
    RowValues values;
    ComputedList
        shared; /* Computed before `values`, here and in the clauses: SET (a, b) = (SELECT ...). */
    ViewCheckList view_checks;
    PolicyChecks policy_checks;
    WriteUse *use;          /* See exec/bind/authorize.h. */
    const char *current_of; /* WHERE CURRENT OF this cursor. */
    OnConflict on_conflict;
    LIST(MergeClause) merge_clauses;
    WrittenWrite *written; /* In place of most of these, if it is to be stored. */
};

typedef struct RelationLock {
    Oid relation;
    LockMode mode;
} RelationLock;

typedef LIST(const Type *) TypeList;

/* A literal of the statement's text that became a parameter. */
typedef struct LiftedLiteral {
    int ordinal;
    int position;
    const Type *type;
    int32_t typmod;
    bool is_number;
    bool is_negated;
} LiftedLiteral;

typedef struct BoundStatement {
    const Query *query;
    int column_count; /* Every ColumnId is below it. */
    TypeList parameter_types;
    LIST(RelationLock) locks; /* Taken while binding; take them again before each later run. */

    /* What a read-only transaction refuses it as, such as "UPDATE"; NULL if it may run there. */
    const char *writing_command;

    /* The message of the 42501 that it fails with when it is planned; NULL if it is allowed. */
    const char *refusal;

    /* One for each parameter, if literals were lifted. An ordinal may come more than once. */
    LIST(LiftedLiteral) lifted_literals;

    /* A constant's value came from the clock or from a setting, as 'now' and '1/2/2000' do, so the
     * same text may mean something else later. */
    bool has_unstable_constants;

    IntList variables; /* In a routine: the number of the variable that each parameter is. */

    /* For CALL. The query's outputs are the arguments of this call. */
    const Expr *procedure_call;
} BoundStatement;

static inline bool query_is_write(const Query *query)
{
    return query->kind != QUERY_SELECT && query->kind != QUERY_SET_OPERATION;
}

/* Whether it, or a query of its WITH clause, is a write. */
static inline bool query_writes(const Query *query)
{
    for (int i = 0; i < query->with.count; i++)
        if (query_is_write(query->with.items[i]->query))
            return true;
    return query_is_write(query);
}

/* That of its first target, or COLUMN_NONE if it has none. */
static inline ColumnId query_first_column(const Query *query)
{
    return query->targets.count > 0 ? query->targets.items[0].column : COLUMN_NONE;
}

/* Fills in `columns` from `relation`. */
void source_describe_relation(Source *source, Arena *arena);

/* Raises `row_lock` on a source and on all the tables under it, subqueries in FROM included. */
void source_lock_rows(Source *source, LockMode mode, WaitPolicy wait_policy);

/* Like query_visit(), and shows the optional functions each query and source before its parts. */
typedef struct QueryWalk {
    ExprVisitor *visit;
    void *owner;
    void (*see_query)(Query *query, void *owner);
    void (*see_source)(Source *source, void *owner);
} QueryWalk;

bool query_walk(const Query *query, const QueryWalk *walk);
