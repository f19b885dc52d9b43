#include "exec/plan/correlated.h"

#include "exec/plan/inspect.h"
#include "exec/plan/join.h"
#include "exec/plan/node.h"

enum {
    TABLE_ROWS_MIN = 100
};

/* The hash table is built from rows that the scan would have dropped at an earlier condition, so
 * only what cannot fail may be computed for it. */
static bool suits_all_rows(Planner *planner, const Table *table, const Expr *expr)
{
    return expr_is_leakproof(expr) &&
           column_set_covers(table->columns, expr_columns(planner->arena, expr));
}

/* Restates an equality with a value from outside, with a column of `values` in the value's place.
 * NULL if the condition is something else. The value is computed ahead of every condition that the
 * hash table's rows have not passed already, so if it `is_guarded` by one, it must not fail. */
static Expr *as_lookup(Planner *planner, const Table *table, const Expr *condition, bool is_guarded,
                       ComputedList *values)
{
    if (condition->kind != EXPR_COMPARE || condition->comparison != COMPARE_EQUAL)
        return NULL;
    for (int side = 0; side < 2; side++) {
        Expr *key = condition->args.items[side];
        Expr *value = condition->args.items[1 - side];
        if (!expr_reads_columns(key) || !suits_all_rows(planner, table, key) ||
            column_set_overlaps(table->columns, expr_columns(planner->arena, value)) ||
            (is_guarded && !expr_is_leakproof(value)))
            continue;
        ColumnId column = planner_new_column(planner);
        LIST_APPEND(planner->arena, values, (Computed){value, column});
        return expr_compare(planner->arena, COMPARE_EQUAL, key,
                            expr_column(planner->arena, column, value->type, value->typmod));
    }
    return NULL;
}

PlanNode *plan_correlated(Planner *planner, const Table *table, ExprList conditions, PlanNode *scan)
{
    if (scan->kind != PLAN_SCAN || access_is_selective(scan) || column_set_is_empty(scan->outer) ||
        scan->has_side_effects || table->rows.row_id != COLUMN_NONE ||
        table->row_count < TABLE_ROWS_MIN || !planner->context->enable_hashjoin)
        return scan;

    ExprList own = {0};
    ExprList lookups = {0};
    ExprList rest = {0};
    ComputedList values = {0};
    for (int i = 0; i < conditions.count; i++) {
        Expr *condition = conditions.items[i];
        bool is_guarded = own.count < i;
        Expr *lookup;
        if (expr_contains(condition, EXPR_SUBQUERY))
            return scan; /* Nested ones would double in size at each level. */
        if (suits_all_rows(planner, table, condition))
            LIST_APPEND(planner->arena, &own, condition);
        else if ((lookup = as_lookup(planner, table, condition, is_guarded, &values)) != NULL)
            LIST_APPEND(planner->arena, &lookups, lookup);
        else
            LIST_APPEND(planner->arena, &rest, condition);
    }
    PlanNode *build = access_cheapest(planner, table, own);
    if (lookups.count == 0 || access_is_selective(build) || !column_set_is_empty(build->outer))
        return scan;

    PlanNode *probe = node_project(planner, node_one_row(planner), values);
    PlanNode *join = plan_hash_join(planner, JOIN_INNER, probe, build, lookups);
    join->join.keeps_order = true;
    PlanNode *node = node_new(planner, PLAN_ADAPTIVE, scan, NULL);
    LIST_APPEND(planner->arena, &node->inputs, node_filter(planner, join, rest, 1));
    return node;
}
