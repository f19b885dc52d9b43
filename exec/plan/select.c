#include "exec/plan/select.h"

#include "base/stack.h"
#include "exec/plan/common_table.h"
#include "exec/plan/estimate.h"
#include "exec/plan/grouping.h"
#include "exec/plan/inspect.h"
#include "exec/plan/join.h"
#include "exec/plan/modify.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/set_operation.h"

#define UNKNOWN_LIMIT_FRACTION 0.1

IntList query_outputs(Arena *arena, const Query *query)
{
    IntList columns = {0};
    for (int i = 0; i < query->output_count; i++)
        LIST_APPEND(arena, &columns, query->targets.items[i].column);
    return columns;
}

Expr *target_column(Arena *arena, const Target *target)
{
    return expr_column(arena, target->column, target->expr->type, target->expr->typmod);
}

static bool source_locks_rows(const Source *source)
{
    if (source->kind == SOURCE_JOIN)
        return source_locks_rows(source->left) || source_locks_rows(source->right);
    if (source->kind == SOURCE_SUBQUERY)
        return query_locks_rows(source->query);
    return source->row_lock != LOCK_NONE;
}

bool query_locks_rows(const Query *query)
{
    for (int i = 0; i < query->from.count; i++)
        if (source_locks_rows(query->from.items[i]))
            return true;
    return false;
}

Status prepare_targets(Planner *planner, const Query *query, ComputedList *targets, Error *err)
{
    *targets = (ComputedList){0};
    for (int i = 0; i < query->targets.count; i++) {
        Computed target = {.column = query->targets.items[i].column};
        TRY(rewrite_expr(planner, query->targets.items[i].expr, &target.expr, err));
        LIST_APPEND(planner->arena, targets, target);
    }
    return STATUS_OK;
}

/* The fraction of its input's `rows` that a limit reads. */
static double limit_fraction(Planner *planner, const Expr *count, const Expr *offset, double rows)
{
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

static double partial_cost(const PlanNode *node, double fraction)
{
    return node->startup_cost + MAX(0, node->cost - node->startup_cost) * fraction;
}

PlanNode *node_limit(Planner *planner, PlanNode *input, Expr *count, Expr *offset)
{
    PlanNode *node = node_new(planner, PLAN_LIMIT, input, NULL);
    node->limit.count = count;
    node->limit.offset = offset;
    node_uses(planner, node, count);
    node_uses(planner, node, offset);
    double fraction = limit_fraction(planner, count, offset, input->rows);
    node->rows = MAX(1, input->rows * fraction);
    node->cost = partial_cost(input, fraction);
    return node;
}

void node_rechecks(Planner *planner, PlanNode *node, const Recheck *recheck)
{
    for (int i = 0; i < recheck->outer_joins.count; i++)
        node_uses_all(planner, node, recheck->outer_joins.items[i].conditions);
    node_uses_all(planner, node, recheck->conditions);
}

/* One query on its way through the stages. */
typedef struct Stages {
    Planner *planner;
    const Query *query;
    ComputedList targets;
    Expr *count;
    Expr *offset;
    PlanNode *node;
    bool is_ordered;     /* Rows already come as ORDER BY asks. */
    KeyColumnList order; /* Where the keys of ORDER BY are, once they are computed. */
    TableRowsList locked;
    Recheck recheck;
} Stages;

/* The columns of some targets, which are computed now if need be, and then only copied later. */
static KeyColumnList compute_keys(Stages *stages, SortKeyList wanted)
{
    Planner *planner = stages->planner;
    KeyColumnList keys = {0};
    ComputedList pending = {0};
    for (int i = 0; i < wanted.count; i++) {
        Expr **expr = &stages->targets.items[wanted.items[i].index].expr;
        KeyColumn key = key_column_for(planner, *expr, wanted.items[i].order, &pending);
        LIST_APPEND(planner->arena, &keys, key);
        /* A locked row may change after the sort, and its targets must show that. */
        if (stages->locked.count == 0 || expr_has_side_effects(*expr))
            *expr = expr_column(planner->arena, key.column, key.type, (*expr)->typmod);
    }
    stages->node = node_project(planner, stages->node, pending);
    return keys;
}

static bool sorts_by(SortKeyList order, int target)
{
    for (int i = 0; i < order.count; i++)
        if (order.items[i].index == target)
            return true;
    return false;
}

static void add_distinct_and_order(Stages *stages)
{
    Planner *planner = stages->planner;
    const Query *query = stages->query;
    SortKeyList distinct = {0};
    SortKeyList order = query->order;
    order.capacity = 0; /* Appending must not touch the original. */
    for (int i = 0; i < query->distinct_on.count; i++) {
        SortKey key = {.index = query->distinct_on.items[i]};
        LIST_APPEND(planner->arena, &distinct, key);
        if (query->is_distinct_on && !sorts_by(order, key.index))
            LIST_APPEND(planner->arena, &order, key);
    }
    KeyColumnList distinct_keys = compute_keys(stages, distinct);
    double groups = estimate_groups(planner, distinct_keys, stages->node->rows);
    if (distinct.count > 0 && !query->is_distinct_on)
        stages->node =
            node_distinct(planner, PLAN_HASH_DISTINCT, stages->node, distinct_keys, groups);

    if (!stages->is_ordered || query->with_ties)
        stages->order = compute_keys(stages, order);
    if (!stages->is_ordered)
        stages->node = node_sort(planner, stages->node, stages->order);
    if (query->is_distinct_on)
        stages->node =
            node_distinct(planner, PLAN_SORTED_DISTINCT, stages->node, distinct_keys, groups);
}

static void add_row_locks(Stages *stages)
{
    Planner *planner = stages->planner;
    if (stages->locked.count == 0)
        return;
    PlanNode *node = stages->node = node_new(planner, PLAN_LOCK_ROWS, stages->node, NULL);
    node->lock.tables = stages->locked;
    node->lock.recheck = stages->recheck;
    node->has_side_effects = true;
    for (int i = 0; i < stages->locked.count; i++)
        node_reads(planner, node,
                   column_set_range(planner->arena, stages->locked.items[i].row_id, 1));
    node_rechecks(planner, node, &stages->recheck);
}

static void add_limit(Stages *stages)
{
    if (stages->count == NULL && stages->offset == NULL)
        return;
    stages->node = node_limit(stages->planner, stages->node, stages->count, stages->offset);
    if (stages->query->with_ties) {
        stages->node->limit.with_ties = true;
        stages->node->keys = (KeyColumnList){stages->order.items, stages->query->order.count, 0};
        node_reads_keys(stages->planner, stages->node, stages->node->keys);
    }
}

/* Joins, through an index that gives ORDER BY if that beats a sort for the rows that are read. */
static Status join_for_order(Stages *stages, const JoinGroup *group, Error *err)
{
    Planner *planner = stages->planner;
    const Query *query = stages->query;
    Ordering ordering = {0};
    if (query->window_calls.count == 0 && query->distinct_on.count == 0 &&
        !query->has_set_returning_targets)
        for (int i = 0; i < query->order.count; i++) {
            SortKey key = query->order.items[i];
            LIST_APPEND(planner->arena, &ordering,
                        (OrderTerm){stages->targets.items[key.index].expr, key.order});
        }
    JoinPlans plans;
    TRY(plan_joins(planner, group, ordering, &plans, err));
    if (plans.ordered != NULL) {
        double fraction =
            limit_fraction(planner, stages->count, stages->offset, plans.ordered->rows);
        double sorting = plans.cheapest->cost + plans.cheapest->rows * COST_SORT_ROW;
        stages->is_ordered = partial_cost(plans.ordered, fraction) <= sorting;
    }
    stages->node = stages->is_ordered ? plans.ordered : plans.cheapest;
    return STATUS_OK;
}

/* Restates a condition on the columns of `computed` in terms of their expressions, so that it can
 * be applied a stage earlier. NULL if it must not be: it reads one of `barred`, say. */
static Expr *push_through(Arena *arena, Expr *condition, ComputedList computed, ColumnSet barred)
{
    if (expr_contains(condition, EXPR_SUBQUERY) || expr_has_side_effects(condition))
        return NULL;
    ColumnSet columns = expr_columns(arena, condition);
    if (column_set_overlaps(columns, barred))
        return NULL;
    for (int i = 0; i < computed.count; i++) {
        const Expr *expr = computed.items[i].expr;
        if (column_set_has(columns, computed.items[i].column) &&
            (expr_contains(expr, EXPR_SUBQUERY) || expr_contains_set_call(expr) ||
             expr_has_side_effects(expr)))
            return NULL;
    }
    return expr_substitute(arena, condition, computed);
}

/* Moves what it can from `*conditions` to `*earlier`. */
static Status push_conditions(Planner *planner, ExprList *conditions, ComputedList computed,
                              ColumnSet barred, ExprList *earlier, Error *err)
{
    ExprList kept = {0};
    for (int i = 0; i < conditions->count; i++) {
        Expr *pushed = push_through(planner->arena, conditions->items[i], computed, barred);
        if (pushed != NULL)
            TRY(rewrite_condition(planner, pushed, earlier, err));
        else
            LIST_APPEND(planner->arena, &kept, conditions->items[i]);
    }
    *conditions = kept;
    return STATUS_OK;
}

static PlanNode *filter(Planner *planner, PlanNode *input, ExprList conditions)
{
    return node_filter(planner, input, conditions,
                       estimate_selectivity(planner, conditions, input->provides));
}

static Status group_and_filter(Stages *stages, JoinGroup *group, ExprList having, Error *err)
{
    Planner *planner = stages->planner;
    const Query *query = stages->query;
    TRY(rewrite_condition(planner, query->having, &having, err));
    if (query->group_keys.count > 0 && query->grouping_sets.count == 0) {
        IntList aggregates = {0};
        for (int i = 0; i < query->aggregates.count; i++)
            LIST_APPEND(planner->arena, &aggregates, query->aggregates.items[i].column);
        ExprList where = {0};
        TRY(push_conditions(planner, &having, query->group_keys,
                            column_set_of(planner->arena, aggregates), &where, err));
        join_group_require(planner, group, where);
    }
    TRY(plan_grouping(planner, query, group, &stages->node, err));
    stages->node = filter(planner, stages->node, having);
    return STATUS_OK;
}

/* Whether dropping rows early leaves the query's other rows as they were. */
static bool accepts_conditions(const Query *query)
{
    return query->limit == NULL && query->offset == NULL && query->window_calls.count == 0 &&
           !query->is_distinct_on;
}

static Status plan_select(Stages *stages, ExprList *conditions, Error *err)
{
    Planner *planner = stages->planner;
    const Query *query = stages->query;
    FromRequest request = {.sources = query->from, .where = query->where};
    request.may_lock = !query->is_grouped && query->window_calls.count == 0 &&
                       query->distinct_on.count == 0 && !query->has_set_returning_targets;
    JoinGroup group;
    TRY(flatten_from(planner, &request, &group, err));
    TRY(prepare_targets(planner, query, &stages->targets, err));

    ExprList earlier = {0};
    if (accepts_conditions(query))
        TRY(push_conditions(planner, conditions, stages->targets, (ColumnSet){0}, &earlier, err));
    if (query->is_grouped) {
        TRY(group_and_filter(stages, &group, earlier, err));
    } else {
        join_group_require(planner, &group, earlier);
        join_group_claims(planner, &group, &stages->locked, &stages->recheck);
        TRY(join_for_order(stages, &group, err));
    }
    TRY(plan_windows(planner, query, &stages->node, err));
    if (query->has_set_returning_targets)
        stages->node = plan_set_calls(planner, stages->node, stages->targets);
    add_distinct_and_order(stages);
    add_row_locks(stages);
    stages->node = node_project(planner, stages->node, stages->targets);
    return STATUS_OK;
}

static Status plan_compound(Stages *stages, ExprList *conditions, Error *err)
{
    Planner *planner = stages->planner;
    ExprList earlier = {0};
    if (accepts_conditions(stages->query))
        TRY(push_conditions(planner, conditions, (ComputedList){0}, (ColumnSet){0}, &earlier, err));
    TRY(plan_set_operation(planner, stages->query, earlier, &stages->node, err));
    TRY(prepare_targets(planner, stages->query, &stages->targets, err));
    add_distinct_and_order(stages);
    return STATUS_OK;
}

static ExprList take_leaky(Planner *planner, ExprList *conditions)
{
    ExprList leaky = {0};
    ExprList rest = {0};
    for (int i = 0; i < conditions->count; i++) {
        ExprList *list = expr_is_leakproof(conditions->items[i]) ? &rest : &leaky;
        LIST_APPEND(planner->arena, list, conditions->items[i]);
    }
    *conditions = rest;
    return leaky;
}

Status plan_query(Planner *planner, const Query *query, ExprList conditions, PlanNode **node,
                  Error *err)
{
    TRY(stack_check(err));
    TRY(interrupt_check(planner->context->interrupt, err));
    for (int i = 0; i < query->targets.count; i++)
        planner_column(planner, query->targets.items[i].column)->substitute = NULL;

    SharedRowsList shared;
    Stages stages = {.planner = planner, .query = query};
    TRY(plan_common_tables(planner, query, &shared, err));
    TRY(rewrite_expr(planner, query->limit, &stages.count, err));
    TRY(rewrite_expr(planner, query->offset, &stages.offset, err));
    ExprList barred = query->is_barrier ? take_leaky(planner, &conditions) : (ExprList){0};
    if (query->kind == QUERY_SELECT)
        TRY(plan_select(&stages, &conditions, err));
    else if (query->kind == QUERY_SET_OPERATION)
        TRY(plan_compound(&stages, &conditions, err));
    else
        TRY(plan_modify(planner, query, &stages.node, err));
    add_limit(&stages);
    for (int i = 0; i < barred.count; i++)
        LIST_APPEND(planner->arena, &conditions, barred.items[i]);
    *node = filter(planner, node_with(planner, stages.node, shared), conditions);
    return STATUS_OK;
}
