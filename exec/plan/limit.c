#include "exec/plan/limit.h"

#include "exec/plan/node.h"

#define UNKNOWN_LIMIT_FRACTION 0.1

double limit_fraction(Planner *planner, Limit limit, double rows)
{
    const Expr *count = limit.count;
    const Expr *offset = limit.offset;
    if (count == NULL || (count->kind == EXPR_CONSTANT && count->constant.is_null))
        return 1;
    if (count->kind != EXPR_CONSTANT || (offset != NULL && offset->kind != EXPR_CONSTANT)) {
        planner->plan->depends_on_parameters = true;
        return UNKNOWN_LIMIT_FRACTION;
    }
    double wanted =
        (double)count->constant.integer + (offset ? (double)offset->constant.integer : 0);
    return MIN(1, MAX(1, wanted) / MAX(1, rows));
}

double partial_cost(const PlanNode *node, double fraction)
{
    return node->startup_cost + MAX(0, node->cost - node->startup_cost) * fraction;
}

PlanNode *node_limit(Planner *planner, PlanNode *input, Limit limit)
{
    PlanNode *node = node_new(planner, PLAN_LIMIT, input, NULL);
    node->limit.count = limit.count;
    node->limit.offset = limit.offset;
    node_uses(planner, node, limit.count);
    node_uses(planner, node, limit.offset);
    double fraction = limit_fraction(planner, limit, input->rows);
    node->rows = MAX(1, input->rows * fraction);
    node->cost = partial_cost(input, fraction);
    return node;
}

void node_limit_add_ties(Planner *planner, PlanNode *node, KeyColumnList keys)
{
    node->limit.with_ties = true;
    node->keys = keys;
    node_reads_keys(planner, node, keys);
}
