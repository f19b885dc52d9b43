/* exec/parse/ast_expr.h: the syntax tree of expressions and type names.
 *
 * Trees live in the parser's arena and do not point into the statement's text. Names are folded and
 * cut to length. A position is a byte offset into the text. A part that was not written is NULL or
 * an empty list. A chain such as 1+1+...+1 nests as deep as it is long, so walks check the stack.
 */
#pragma once

#include "base/list.h"

typedef struct AstExpr AstExpr;
typedef struct AstQuery AstQuery;
typedef LIST(AstExpr *) AstExprList;

/* [[database.]schema.]name */
typedef struct AstName {
    const char *database;
    const char *schema;
    const char *name;
    int position;
    struct AstSignature *signature; /* Of a routine, if its parameters were written. */
    const char *part;               /* A trigger, say, of the table that the rest names. */
} AstName;

typedef struct AstIdentifier {
    const char *name;
    int position;
} AstIdentifier;

typedef LIST(AstName) AstNameList;
typedef LIST(AstIdentifier) AstIdentifierList;

/* The fields of an interval, as the bits that its type modifier has for them. */
enum {
    AST_INTERVAL_MONTH = 1 << 1,
    AST_INTERVAL_YEAR = 1 << 2,
    AST_INTERVAL_DAY = 1 << 3,
    AST_INTERVAL_HOUR = 1 << 10,
    AST_INTERVAL_MINUTE = 1 << 11,
    AST_INTERVAL_SECOND = 1 << 12,
    AST_INTERVAL_ALL_FIELDS = 0x7FFF,
};

/* SQL's spellings arrive as catalog names: DOUBLE PRECISION is pg_catalog.float8, and a bare CHAR
 * is pg_catalog.bpchar(1). An interval's modifiers are its fields and then, if any, a precision. */
typedef struct AstTypeName {
    AstName name;
    IntList modifiers;
    int array_dimensions;
} AstTypeName;

typedef LIST(AstTypeName *) AstTypeNameList;

typedef enum AstLiteralKind {
    AST_LITERAL_NULL,
    AST_LITERAL_BOOLEAN,
    AST_LITERAL_INTEGER, /* Digits alone, which with their sign fit 64 bits. */
    AST_LITERAL_NUMBER,  /* Any other number. */
    AST_LITERAL_STRING,
    AST_LITERAL_BITS, /* B'10' and X'1F', with the text "b10" and "x1F". */
} AstLiteralKind;

/* A minus sign before a number is folded into it, and is part of `text` and `integer`. */
typedef struct AstLiteral {
    AstLiteralKind kind;
    Bytes text;      /* Also NUL-terminated. */
    int64_t integer; /* One or zero for a boolean. */
    bool is_negated; /* The sign is not the token's, which has none. */
    int ordinal;     /* Among the text's number and string tokens, from zero; otherwise -1. */
} AstLiteral;

typedef enum AstNullsOrder {
    AST_NULLS_DEFAULT,
    AST_NULLS_FIRST,
    AST_NULLS_LAST,
} AstNullsOrder;

/* USING < and USING > arrive as ASC and DESC. */
typedef struct AstSortKey {
    AstExpr *expr;
    bool is_descending;
    AstNullsOrder nulls;
} AstSortKey;

typedef LIST(AstSortKey) AstSortKeyList;

typedef enum AstFrameUnit {
    AST_FRAME_RANGE,
    AST_FRAME_ROWS,
    AST_FRAME_GROUPS,
} AstFrameUnit;

typedef enum AstBoundKind {
    AST_BOUND_UNBOUNDED_PRECEDING,
    AST_BOUND_PRECEDING,
    AST_BOUND_CURRENT_ROW,
    AST_BOUND_FOLLOWING,
    AST_BOUND_UNBOUNDED_FOLLOWING,
} AstBoundKind;

typedef struct AstFrameBound {
    AstBoundKind kind;
    AstExpr *offset;
} AstFrameBound;

typedef enum AstExclusion {
    AST_EXCLUDE_NO_OTHERS,
    AST_EXCLUDE_CURRENT_ROW,
    AST_EXCLUDE_GROUP,
    AST_EXCLUDE_TIES,
} AstExclusion;

/* The parser fills in the default frame, and rejects bounds in an impossible order. */
typedef struct AstWindow {
    const char *name;  /* In a WINDOW clause. */
    const char *base;  /* The window that it names or builds on. */
    bool is_reference; /* OVER w, as opposed to OVER (w). */
    AstExprList partition;
    AstSortKeyList order;
    bool has_frame;
    AstFrameUnit unit;
    AstFrameBound start;
    AstFrameBound end;
    AstExclusion exclusion;
    int position;
} AstWindow;

/* Special syntax arrives as a call into pg_catalog, with `is_special_syntax` set:
 *
 *     EXTRACT(f FROM x)        extract('f', x)    x AT TIME ZONE z     timezone(z, x)
 *     POSITION(a IN b)         position(b, a)     (a,b) OVERLAPS (c,d) overlaps(a, b, c, d)
 *     SUBSTRING(s FROM a ...)  substring(s, a, n) OVERLAY(s PLACING ..) overlay(s, t, a, n)
 *     TRIM(LEADING c FROM s)   ltrim(s, c)        COLLATION FOR (x)    pg_collation_for(x)
 *     NORMALIZE(s, NFC)        normalize(s,'NFC') s IS NFC NORMALIZED  is_normalized(s, 'NFC')
 *
 * CURRENT_DATE, CURRENT_TIME, CURRENT_TIMESTAMP, LOCALTIME, LOCALTIMESTAMP, CURRENT_USER,
 * CURRENT_ROLE, SESSION_USER, USER, CURRENT_CATALOG and CURRENT_SCHEMA are calls by those names in
 * lower case, with `is_keyword` set too, and with a precision, if written, as the one argument.
 */
typedef struct AstCall {
    AstName name;
    AstExprList args;
    AstSortKeyList order;
    AstExpr *filter;
    AstWindow *over;
    bool is_star; /* count(*) */
    bool is_distinct;
    bool is_variadic;     /* The last argument. */
    bool is_within_group; /* Where `order` was written. */
    bool is_special_syntax;
    bool is_keyword;
    bool is_procedure; /* It is what CALL calls. */
} AstCall;

typedef struct AstWhen {
    AstExpr *condition;
    AstExpr *result;
} AstWhen;

/* One of .name, .*, [upper] and [lower:upper]. A slice may lack either bound. */
typedef struct AstStep {
    const char *field;
    bool is_star;
    bool is_slice;
    AstExpr *lower;
    AstExpr *upper;
} AstStep;

typedef LIST(AstStep) AstStepList;

typedef enum AstTest {
    AST_TEST_NULL,
    AST_TEST_TRUE,
    AST_TEST_FALSE,
    AST_TEST_UNKNOWN,
} AstTest;

/* Each kind names the members it uses. */
typedef enum AstExprKind {
    AST_LITERAL,   /* literal */
    AST_PARAMETER, /* parameter */
    AST_COLUMN,    /* column: a, t.a, s.t.a, *, t.* */
    AST_DEFAULT,
    AST_INDIRECTION, /* left, steps */

    /* op, left (NULL for a prefix), right. != arrives as <>. [NOT] LIKE, ILIKE and SIMILAR TO
     * arrive as ~~, ~~* and ~ (or !~~ and so on) with op.is_special_syntax; the pattern is wrapped
     * in like_escape(p, e) if there is an ESCAPE, and always in similar_to_escape(p [, e]). */
    AST_OPERATOR,
    AST_ANY,         /* op, left, and either right (an array) or query. IN (SELECT ...) is = ANY, */
    AST_ALL,         /* and NOT IN (SELECT ...) is AST_NOT around that. */
    AST_AND,         /* args: two or more, however long the chain. */
    AST_OR,          /* Likewise. */
    AST_NOT,         /* left */
    AST_IS,          /* left, test, is_negated */
    AST_IS_DISTINCT, /* left, right, is_negated */
    AST_BETWEEN,     /* left, args (low and high), is_negated, is_symmetric */
    AST_IN,          /* left, args, is_negated */
    AST_CAST,        /* left, type. Also DATE '2000-01-01'. */
    AST_COLLATE,     /* left, collation */
    AST_CALL,        /* call */
    AST_NAMED_ARGUMENT, /* argument_name => left */
    AST_CASE,           /* left (the operand, if any), whens, right (ELSE, if any) */
    AST_COALESCE,       /* args */
    AST_GREATEST,       /* args */
    AST_LEAST,          /* args */
    AST_NULLIF,         /* left, right */
    AST_GROUPING,       /* args */
    AST_ARRAY,          /* args; an inner [...] is an AST_ARRAY too. */
    AST_ROW,            /* args, has_row_keyword */
    AST_SUBQUERY,       /* query */
    AST_EXISTS,         /* query */
    AST_ARRAY_SUBQUERY, /* query */

    AST_CHANGED_PART, /* In PL/pgSQL: `left`, a variable, with `right` assigned at `steps`. */

    /* Only in GROUP BY. Their args may be rows without the keyword, which stand for lists. */
    AST_EMPTY_GROUPING_SET,
    AST_ROLLUP,        /* args */
    AST_CUBE,          /* args */
    AST_GROUPING_SETS, /* args */
} AstExprKind;

typedef struct AstOperator {
    const char *schema; /* OPERATOR(pg_catalog.+) */
    const char *name;
    bool is_special_syntax;
} AstOperator;

struct AstExpr {
    AstExprKind kind;
    int position; /* Of an operator's own token; see ast_expr_start(). */
    bool is_negated;
    bool is_symmetric;
    bool has_row_keyword;
    AstExpr *left;
    AstExpr *right;
    AstExprList args;
    AstQuery *query;
    union {
        AstLiteral literal;
        int parameter; /* From one. */
        struct {
            StringList names; /* Without the star. */
            bool is_star;
        } column;
        AstStepList steps;
        AstOperator op;
        AstTest test;
        AstTypeName *type;
        AstName collation;
        AstCall *call;
        const char *argument_name;
        LIST(AstWhen) whens;
    };
};

/* The position of the expression's leftmost token, where most errors about it point. */
int ast_expr_start(const AstExpr *expr);
