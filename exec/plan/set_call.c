/* Set-returning calls in a select list run side by side, as in ROWS FROM, once for each input
 * row. Calls inside the arguments of others run first, in a loop of their own. */
#include "exec/plan/inspect.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/select.h"

typedef LIST(SourceFunction) SetCalls;

static int nesting(const Expr *expr)
{
    int deepest = 0;
    for (int i = 0; i < expr->args.count; i++) {
        int depth = nesting(expr->args.items[i]);
        deepest = MAX(deepest, depth);
    }
    return deepest + expr_is_set_call(expr);
}

/* Takes out the calls that have `remaining - 1` others around them. */
static Expr *extract(Planner *planner, Expr *expr, int remaining, SetCalls *calls)
{
    if (!expr_contains_set_call(expr))
        return expr;
    remaining -= expr_is_set_call(expr);
    if (remaining == 0) {
        LIST_APPEND(planner->arena, calls, (SourceFunction){.expr = expr, .column_count = 1});
        return expr_column(planner->arena, planner_new_column(planner), expr->type, expr->typmod);
    }
    Expr *copy = expr_shallow_copy(planner->arena, expr);
    for (int i = 0; i < copy->args.count; i++)
        copy->args.items[i] = extract(planner, copy->args.items[i], remaining, calls);
    return copy;
}

PlanNode *plan_set_calls(Planner *planner, PlanNode *input, ComputedList computed)
{
    int deepest = 0;
    for (int i = 0; i < computed.count; i++) {
        int depth = nesting(computed.items[i].expr);
        deepest = MAX(deepest, depth);
    }
    for (int depth = deepest; depth > 0; depth--) {
        SetCalls calls = {0};
        ColumnId first = planner->plan->column_count;
        for (int i = 0; i < computed.count; i++)
            computed.items[i].expr = extract(planner, computed.items[i].expr, depth, &calls);
        PlanNode *functions = node_functions(planner, calls.items, calls.count, first, false);
        input = node_nested_loop(planner, JOIN_INNER, input, functions, (ExprList){0});
    }
    return input;
}
