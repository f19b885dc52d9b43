/* exec/run/compile.h: turns expressions into programs. The expressions must outlive them. */
#pragma once

#include "exec/run/program.h"
#include "exec/run/workspace.h"

typedef struct ColumnBinding {
    ColumnId column;
    const Value *value;
    const struct ColumnBinding *outer;
} ColumnBinding;

typedef struct Compiler {
    Workspace *workspace;
    const Value *columns;
    const Value *parameters;
    const ColumnBinding *bindings; /* These take the place of their columns. */
    Arena *scratch;                /* Made when first needed. */
    LIST(Step) steps;
} Compiler;

/* For expressions over a row of the caller's. */
static inline Compiler compiler_for_row(Workspace *workspace, const Value *row)
{
    return (Compiler){.workspace = workspace, .columns = row, .parameters = workspace->parameters};
}

static inline Compiler compiler_make(Workspace *workspace)
{
    return compiler_for_row(workspace, workspace->registers);
}

/* For a program that one of the steps of `outer` will run. */
static inline Compiler compiler_inside(const Compiler *outer)
{
    return (Compiler){outer->workspace, outer->columns, outer->parameters,
                      outer->bindings,  NULL,           {0}};
}

/* Takes the steps so far. Later programs of this compiler share the scratch arena. */
Program compiler_finish(Compiler *compiler);

Arena *compiler_scratch(Compiler *compiler);
void compiler_bind(Compiler *compiler, ColumnId column, const Value *value);

/* `*value` is where the result will be. */
Status compile_value(Compiler *compiler, const Expr *expr, const Value **value, Error *err);

/* `target` is nothing that the expression reads. */
Status compile_into(Compiler *compiler, const Expr *expr, Value *target, Error *err);

/* `*values` is where the results will be, side by side. */
Status compile_values(Compiler *compiler, ExprList exprs, const Value **values, Error *err);

/* The program goes no further unless `condition`, which may be NULL, is true. */
Status compile_condition(Compiler *compiler, const Expr *condition, Error *err);

/* A whole program, over the registers, that passes if all are true. */
Status compile_filter(Workspace *workspace, ExprList conditions, Program *filter, Error *err);

/* A Call of `expr` with the types of `arguments`. The caller says where their values are. */
Call *compiler_new_call(Compiler *compiler, const Expr *expr, ExprList arguments);

/* Computes all the operands of `expr`, and makes a Call on them. */
Status compile_arguments(Compiler *compiler, const Expr *expr, Call **call, Error *err);

static inline ExprList expr_slice(ExprList exprs, int first, int count)
{
    return (ExprList){count > 0 ? exprs.items + first : NULL, count, 0};
}
