/* exec/bind/scope.h: the binder's state, and which names each part of a statement can see. */
#pragma once

#include "exec/bind/binder.h"
#include "exec/parse/ast_query.h"

enum {
    TARGETS_MAX = 1664
};

typedef struct Scope Scope;
typedef struct NamedTable NamedTable;

/* Where an expression stands. See clause_rules(). */
typedef enum Clause {
    CLAUSE_NONE,
    CLAUSE_SELECT_LIST,
    CLAUSE_JOIN_ON,
    CLAUSE_FROM_SUBQUERY,
    CLAUSE_FROM_FUNCTION,
    CLAUSE_WHERE,
    CLAUSE_GROUP_BY,
    CLAUSE_HAVING,
    CLAUSE_FILTER,
    CLAUSE_WINDOW_KEY,
    CLAUSE_WINDOW_ROWS, /* These three are in the order of FrameUnit. */
    CLAUSE_WINDOW_RANGE,
    CLAUSE_WINDOW_GROUPS,
    CLAUSE_ORDER_BY,
    CLAUSE_DISTINCT_ON,
    CLAUSE_LIMIT,
    CLAUSE_OFFSET,
    CLAUSE_VALUES,
    CLAUSE_INSERTED_ROW,
    CLAUSE_UPDATE,
    CLAUSE_MERGE_WHEN,
    CLAUSE_RETURNING,
    CLAUSE_DEFAULT,
    CLAUSE_CHECK,
    CLAUSE_INDEX_KEY,
    CLAUSE_INDEX_PREDICATE,
    CLAUSE_GENERATED,
    CLAUSE_ALTER_USING,
    CLAUSE_COPY_WHERE,
    CLAUSE_TRIGGER_WHEN,
    CLAUSE_EXECUTE_ARGUMENT,
    CLAUSE_POLICY,
    CLAUSE_CALL_ARGUMENT,
} Clause;

typedef struct ClauseRules {
    const char *name; /* As in "... are not allowed in <name>". */
    bool allows_aggregates;
    bool allows_windows;
    bool allows_sets;
    const char *without_subqueries; /* As in "cannot use subquery in <this>"; NULL if one can. */
} ClauseRules;

const ClauseRules *clause_rules(Clause clause);

/* Except as to aggregates, a frame is just a part of a window's definition. */
static inline Clause clause_around(Clause clause)
{
    return clause >= CLAUSE_WINDOW_ROWS && clause <= CLAUSE_WINDOW_GROUPS ? CLAUSE_WINDOW_KEY
                                                                          : clause;
}

typedef struct RangeColumn {
    const char *name; /* NULL if dropped. */
    Expr *expr;
    Oid origin_relation;
    int origin_column;
} RangeColumn;

typedef LIST(RangeColumn) RangeColumnList;

/* An item of FROM, or a join of them, as names see it. */
typedef struct Range {
    const char *name;
    bool is_aliased;
    Source *source;
    const Relation *relation; /* If it has that relation's columns and row type. */
    RangeColumnList columns;
    bool is_scalar; /* A function's one result, which its name alone also means. */
    bool *is_read;  /* Of a target: which of its columns the statement has named. */

    bool is_nullable; /* An outer join may fill it with NULLs... */
    Expr *witness;    /* ...and this is NULL just then. Made when first needed. */

    bool hides_name;
    bool hides_columns;
    bool needs_lateral;   /* FROM is still being bound. */
    bool refuses_lateral; /* It can be seen from here, but to refer to it is an error. */
} Range;

typedef LIST(Range *) RangeList;

typedef enum ColumnRole {
    ROLE_PRIVATE, /* No name leads to it. */
    ROLE_SOURCE,
    ROLE_AGGREGATE,
    ROLE_WINDOW,
} ColumnRole;

typedef struct ColumnOwner {
    ColumnRole role;
    Scope *scope;
    const Range *range; /* Of a source's column, with its `index` there or -1 for a witness. */
    int index;
} ColumnOwner;

/* A string of the statement that may become a parameter, once its use gives it a type. */
typedef struct LiftableString {
    int position;
    int ordinal;
} LiftableString;

/* One statement being bound. */
typedef struct Binder {
    Context *context;
    Arena *arena;
    BoundStatement statement;
    LIST(ColumnOwner) owners; /* By ColumnId; may be short. */

    Variables *variables;
    bool infers_parameters;
    bool lifts_literals;
    int literal_holds; /* Above zero where values matter, as they do to matching GROUP BY. */
    LIST(LiftableString) liftable_strings;

    bool is_stored; /* The result will outlive the present constraints of its tables. */
    bool keeps_writes_as_written; /* See exec/bind/written.h. */
    bool writes;                  /* It changes or locks rows of a table that is not temporary. */

    bool is_trusted; /* These three are for exec/bind/authorize.h. */
    bool reads_view;
    OidList policy_tables; /* Whose policies are being expanded. */
} Binder;

/* One query being bound. */
struct Scope {
    Binder *binder;
    Arena *arena;
    Scope *outer;
    int depth;
    const AstQuery *syntax; /* NULL, as is `query`, for an expression on its own. */
    Query *query;

    Clause clause;
    RangeList ranges;  /* All so far. */
    RangeList visible; /* Those that names may mean here. */
    bool is_in_lateral;
    bool locks_all_rows; /* FOR UPDATE or the like reaches it from the query outside. */
    bool keeps_untyped;  /* The query outside decides the types of its untyped outputs. */

    LIST(NamedTable *) named_tables;
    NamedTable *defined_table;     /* The one of this scope's WITH whose query is being bound. */
    const char *recursion_barrier; /* What a recursive reference from here would be "within". */
    bool has_recursive_reference;

    const Expr *last_set_call;
};

/* Binds one kind of expression. */
typedef Status SyntaxBinder(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* Fails with 54011 past TARGETS_MAX. */
Status check_target_count(int count, Error *err);

Scope *scope_new(Binder *binder, Scope *outer);

static inline ColumnId binder_new_columns(Binder *binder, int count)
{
    binder->statement.column_count += count;
    return binder->statement.column_count - count;
}

void binder_set_owner(Binder *binder, ColumnId column, ColumnOwner owner);
ColumnOwner binder_owner(const Binder *binder, ColumnId column);

/* The first use in `expr` of a column that plays `role` in `scope`, or NULL. */
const Expr *scope_find_use(const Scope *scope, const Expr *expr, ColumnRole role);

/* Makes a range for the columns of `source`, which is no join. It is not yet visible. */
Range *scope_add_range(Scope *scope, Source *source, const char *name);

/* The column of that name, or NULL. `*is_ambiguous` says whether there is another. */
const RangeColumn *range_column(const Range *range, const char *name, bool *is_ambiguous);

/* Gives the first columns the names in `aliases`. `what` is "table" or the like, for the error. */
Status range_rename(Arena *arena, Range *range, StringList aliases, const char *what, Error *err);

/* Fails if one name would mean a range of each list. */
Status ranges_check_names(RangeList first, RangeList second, Error *err);
