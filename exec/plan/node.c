#include "exec/plan/node.h"

#include "exec/plan/inspect.h"

enum {
    SET_FUNCTION_ROWS = 100
};

static void add_input(Planner *planner, PlanNode *node, PlanNode *input)
{
    Arena *arena = planner->arena;
    LIST_APPEND(arena, &node->inputs, input);
    node->outer =
        column_set_union(arena, node->outer, column_set_minus(arena, input->outer, node->provides));
    node->provides = column_set_union(arena, node->provides, input->provides);
    node->has_side_effects |= input->has_side_effects;
}

PlanNode *node_new(Planner *planner, PlanKind kind, PlanNode *first, PlanNode *second)
{
    PlanNode *node = ARENA_NEW(planner->arena, PlanNode);
    node->kind = kind;
    if (first != NULL) {
        add_input(planner, node, first);
        node->rows = first->rows;
        node->startup_cost = first->startup_cost;
        node->cost = first->cost + first->rows * COST_ROW;
    }
    if (second != NULL)
        add_input(planner, node, second);
    return node;
}

void node_provides(Planner *planner, PlanNode *node, ColumnSet columns)
{
    node->provides = column_set_union(planner->arena, node->provides, columns);
    node->outer = column_set_minus(planner->arena, node->outer, columns);
}

void node_reads(Planner *planner, PlanNode *node, ColumnSet columns)
{
    Arena *arena = planner->arena;
    node->reads = column_set_union(arena, node->reads, columns);
    node->outer =
        column_set_union(arena, node->outer, column_set_minus(arena, columns, node->provides));
}

void node_reads_keys(Planner *planner, PlanNode *node, KeyColumnList keys)
{
    IntList columns = {0};
    for (int i = 0; i < keys.count; i++)
        LIST_APPEND(planner->arena, &columns, keys.items[i].column);
    node_reads(planner, node, column_set_of(planner->arena, columns));
}

void node_uses(Planner *planner, PlanNode *node, Expr *expr)
{
    if (expr == NULL || expr->kind == EXPR_CONSTANT)
        return;
    LIST_APPEND(planner->arena, &node->exprs, expr);
    node_reads(planner, node, expr_columns(planner->arena, expr));
    node->has_side_effects |= expr_has_side_effects(expr);
}

void node_uses_all(Planner *planner, PlanNode *node, ExprList exprs)
{
    for (int i = 0; i < exprs.count; i++)
        node_uses(planner, node, exprs.items[i]);
}

void node_computes(Planner *planner, PlanNode *node, ComputedList computed)
{
    node->computed = computed;
    IntList columns = {0};
    for (int i = 0; i < computed.count; i++)
        LIST_APPEND(planner->arena, &columns, computed.items[i].column);
    node_provides(planner, node, column_set_of(planner->arena, columns));
    for (int i = 0; i < computed.count; i++) {
        Computed item = computed.items[i];
        planner_column(planner, item.column)->definition = item.expr;
        node_uses(planner, node, item.expr);
        node->cost += node->inputs.items[0]->rows * expr_cost(item.expr);
    }
}

PlanNode *node_filter(Planner *planner, PlanNode *input, ExprList conditions, double selectivity)
{
    if (conditions.count == 0)
        return input;
    PlanNode *node = node_new(planner, PLAN_FILTER, input, NULL);
    node->conditions = conditions_cheapest_first(planner->arena, conditions);
    node_uses_all(planner, node, conditions);
    node->cost += input->rows * conditions_cost(conditions);
    node->rows = MAX(1, input->rows * selectivity);
    return node;
}

PlanNode *node_gate(Planner *planner, PlanNode *input, ExprList conditions)
{
    if (conditions.count == 0)
        return input;
    PlanNode *node = node_new(planner, PLAN_GATE, input, NULL);
    node->conditions = conditions;
    node_uses_all(planner, node, conditions);
    return node;
}

PlanNode *node_project(Planner *planner, PlanNode *input, ComputedList computed)
{
    if (computed.count == 0)
        return input;
    PlanNode *node = node_new(planner, PLAN_PROJECT, input, NULL);
    node_computes(planner, node, computed);
    return node;
}

PlanNode *node_sort(Planner *planner, PlanNode *input, KeyColumnList keys)
{
    if (keys.count == 0)
        return input;
    PlanNode *node = node_new(planner, PLAN_SORT, input, NULL);
    node->keys = keys;
    node_reads_keys(planner, node, keys);
    node->startup_cost = input->cost + input->rows * COST_SORT_ROW;
    node->cost = node->startup_cost + input->rows * COST_STORED_ROW;
    return node;
}

PlanNode *node_values(Planner *planner, ExprRows rows, IntList columns)
{
    PlanNode *node = node_new(planner, PLAN_VALUES, NULL, NULL);
    node->values = rows;
    node->columns = columns;
    node_provides(planner, node, column_set_of(planner->arena, columns));
    for (int i = 0; i < rows.count; i++)
        node_uses_all(planner, node, rows.items[i]);
    node->rows = rows.count;
    node->cost = rows.count * COST_ROW;
    return node;
}

PlanNode *node_one_row(Planner *planner)
{
    ExprRows rows = {0};
    LIST_APPEND(planner->arena, &rows, (ExprList){0});
    return node_values(planner, rows, (IntList){0});
}

PlanNode *node_functions(Planner *planner, const SourceFunction *calls, int count,
                         ColumnId first_column, bool with_ordinality)
{
    PlanNode *node = node_new(planner, PLAN_FUNCTIONS, NULL, NULL);
    node->functions.first_column = first_column;
    node->functions.with_ordinality = with_ordinality;
    node->rows = 1;
    int width = with_ordinality;
    for (int i = 0; i < count; i++) {
        LIST_APPEND(planner->arena, &node->functions.calls, calls[i]);
        node_uses(planner, node, calls[i].expr);
        width += calls[i].column_count;
        if (expr_is_set_call(calls[i].expr))
            node->rows = SET_FUNCTION_ROWS;
    }
    node_provides(planner, node, column_set_range(planner->arena, first_column, width));
    node->cost = node->rows * COST_STORED_ROW;
    return node;
}

PlanNode *node_materialize(Planner *planner, PlanNode *input)
{
    PlanNode *node = node_new(planner, PLAN_MATERIALIZE, input, NULL);
    node->startup_cost = input->cost + input->rows * COST_STORED_ROW;
    node->cost = node->startup_cost + input->rows * COST_STORED_ROW;
    return node;
}

PlanNode *node_distinct(Planner *planner, PlanKind kind, PlanNode *input, KeyColumnList keys,
                        double rows)
{
    PlanNode *node = node_new(planner, kind, input, NULL);
    node->keys = keys;
    node_reads_keys(planner, node, keys);
    node->rows = rows;
    if (kind == PLAN_HASH_DISTINCT)
        node->cost += input->rows * COST_HASH_PROBE + rows * COST_HASH_BUILD;
    return node;
}

PlanNode *node_nested_loop(Planner *planner, JoinKind kind, PlanNode *outer, PlanNode *inner,
                           ExprList conditions)
{
    PlanNode *node = node_new(planner, PLAN_NESTED_LOOP, outer, inner);
    node->join.kind = kind;
    node->conditions = conditions_cheapest_first(planner->arena, conditions);
    node_uses_all(planner, node, conditions);
    node->rows = outer->rows * inner->rows;
    node->startup_cost += inner->startup_cost;
    node->cost += outer->rows * inner->cost;
    return node;
}

PlanNode *node_shared_scan(Planner *planner, const SharedRows *shared, IntList columns)
{
    PlanNode *node = node_new(planner, PLAN_SHARED_SCAN, NULL, NULL);
    node->shared = shared;
    node->columns = columns;
    node_provides(planner, node, column_set_of(planner->arena, columns));
    node->outer = shared->root->outer;
    node->rows = shared->root->rows;
    node->cost = node->rows * COST_STORED_ROW;
    return node;
}

KeyColumn key_column_for(Planner *planner, Expr *expr, KeyOrder order, ComputedList *pending)
{
    const Expr *bare = expr_without_relabel(expr);
    if (bare->kind == EXPR_COLUMN)
        return (KeyColumn){bare->column, expr->type, order};
    ColumnId column = planner_new_column(planner);
    LIST_APPEND(planner->arena, pending, (Computed){expr, column});
    return (KeyColumn){column, expr->type, order};
}

IntList column_range(Arena *arena, ColumnId first, int count)
{
    IntList columns = {ARENA_ARRAY(arena, int, count), count, count};
    for (int i = 0; i < count; i++)
        columns.items[i] = first + i;
    return columns;
}
