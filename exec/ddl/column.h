/* exec/ddl/column.h: defining columns, with their defaults and sequences.
 *
 * It takes two steps, because an expression may name columns that come later, and a sequence
 * belongs to a table that is stored.
 */
#pragma once

#include "exec/ddl/state.h"

/* What is left to do for a column once its table is stored. */
typedef struct ColumnPlan {
    int column;
    bool has_sequence;
    AstOptionList sequence_options;
    const AstExpr *expression; /* Its default, or what generates it. */
} ColumnPlan;

/* Appends the column to `table`, in memory. Its CHECK, key and foreign key constraints are appended
 * to `constraints`, as if they were the table's. */
Status column_declare(Ddl *ddl, Object *table, const AstColumnDefinition *syntax, ColumnPlan *plan,
                      AstConstraintList *constraints, Error *err);

/* `described` is the descriptor of `table`. */
Status column_complete(Ddl *ddl, const Object *table, const Relation *described,
                       const ColumnPlan *plan, Error *err);

/* Stores the default or generating expression of a column that has none. */
Status column_store_default(Ddl *ddl, const Object *table, int column, Bytes expression,
                            Error *err);

/* Gives a column the default that draws from `sequence`. */
Status column_draw_from(Ddl *ddl, const Object *table, int column, Oid sequence, Error *err);

/* Does nothing if it has none. */
Status column_remove_default(Ddl *ddl, Oid table, int column, Error *err);
