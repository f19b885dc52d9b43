/* exec/bind/write_target.h: the table that a statement writes, perhaps by way of views. */
#pragma once

#include "exec/bind/authorize.h"

typedef struct WriteTarget {
    Scope *scope;
    const Relation *named; /* The table or view that the statement names. */
    Range *range;          /* Its columns, in terms of the table's. Not yet visible. */
    Source *table;
    Expr *condition;      /* What the views ask of a row; NULL if nothing. */
    ViewCheckList checks; /* The parts of that which new rows must meet too, innermost first. */
    Bytes *defaults;      /* For each of the table's columns, a view's default in its stead. */
    bool has_barrier;     /* One of the views is a security barrier. */
    WriteUse *use;
} WriteTarget;

/* Finds and locks the relation that the scope's statement writes, and sets Query.target. */
Status write_target_open(Scope *scope, WriteTarget *target, Error *err);

/* The same relation again, for another row, which is known by `name`. */
Status write_target_copy(const WriteTarget *target, const char *name, WriteTarget *copy,
                         Error *err);

/* The table's column that `column` names. `verb` is "insert into" or "update". */
Status write_target_column(const WriteTarget *target, const AstColumnTarget *column,
                           const char *verb, int *index, Error *err);

/* What the table's column takes when it is given DEFAULT; NULL if it is generated. */
Status write_target_default(const WriteTarget *target, int index, Expr **expr, Error *err);

/* Counts a column of the table as read by the statement. */
void write_target_note_read(const WriteTarget *target, int index);
