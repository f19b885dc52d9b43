/* exec/bind/assign.h: the new values of a row, from a list of columns or from SET. */
#pragma once

#include "exec/bind/write_target.h"

/* The columns that an INSERT gives values for. */
typedef struct InsertedColumns {
    const WriteTarget *target;
    AstColumnTargetList syntax; /* As written, or else all of them. */
    bool is_written;
    AstOverriding overriding;
} InsertedColumns;

Status inserted_columns_open(const WriteTarget *target, AstColumnTargetList syntax,
                             AstOverriding overriding, InsertedColumns *columns, Error *err);

/* Casts `given`, in which NULL stands for DEFAULT, to the columns. The others are left NULL. */
Status assign_inserted(const InsertedColumns *columns, ExprList given, RowValues *values,
                       Error *err);

/* Gives their defaults to the columns that have no value. */
Status assign_defaults(const WriteTarget *target, RowValues values, Error *err);

Status bind_assignments(const WriteTarget *target, AstAssignmentList syntax, RowValues *values,
                        ComputedList *shared, Error *err);

/* Casts a value as for a column of that name and type. `what` is "expression" or the like. */
Status coerce_for_column(Binder *binder, Expr **expr, const Column *column, const char *what,
                         Error *err);
