/* exec/run/violation.h: the errors for rows that break a constraint. Each returns STATUS_ERROR. */
#pragma once

#include "exec/context.h"

/* These three take a whole row of `table`. */
Status violation_of_not_null(Context *context, const Relation *table, int column, const Value *row,
                             Error *err);
Status violation_of_check(Context *context, const Relation *table, const Constraint *check,
                          const Value *row, Error *err);
Status violation_of_view(Context *context, const Relation *table, const char *view,
                         const Value *row, Error *err);

/* The rest take the values of a key. */
Status violation_of_unique(Context *context, const Relation *table, const Index *index,
                           const Value *key, Error *err);
Status violation_in_new_index(Context *context, const Relation *table, const Index *index,
                              const Value *key, Error *err);

typedef struct ForeignKey {
    const Constraint *constraint;
    const Relation *child;
    const Relation *parent;
} ForeignKey;

Status violation_by_child(Context *context, const ForeignKey *link, const Value *key, Error *err);
Status violation_by_parent(Context *context, const ForeignKey *link, const Value *key, Error *err);

/* "(a, b)=(1, 2)", for some columns of a whole row. Long values are cut. */
const char *violation_show_columns(Context *context, const Relation *table, IntList columns,
                                   const Value *row, Arena *arena);

/* Fills in the names that an error is about; `constraint` may be NULL. */
Status violation_names(const Relation *table, const char *constraint, Error *err);
