/* exec/bind/expr.h: a typed expression.
 *
 * Every column of every source in a statement, subqueries included, has its own ColumnId, so a
 * reference means the same wherever it stands and a correlated one needs no special form. All the
 * operands of a node are in `args`, so a walk need not know the kinds. Nodes may be shared, and are
 * not changed once built.
 *
 * The enumerations here and in query.h are part of the data format: add to them only at the end.
 */
#pragma once

#include "base/list.h"
#include "exec/func/builtin.h"
#include "types/row.h"

typedef int ColumnId;

enum {
    COLUMN_NONE = -1
};

typedef struct Expr Expr;
typedef struct Query Query;
typedef struct WindowSpec WindowSpec;
typedef LIST(Expr *) ExprList;

/* Where a kind "binds" an operand, it computes it once into the column `binding`, which belongs to
 * no source and which the node's other operands refer to. */
typedef enum ExprKind {
    EXPR_CONSTANT,
    EXPR_PARAMETER,
    EXPR_COLUMN,
    EXPR_CALL,    /* A scalar or set-returning builtin, written in any `form`. */
    EXPR_COMPARE, /* Two operands of one family. */
    EXPR_AND,     /* Two or more operands. */
    EXPR_OR,      /* Two or more operands. */
    EXPR_NOT,
    EXPR_TEST, /* IS NULL, IS TRUE and the like. */
    EXPR_CASE, /* Conditions and results in pairs, then the ELSE result. */
    EXPR_LET,  /* Binds args[0], and is args[1]. For CASE x, NULLIF and others, by `form`. */
    EXPR_COALESCE,
    EXPR_GREATEST,
    EXPR_LEAST,
    EXPR_IN_LIST,  /* args[0] equals one of the others, all of one family. */
    EXPR_ANY,      /* Binds each element of the array args[0]; true if args[1] is for any. */
    EXPR_ALL,      /* The same, for all. */
    EXPR_RELABEL,  /* The same value under another type. */
    EXPR_VIA_TEXT, /* A cast through the text form. */
    EXPR_FIT,      /* Applies `typmod`. An explicit `form` may cut. */
    EXPR_MAP,      /* Binds each element of the array args[0]; the array of what args[1] gives. */
    EXPR_DOMAIN,   /* Binds args[0] and is it, once the checks args[1...] are not false. */
    EXPR_ARRAY, /* Of elements; of rows of a larger array if the operands have the node's type. */
    EXPR_ROW,   /* A record or composite, with an operand for each field. */
    EXPR_FIELD, /* Field `field` of args[0]. */
    EXPR_SUBSCRIPT, /* See `subscript`. */
    EXPR_SUBQUERY,
    EXPR_AGGREGATE, /* Only in Query.aggregates. */
    EXPR_WINDOW,    /* Only in Query.window_calls. */
    EXPR_GROUPING,  /* Only in Query.aggregates: GROUPING() of the keys in `grouping_keys`. */
} ExprKind;

/* How a node was written. It matters to EXPR_FIT, and to turning the node back into SQL. */
typedef enum ExprForm {
    FORM_PLAIN,
    FORM_OPERATOR,
    FORM_IMPLICIT_CAST,
    FORM_EXPLICIT_CAST,
    FORM_SPECIAL_SYNTAX,
} ExprForm;

typedef enum Comparison {
    COMPARE_EQUAL,
    COMPARE_NOT_EQUAL,
    COMPARE_LESS,
    COMPARE_LESS_EQUAL,
    COMPARE_GREATER,
    COMPARE_GREATER_EQUAL,
    COMPARE_DISTINCT,
    COMPARE_NOT_DISTINCT,
} Comparison;

/* Whether a comparison holds, given the sign of `left - right`. */
static inline bool comparison_holds(Comparison comparison, int order)
{
    /* A bit for each of less, equal and greater. */
    static const uint8_t accepted[] = {
        [COMPARE_EQUAL] = 2,      [COMPARE_NOT_EQUAL] = 5,    [COMPARE_LESS] = 1,
        [COMPARE_LESS_EQUAL] = 3, [COMPARE_GREATER] = 4,      [COMPARE_GREATER_EQUAL] = 6,
        [COMPARE_DISTINCT] = 5,   [COMPARE_NOT_DISTINCT] = 2,
    };
    return accepted[comparison] >> (1 + (order > 0) - (order < 0)) & 1;
}

static inline bool comparison_is_strict(Comparison comparison)
{
    return comparison != COMPARE_DISTINCT && comparison != COMPARE_NOT_DISTINCT;
}

typedef enum Test {
    TEST_NULL,
    TEST_NOT_NULL,
    TEST_ROW_NULL, /* A row, or all its fields. */
    TEST_ROW_NOT_NULL,
    TEST_TRUE,
    TEST_NOT_TRUE,
    TEST_FALSE,
    TEST_NOT_FALSE,
} Test;

typedef enum SubqueryKind {
    SUBQUERY_SCALAR, /* The one target of the one row, or NULL. */
    SUBQUERY_EXISTS,
    SUBQUERY_ANY, /* args[0] is true for any row. It reads the targets' columns. */
    SUBQUERY_ALL,
    SUBQUERY_ARRAY,
} SubqueryKind;

/* One key of an ordering: an index into some list of expressions, and a direction. */
typedef struct SortKey {
    int index;
    KeyOrder order;
} SortKey;

typedef LIST(SortKey) SortKeyList;

struct Expr {
    ExprKind kind;
    ExprForm form;
    const Type *type;
    int32_t typmod;
    int position; /* In the statement's text, or -1. */
    ExprList args;
    ColumnId binding;

    union {
        Value constant;
        int parameter; /* From zero. */
        ColumnId column;
        Comparison comparison;
        Test test;
        int field;
        IntList grouping_keys; /* Indexes into Query.group_keys. */

        /* EXPR_CALL, EXPR_AGGREGATE and EXPR_WINDOW. `args` has the `arg_count` arguments, then
         * the expressions that `order` indexes if they are not among those, then the filter. An
         * ordered-set aggregate's arguments are its direct ones, then those it orders by. */
        struct {
            const Builtin *builtin;
            int arg_count;
            bool is_variadic;
            bool is_distinct;
            bool has_filter;
            SortKeyList order;
            int window; /* An index into Query.windows. */
        } call;

        /* `args` has the array or jsonb, then `count` subscripts, or for a slice `count` pairs of
         * bounds, then for an assignment the new value. An assignment gives the changed whole. */
        struct {
            int count;
            bool is_slice;
            bool is_assignment;
            uint32_t omitted; /* A bit for each slice bound left out; its operand is ignored. */
        } subscript;

        struct {
            SubqueryKind kind;
            const Query *query;
            const struct Subplan *plan; /* Set in the planner's copy. */
        } subquery;

        struct {
            bool not_null;
            StringList check_names;
        } domain;
    };
};

Expr *expr_new(Arena *arena, ExprKind kind, const Type *type);
Expr *expr_constant(Arena *arena, const Type *type, Value value);
Expr *expr_column(Arena *arena, ColumnId column, const Type *type, int32_t typmod);
Expr *expr_compare(Arena *arena, Comparison comparison, Expr *left, Expr *right);

/* Whether the two compute the same thing, apart from the names of their bindings. */
bool expr_equal(const Expr *a, const Expr *b);

/* Looks through relabellings that change neither order nor equality. */
Expr *expr_without_relabel(Expr *expr);

/* Whether `goal` is true whenever `known` is. May say no wrongly. */
bool expr_implies(Expr *known, Expr *goal);

/* That of its most volatile part, subqueries included. */
Volatility expr_volatility(const Expr *expr);

/* Whether computing it can show nothing of its columns, by an error or otherwise, but its result.
 */
bool expr_is_leakproof(const Expr *expr);

/* Whether it has a node of that kind outside its subqueries; and a column anywhere. */
bool expr_contains(const Expr *expr, ExprKind kind);
bool expr_reads_columns(const Expr *expr);

/* The first node, parents before operands and subqueries included, that `matches`; or NULL. */
typedef bool ExprMatcher(const Expr *expr, void *owner);
const Expr *expr_find(const Expr *expr, ExprMatcher *matches, void *owner);

/* Calls `visit` on each whole expression of the query, and of the queries in its FROM, WITH and set
 * operations, until it returns false; then so does this. Only a query's maker may change a slot. */
typedef bool ExprVisitor(Expr **slot, void *owner);
bool query_visit(const Query *query, ExprVisitor *visit, void *owner);

/* Whether the type's text form may depend on settings, the clock or the search path. */
bool type_text_is_unstable(const Type *type);
