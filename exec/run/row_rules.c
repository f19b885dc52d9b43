#include "exec/run/row_rules.h"

#include "exec/run/index_key.h"

Status row_rules_add_check(RowRules *rules, Workspace *workspace, const Relation *table,
                           const Constraint *constraint, Error *err)
{
    Compiler compiler = compiler_for_row(workspace, rules->row);
    RowCheck check = {.constraint = constraint};
    Expr *expr;
    TRY(row_expr_load(workspace, table, constraint->check, &expr, err));
    TRY(compile_value(&compiler, expr, &check.outcome, err));
    check.program = compiler_finish(&compiler);
    LIST_APPEND(&workspace->arena, &rules->checks, check);
    return STATUS_OK;
}

Status row_rules_prepare(RowRules *rules, Workspace *workspace, const Relation *table, Value *row,
                         bool is_existing_row, Error *err)
{
    *rules = (RowRules){.row = row};
    Compiler compiler = compiler_for_row(workspace, row);
    for (int i = 0; i < table->column_count; i++) {
        const Column *column = &table->columns[i];
        if (column->not_null && !column->is_dropped)
            LIST_APPEND(&workspace->arena, &rules->required_columns, i);
        if (column->is_generated && !column->is_dropped) {
            Expr *expr;
            TRY(row_expr_load(workspace, table, column->default_expression, &expr, err));
            TRY(compile_into(&compiler, expr, &row[i], err));
        }
    }
    rules->generation = compiler_finish(&compiler);
    for (int i = 0; i < table->constraints.count; i++) {
        const Constraint *constraint = table->constraints.items[i];
        if (constraint->kind == CONSTRAINT_CHECK && (constraint->is_validated || !is_existing_row))
            TRY(row_rules_add_check(rules, workspace, table, constraint, err));
    }
    return STATUS_OK;
}

Status row_rules_apply(const RowRules *rules, Breach *breach, Error *err)
{
    *breach = (Breach){.null_column = -1};
    TRY(program_run(&rules->generation, err));
    if (rules->guard != NULL) {
        memcpy(rules->guard->copy, rules->row, rules->guard->row_bytes);
        TRY(program_test(&rules->guard->program, &(bool){false}, err));
    }
    for (int i = 0; i < rules->required_columns.count; i++) {
        if (rules->row[rules->required_columns.items[i]].is_null) {
            breach->null_column = rules->required_columns.items[i];
            return STATUS_OK;
        }
    }
    for (int i = 0; i < rules->checks.count && breach->check == NULL; i++) {
        const RowCheck *check = &rules->checks.items[i];
        TRY(program_run(&check->program, err));
        if (!check->outcome->is_null && !check->outcome->integer)
            breach->check = check->constraint;
    }
    return STATUS_OK;
}
