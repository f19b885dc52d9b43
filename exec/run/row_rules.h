/* exec/run/row_rules.h: what a table asks of each row alone: generated columns, NOT NULL, CHECK. */
#pragma once

#include "exec/run/compile.h"

typedef struct RowCheck {
    const Constraint *constraint;
    Program program;
    const Value *outcome;
} RowCheck;

/* Row-level security's test of a new row, which reads a copy of it. It raises its own error. */
typedef struct RowGuard {
    Program program;
    Value *copy;
    size_t row_bytes;
} RowGuard;

typedef struct RowRules {
    const Value *row;
    Program generation;
    const RowGuard *guard; /* May be NULL. The user sets it, for each row if need be. */
    IntList required_columns;
    LIST(RowCheck) checks;
} RowRules;

/* All the table's rules, for the row at `row`. Existing rows are exempt from a NOT VALID check. */
Status row_rules_prepare(RowRules *rules, Workspace *workspace, const Relation *table, Value *row,
                         bool is_existing_row, Error *err);

Status row_rules_add_check(RowRules *rules, Workspace *workspace, const Relation *table,
                           const Constraint *constraint, Error *err);

/* The first rule that a row breaks. */
typedef struct Breach {
    int null_column; /* Or -1. */
    const Constraint *check;
} Breach;

/* Fills in the generated columns, and tests the row. */
Status row_rules_apply(const RowRules *rules, Breach *breach, Error *err);
