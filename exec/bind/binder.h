/* exec/bind/binder.h: resolves the names and types in a syntax tree, by PostgreSQL's rules.
 *
 * Results live in the arena given, and refer to descriptors of the context's catalog but not to the
 * syntax tree. Locking a relation may move the context to a new generation of the catalog: a caller
 * that finds it so binds again, so that the whole tree is of one generation.
 */
#pragma once

#include "exec/bind/query.h"
#include "exec/context.h"

typedef struct AstExpr AstExpr;
typedef struct AstQuery AstQuery;
typedef struct AstTypeName AstTypeName;

/* What a name means if it is both a variable's and a column's. */
typedef enum Precedence {
    NAMES_CLASH,
    VARIABLES_FIRST,
    COLUMNS_FIRST,
} Precedence;

typedef struct FoundVariable {
    const Type *type; /* NULL if there is none. A record that is not yet assigned has no fields. */
    int32_t typmod;
    int number;
    int name_count;     /* How many of the names it took: one, or two with a label. */
    const Value *value; /* If set, it is bound as this constant. */
} FoundVariable;

/* The variables of a routine. Those that a statement uses become its parameters, and are listed in
 * BoundStatement.variables. $1 is asked for under that name. */
typedef struct Variables Variables;
struct Variables {
    Status (*find)(Variables *variables, StringList names, FoundVariable *found, Error *err);
    Precedence precedence;
    bool keeps_numbers; /* Instead, each is the parameter of its own number, and none is listed. */
};

typedef struct BindOptions {
    TypeList parameter_types; /* NULL or `unknown` for one that its use decides. */
    bool infers_parameters;   /* Whether the statement may use more parameters than those. */

    /* For a statement without parameters: turns the literals whose values cannot affect binding
     * into parameters, and lists them in BoundStatement.lifted_literals. */
    bool lifts_literals;

    Variables *variables; /* In place of parameters. */

    bool is_trusted; /* It is the server's own: no privilege or policy applies. */
} BindOptions;

/* Binds a query, INSERT, UPDATE, DELETE or MERGE. `options` may be NULL. */
Status bind_statement(Context *context, const AstQuery *syntax, const BindOptions *options,
                      Arena *arena, BoundStatement *statement, Error *err);

/* Converts the literal that another statement has in the place of `lifted`. The two are both
 * strings or both numbers; `text` is a string's value, or a number's digits without a sign. `*fits`
 * is false for a number that would be of another type, so that the statement must be bound anew. */
Status bind_lifted_literal(const LiftedLiteral *lifted, Bytes text, const Environment *environment,
                           Arena *arena, Value *value, bool *fits, Error *err);

/* Binds the query of a view or, with `variables`, a statement of a routine's body, for
 * stored_query_encode(). The result is of the generation that the context then has. */
Status bind_for_storing(Context *context, const AstQuery *syntax, Variables *variables,
                        Arena *arena, BoundStatement *statement, Error *err);

/* Makes a stored query ready to plan. Listing the parameters of a routine's is left to the caller.
 */
Status bind_stored_query(Context *context, Bytes stored, Arena *arena, BoundStatement *statement,
                         Error *err);

/* The sources, at any depth, that name a relation in a view's query. */
Status bind_view_sources(Context *context, const Relation *view, Arena *arena, SourceList *sources,
                         Error *err);

/* Whether rows can be written through a view: it, and each under it, reads one table or view. */
Status bind_view_is_updatable(Catalog *catalog, Oid view, Arena *arena, bool *is_updatable,
                              Error *err);

/* Fails with 42704 if there is no such type. "serial" and its kin are not types. */
Status bind_type_name(Context *context, const AstTypeName *syntax, Arena *arena, const Type **type,
                      int32_t *typmod, Error *err);

/* Fails with 42704 or 0A000 unless the collation orders by bytes, as all text here does. */
Status bind_check_collation(const char *name, int position, Error *err);

/* What an expression outside a query is for. That decides what it may hold. */
typedef enum ExprPurpose {
    PURPOSE_DEFAULT,
    PURPOSE_CHECK,           /* A boolean, as are the next three. */
    PURPOSE_DOMAIN_CHECK,    /* About VALUE. */
    PURPOSE_INDEX_PREDICATE, /* Immutable, as are index keys and generated columns. */
    PURPOSE_COPY_WHERE,
    PURPOSE_TRIGGER_WHEN, /* A boolean about `variables`. */
    PURPOSE_INDEX_KEY,
    PURPOSE_GENERATED,
    PURPOSE_ALTER_USING,
    PURPOSE_EXECUTE_ARGUMENT,
    PURPOSE_POLICY, /* A boolean, which may have subqueries. */
} ExprPurpose;

typedef struct ExprRequest {
    ExprPurpose purpose;

    /* The row it is about, whose column N is ColumnId N. Only the names, `oid`, `row_type` and
     * `columns` are read, so the table need not exist yet. */
    const Relation *table;
    const Type *value_type; /* Or a domain's VALUE, which is ColumnId zero. */
    int32_t value_typmod;
    Variables *variables;

    /* If set, the result is cast to it as for an assignment; `name` (of the column or domain) or
     * `number` (of the EXECUTE parameter, from one) goes in the error if it cannot be. */
    const Type *type;
    int32_t typmod;
    const char *name;
    int number;
} ExprRequest;

typedef struct BoundExpr {
    Expr *expr;
    int column_count; /* Every ColumnId is below it. */
} BoundExpr;

Status bind_expression(Context *context, const AstExpr *syntax, const ExprRequest *request,
                       Arena *arena, BoundExpr *bound, Error *err);

/* The default of a routine's parameter. One of a polymorphic type is left as it is. */
Status bind_parameter_default(Context *context, const AstExpr *syntax, const Type *type,
                              Arena *arena, BoundExpr *bound, Error *err);

/* Casts `bound` in place, with the checks of a domain. If no cast applies in `cast_context`, it is
 * left alone and `*is_possible` is false. */
Status bind_coerce(Context *context, BoundExpr *bound, const Type *type, int32_t typmod,
                   CastContext cast_context, Arena *arena, bool *is_possible, Error *err);

/* Makes `bound`, a value that a client sent, check every domain in its type: the type itself, its
 * elements and its fields. It is left alone if there is none. */
Status bind_input_checks(Context *context, BoundExpr *bound, Arena *arena, Error *err);

/* The most implicit context in which the one type casts to the other, or CAST_NEVER. */
CastContext bind_cast_context(const Type *from, const Type *to);

/* What a column takes when given nothing: its own default, its domain's, or NULL, with its
 * domain's checks. Columns for the expression's own use are taken from `*column_count`. */
Status bind_column_default(Context *context, const Column *column, int *column_count, Arena *arena,
                           Expr **expr, Error *err);

/* The name that a select list or an index would give the expression; NULL for "?column?". */
const char *bind_expression_name(const AstExpr *syntax);
