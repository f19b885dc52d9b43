#include "exec/plan/subplan.h"

#include "exec/plan/inspect.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/select.h"

enum {
    HASHED_ROW_BYTES = 48
};

static void try_hashing(Planner *planner, Subplan *subplan, const Expr *test)
{
    if (test->kind != EXPR_COMPARE || test->comparison != COMPARE_EQUAL ||
        subplan->root->rows * HASHED_ROW_BYTES > (double)planner->context->work_bytes)
        return;
    ColumnSet outputs = column_set_of(planner->arena, subplan->outputs);
    for (int side = 0; side < 2; side++) {
        Expr *inner = test->args.items[side];
        Expr *outer = test->args.items[1 - side];
        ColumnSet inner_columns = expr_columns(planner->arena, inner);
        if (!column_set_is_empty(inner_columns) && column_set_covers(outputs, inner_columns) &&
            !column_set_overlaps(outputs, expr_columns(planner->arena, outer))) {
            subplan->hash_inner = inner;
            subplan->hash_outer = outer;
        }
    }
}

Status plan_subquery(Planner *planner, const Expr *subquery, Expr **planned, Error *err)
{
    const Query *query = subquery->subquery.query;
    SubqueryKind kind = subquery->subquery.kind;
    Subplan *subplan = ARENA_NEW(planner->arena, Subplan);
    TRY(plan_query(planner, query, (ExprList){0}, &subplan->root, err));
    subplan->number = ++planner->plan->subplan_count;
    if (kind != SUBQUERY_EXISTS)
        subplan->outputs = query_outputs(planner->arena, query);

    Expr *copy = expr_shallow_copy(planner->arena, subquery);
    copy->subquery.plan = subplan;
    TRY(rewrite_list(planner, subquery->args, &copy->args, err));

    /* Other kinds keep their one result; these test each row anew for every outer value. */
    if ((kind == SUBQUERY_ANY || kind == SUBQUERY_ALL) &&
        column_set_is_empty(subplan->root->outer)) {
        if (kind == SUBQUERY_ANY)
            try_hashing(planner, subplan, copy->args.items[0]);
        if (subplan->hash_inner == NULL)
            subplan->root = node_materialize(planner, subplan->root);
    }
    *planned = copy;
    return STATUS_OK;
}
