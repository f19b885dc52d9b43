/* exec/plan/plan.h: the tree of operators that the planner hands to the executor.
 *
 * A running plan has one register for each column. A node yields a row by leaving values in the
 * registers, where they stay until it is asked for the next. So a join copies nothing, and a node
 * sees the current row of every loop around it: that is all there is to index joins, LATERAL and
 * correlated subqueries.
 */
#pragma once

#include "exec/plan/column_set.h"
#include "exec/plan/planner.h"

typedef struct PlanNode PlanNode;
typedef LIST(PlanNode *) PlanNodeList;

typedef enum PlanKind {
    PLAN_SCAN,         /* A table, whole or through indexes. */
    PLAN_VIRTUAL_SCAN, /* A virtual table or a sequence. */
    PLAN_VALUES,
    PLAN_FUNCTIONS,
    PLAN_SHARED_SCAN,  /* The rows of a SharedRows. */
    PLAN_WORKING_SCAN, /* What the last round of a recursive union yielded. */
    PLAN_FILTER,
    PLAN_GATE, /* A filter that does not depend on the row, so is tested once. */
    PLAN_PROJECT,
    PLAN_NESTED_LOOP, /* Starts inputs[1] anew for each row of inputs[0]. */
    PLAN_HASH_JOIN,   /* Builds on inputs[1], and probes with inputs[0]. */
    PLAN_ADAPTIVE,    /* Two ways to the same rows: inputs[1] pays only if it is started often. */
    PLAN_MATERIALIZE,
    PLAN_SORT,
    PLAN_HASH_DISTINCT, /* These two yield the first row for each key. */
    PLAN_SORTED_DISTINCT,
    PLAN_HASH_AGGREGATE,
    PLAN_SORTED_AGGREGATE, /* With no keys, yields one row even for no input. */
    PLAN_WINDOW,
    PLAN_LIMIT,
    PLAN_APPEND,
    PLAN_SET_OPERATION, /* INTERSECT or EXCEPT, over both sides sorted together. */
    PLAN_RECURSIVE_UNION,
    PLAN_WITH, /* Owns the SharedRows that scans below it read. */
    PLAN_LOCK_ROWS,
    PLAN_MODIFY,
} PlanKind;

/* A key of a type without an order only comes along: it is neither hashed nor compared. */
typedef struct KeyColumn {
    ColumnId column;
    const Type *type;
    KeyOrder order;
} KeyColumn;

typedef LIST(KeyColumn) KeyColumnList;

typedef enum KeyMatchKind {
    MATCH_VALUES, /* Any of `values`. */
    MATCH_ARRAY,  /* Any element of values[0]. */
    MATCH_NULL,
} KeyMatchKind;

typedef struct KeyMatch {
    KeyMatchKind kind;
    ExprList values;
} KeyMatch;

typedef struct KeyBound {
    Expr *value; /* NULL for none. */
    bool is_exclusive;
} KeyBound;

/* The entries of an index that match on its first keys, and lie between bounds on the next. */
typedef struct IndexProbe {
    const Index *index;
    LIST(KeyMatch) matches;
    KeyBound lower;
    KeyBound upper;
    bool backward;
    bool is_point;       /* It finds at most one row. */
    ExprList conditions; /* What its rows satisfy, and so the scan's filter leaves out. */

    /* Among several probes, each serves one arm of an OR, and yields the rows for which that arm
     * is the first to be true. */
    Expr *arm;
} IndexProbe;

typedef LIST(IndexProbe) IndexProbeList;

/* Rows that are computed once, and as far as they are asked for, for any number of scans. */
typedef struct SharedRows {
    int number; /* Below Plan.shared_count. */
    const char *name;
    PlanNode *root;
    IntList columns;
    bool is_eager;    /* The first scan computes them all. */
    bool must_finish; /* They come from a write, which runs whether or not they are read. */

    /* For a recursive union. Its working scans count as reading this column, so that nothing
     * above them keeps rows from one round to the next. */
    ColumnId round;
} SharedRows;

/* The plan of an EXPR_SUBQUERY. */
typedef struct Subplan {
    int number;
    PlanNode *root;
    IntList outputs;

    /* If set, ANY is answered by hashing `hash_inner` of every row, and looking up `hash_outer`. */
    Expr *hash_outer;
    Expr *hash_inner;
} Subplan;

/* A row that was changed while a statement waited for it must qualify again, beside the same rows
 * of the other tables. If the conditions of an outer join now fail, its side becomes NULL. */
typedef struct OuterRecheck {
    ExprList conditions;
    ColumnSet nullable;
} OuterRecheck;

typedef struct Recheck {
    LIST(OuterRecheck) outer_joins;
    ExprList conditions;
} Recheck;

typedef struct TableRows {
    const Source *source;
    ColumnId row_id; /* Or COLUMN_NONE, if no one locks or changes them. */
} TableRows;

typedef LIST(TableRows) TableRowsList;

struct PlanNode {
    PlanKind kind;
    PlanNodeList inputs;
    ExprList conditions; /* Of a scan, a filter, a gate or a join. */
    KeyColumnList keys;  /* To sort, group, partition or probe by, or to tell ties. */

    /* What a projection computes; an aggregate's or a window's calls. A window call's operands are
     * all columns. */
    ComputedList computed;

    IntList columns; /* Those it fills: of VALUES, a shared scan, an append; an aggregate's keys. */

    double rows; /* Estimates for one run. Costs are roughly nanoseconds, inputs included. */
    double startup_cost;
    double cost;

    ExprList exprs;        /* All that it evaluates. */
    ColumnSet reads;       /* By the node itself. */
    ColumnSet provides;    /* By it and all below it. */
    ColumnSet outer;       /* Read here or below, but set by a loop around it. */
    IntList carried;       /* Of `provides`, what the nodes above it read. */
    bool has_side_effects; /* So it must not run more often than the statement says. */

    union {
        struct {
            TableRows table;
            IndexProbeList probes; /* None to read the whole table. */
            int key_column;        /* Of a virtual table: it must equal `key`. Or -1. */
            Expr *key;
            const char *cursor; /* If set, it reads only the row that this cursor is on. */
        } scan;

        ExprRows values;

        struct {
            LIST(SourceFunction) calls;
            ColumnId first_column;
            bool with_ordinality;
            const char *alias;
        } functions;

        struct {
            JoinKind kind; /* inputs[0] is the left side. */
            KeyColumnList build_keys;
            bool keeps_order;    /* A row's matches come in the order that they were built in. */
            const Index *unique; /* If set, a row of the side that is kept has one match at most. */
        } join;

        struct {
            WindowSpec frame; /* For its frame alone. */
            KeyColumnList order;
        } window;

        struct {
            Expr *count;
            Expr *offset;
            bool with_ties;
            bool yields_skipped; /* The offset only adds to the count. */
        } limit;

        /* Of an append or a recursive union, which drops duplicates unless `keeps_duplicates`. */
        struct {
            LIST(IntList) sources; /* For each input, what goes into `columns`. */
            const SharedRows *recursion;
            bool keeps_duplicates;
        } append;

        struct {
            SetOperation operation;
            bool keeps_duplicates;
            ColumnId is_right;
        } set;

        const SharedRows *shared;
        LIST(SharedRows *) with;

        struct {
            TableRowsList tables;
            Recheck recheck;
        } lock;

        /* Yields a row for each one written if it `returns_rows`, and otherwise none. */
        struct {
            QueryKind kind;
            TableRows target;
            RowValues values;
            ComputedList shared;
            ViewCheckList view_checks;
            PolicyChecks policy_checks;
            OnConflict on_conflict;
            LIST(MergeClause) merge_clauses;
            Recheck recheck;
            bool returns_rows;
            bool is_top_level;
        } modify;
    };
};

typedef struct TableSize {
    TreeId tree;
    uint64_t rows;
} TableSize;

struct Plan {
    const BoundStatement *statement;
    PlanNode *root;
    IntList outputs;
    int column_count;
    int shared_count;
    int subplan_count;
    bool writes;

    const struct ColumnFacts *column_facts; /* For each column. */
    LIST(TableSize) table_sizes;            /* When it was made. */
    LIST(TreeId) indexes;
    uint64_t shape;
    bool depends_on_parameters;
};

/* Where a column comes from. All may be unset. */
typedef struct ColumnFacts {
    const Source *source;
    Expr *definition; /* If a projection, an aggregate or a window computes it. */
    Expr *substitute; /* If it is a target of a subquery that was merged into its parent. */
} ColumnFacts;
