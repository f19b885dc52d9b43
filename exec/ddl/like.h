/* exec/ddl/like.h: the LIKE clause of CREATE TABLE, in the two steps of exec/ddl/column.h. */
#pragma once

#include "exec/ddl/column.h"

/* A LIKE clause whose columns are in the new table, and whose other parts are still to come. */
typedef struct Likeness {
    const Relation *source;
    unsigned including;
    int *positions; /* In the new table, of each of the source's columns. */
} Likeness;

/* What is left to do for a table once it is stored. */
typedef struct TablePlan {
    LIST(ColumnPlan) columns;
    AstConstraintList constraints;
    LIST(Likeness) likenesses;
} TablePlan;

/* Appends the columns to `table`, in memory, and the rest to `plan`. */
Status declare_likeness(Ddl *ddl, Object *table, const AstTableElement *element, TablePlan *plan,
                        Error *err);

/* Copies the defaults, checks and indexes that were asked for. */
Status complete_likeness(Ddl *ddl, const Object *table, const Likeness *like, Error *err);
