/* exec/bind/stored.h: the form in which the catalog keeps expressions, views and bodies.
 *
 * It names objects by OID, so it survives renames, and it is part of the data format.
 */
#pragma once

#include "catalog/catalog.h"
#include "exec/bind/query.h"

/* The columns that `expr` does not define are those of the row it is about, from zero. */
Bytes stored_expr_encode(const Expr *expr, Arena *arena);

/* The row's columns become those from `first_column` on. Columns for the expression's own use are
 * taken from `*column_count`, which grows. */
Status stored_expr_decode(Catalog *catalog, Bytes stored, ColumnId first_column, int *column_count,
                          Arena *arena, Expr **expr, Error *err);

/* For a query that bind_for_storing() gave. Views that it reads are kept by reference. */
Bytes stored_query_encode(const Query *query, Arena *arena);

/* If it does, it is in the form of exec/bind/written.h, and can be decoded only to look at. */
bool stored_query_writes(Bytes stored);

/* Gives the relation, or NULL if it is gone, once it is safe to read in `mode`. */
typedef Status RelationOpener(void *owner, Oid oid, LockMode mode, const Relation **relation,
                              Error *err);

/* Takes the query's columns from `*column_count`, which grows. With an opener, the views that it
 * reads are expanded; without one, their sources have no query, and the result is only to look at.
 */
Status stored_query_decode(Catalog *catalog, Bytes stored, RelationOpener *open, void *owner,
                           int *column_count, Arena *arena, Query **query, Error *err);

/* Like stored_expr_decode(), for an expression with subqueries, whose views are expanded. */
Status stored_policy_decode(Catalog *catalog, Bytes stored, RelationOpener *open, void *owner,
                            ColumnId first_column, int *column_count, Arena *arena, Expr **expr,
                            Error *err);

/* Whether the two differ only in the numbers of the columns that they define themselves. */
bool stored_forms_equal(const Expr *a, const Expr *b);

typedef enum ReferenceKind {
    REFERENCE_ROW_COLUMN, /* A column of the row that an expression is about. */
    REFERENCE_RELATION,   /* Read by a query, or named by a regclass constant. */
    REFERENCE_COLUMN,
    REFERENCE_TYPE,       /* Never a built-in one. */
    REFERENCE_FIELD,      /* Of a composite type, or of a record. */
    REFERENCE_CONSTRAINT, /* One that a GROUP BY or ON CONFLICT relies on. */
    REFERENCE_ROUTINE,
    REFERENCE_SCHEMA,
} ReferenceKind;

typedef struct Reference {
    ReferenceKind kind;
    Oid oid;
    int column;
} Reference;

typedef LIST(Reference) ReferenceList;

/* What a stored expression or query names directly, each once, in order of first mention. */
Status stored_references(Catalog *catalog, Bytes stored, Arena *arena, ReferenceList *references,
                         Error *err);
