/* exec/ddl/relation.h: what relations of all kinds share: columns, a row type and storage. */
#pragma once

#include "exec/bind/query.h"
#include "exec/ddl/state.h"

enum {
    COLUMNS_MAX = 1600
};

/* A relation without columns, not yet stored. */
Status relation_new(Ddl *ddl, RelationKind kind, const char *name, const Object *schema,
                    Object **relation, Error *err);

/* Appends a column, in memory. Fails if the name or the type will not do. */
Status relation_add_column(Ddl *ddl, Object *relation, const char *name, const Type *type,
                           int32_t typmod, Error *err);

/* Gives a column another type, in memory, with the same checks. */
Status relation_set_column_type(Ddl *ddl, Object *relation, int column, const Type *type,
                                int32_t typmod, Error *err);

/* Fails with 42701 unless a column could take the name. */
Status relation_check_column_name(const Object *relation, const char *name, Error *err);

/* Appends a column for each output of a query, the first ones under `names`. */
Status relation_add_query_columns(Ddl *ddl, Object *relation, const Query *query, StringList names,
                                  Error *err);

/* Stores a new relation, with the tree and the row type that its kind has. */
Status relation_insert(Ddl *ddl, Object *relation, Error *err);

/* Stores a new type, and its array type. */
Status type_insert(Ddl *ddl, Object *type, Error *err);

/* Fails with 42703 if there is no such column, and with 0A000 for a system column's name. `verb`
 * says what was to be done to it. */
Status relation_find_column(const Object *relation, const char *name, const char *verb, int *column,
                            Error *err);

bool is_system_column_name(const char *name);

/* The OID of a collation that the type can have, or zero if `name` is empty. */
Status collation_resolve(const AstName *name, const Type *type, Oid *collation, Error *err);

/* Gives a relation an empty tree and stores it. The old tree is the caller's to drop. */
Status relation_replace_tree(Ddl *ddl, Object *relation, TreeId *old, Error *err);

/* Gives a table and its indexes empty trees. */
Status table_empty(Ddl *ddl, Oid table, Error *err);

/* Copies the rows of `from` into new trees for the table as it is now; see maintain_rewrite(). */
Status table_rewrite(Ddl *ddl, const Relation *from, Expr *const *values, Error *err);
