#include "exec/plan/select.h"

#include "base/stack.h"
#include "exec/plan/common_table.h"
#include "exec/plan/estimate.h"
#include "exec/plan/grouping.h"
#include "exec/plan/inspect.h"
#include "exec/plan/join.h"
#include "exec/plan/limit.h"
#include "exec/plan/modify.h"
#include "exec/plan/node.h"
#include "exec/plan/pushdown.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/set_operation.h"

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
    Limit limit;
    PlanNode *node;
    int presorted;       /* Rows already come in the order of this many keys of sort_keys_of(). */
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

/* ORDER BY, and then the other keys of DISTINCT, so that duplicates are neighbours. */
static SortKeyList sort_keys_of(Arena *arena, const Query *query)
{
    SortKeyList order = query->order;
    order.capacity = 0; /* Appending must not touch the original. */
    for (int i = 0; i < query->distinct_on.count; i++)
        if (!sorts_by(order, query->distinct_on.items[i]))
            LIST_APPEND(arena, &order, (SortKey){.index = query->distinct_on.items[i]});
    return order;
}

/* Where rows come in the order of the first keys, only those up to the limit need sorting, and
 * those that tie with the last of them. */
static void add_sort(Stages *stages, SortKeyList order)
{
    Planner *planner = stages->planner;
    stages->order = compute_keys(stages, order);
    if (stages->presorted > 0) {
        stages->node = node_limit(planner, stages->node, stages->limit);
        stages->node->limit.yields_skipped = true;
        node_limit_add_ties(planner, stages->node,
                            (KeyColumnList){stages->order.items, stages->presorted, 0});
    }
    stages->node = node_sort(planner, stages->node, stages->order);
}

static void add_distinct_and_order(Stages *stages)
{
    Planner *planner = stages->planner;
    const Query *query = stages->query;
    SortKeyList order = sort_keys_of(planner->arena, query);
    bool is_ordered = stages->presorted == order.count;
    SortKeyList distinct = {0};
    for (int i = 0; i < query->distinct_on.count; i++)
        LIST_APPEND(planner->arena, &distinct, (SortKey){.index = query->distinct_on.items[i]});
    KeyColumnList distinct_keys = compute_keys(stages, distinct);
    double groups = estimate_groups(planner, distinct_keys, stages->node->rows);

    bool hashes = distinct.count > 0 && !query->is_distinct_on && !is_ordered;
    if (hashes)
        stages->node =
            node_distinct(planner, PLAN_HASH_DISTINCT, stages->node, distinct_keys, groups);
    if (!is_ordered)
        add_sort(stages, hashes ? query->order : order);
    else if (query->with_ties)
        stages->order = compute_keys(stages, order);
    if (distinct.count > 0 && !hashes)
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
    if (stages->limit.count == NULL && stages->limit.offset == NULL)
        return;
    stages->node = node_limit(stages->planner, stages->node, stages->limit);
    if (stages->query->with_ties)
        node_limit_add_ties(stages->planner, stages->node,
                            (KeyColumnList){stages->order.items, stages->query->order.count, 0});
}

/* The order in which it would help to get the joined or grouped rows. May be empty. */
static Ordering useful_ordering(const Stages *stages)
{
    const Query *query = stages->query;
    Ordering ordering = {0};
    if (query->order.count == 0 || query->window_calls.count > 0 ||
        query->has_set_returning_targets)
        return ordering;
    SortKeyList order = sort_keys_of(stages->planner->arena, query);
    for (const SortKey *key = order.items; key < order.items + order.count; key++)
        LIST_APPEND(stages->planner->arena, &ordering,
                    (OrderTerm){stages->targets.items[key->index].expr, key->order});
    return ordering;
}

/* Whether the limit can be applied before the sort too: no later stage drops rows. */
static bool can_limit_early(const Stages *stages)
{
    Limit limit = stages->limit;
    return limit.count != NULL && !expr_has_side_effects(limit.count) &&
           (limit.offset == NULL || !expr_has_side_effects(limit.offset)) &&
           stages->query->distinct_on.count == 0 && stages->locked.count == 0;
}

/* Takes the plan that an index orders, if that beats a sort for the rows that are read. */
static void choose_plan(Stages *stages, Ordering ordering, JoinPlans plans)
{
    Planner *planner = stages->planner;
    const Query *query = stages->query;
    stages->node = plans.cheapest;
    bool is_partial = plans.presorted < ordering.count;
    if (plans.ordered == NULL || (is_partial && !can_limit_early(stages)))
        return;

    double rows = plans.ordered->rows;
    double results = rows;
    if (query->distinct_on.count > 0)
        results =
            estimate_runs(planner, ordering, MIN(ordering.count, query->distinct_on.count), rows);
    double fraction = limit_fraction(planner, stages->limit, results);
    if (is_partial)
        fraction = MIN(1, fraction + 1 / estimate_runs(planner, ordering, plans.presorted, rows));
    double cost =
        partial_cost(plans.ordered, fraction) + is_partial * fraction * rows * COST_SORT_ROW;
    double sorting = query->is_distinct_on
                         ? rows * COST_SORT_ROW
                         : results * COST_SORT_ROW + (rows - results) * COST_HASH_PROBE;
    if (cost <= plans.cheapest->cost + sorting) {
        stages->node = plans.ordered;
        stages->presorted = plans.presorted;
    }
}

static PlanNode *filter(Planner *planner, PlanNode *input, ExprList conditions)
{
    return node_filter(planner, input, conditions,
                       estimate_selectivity(planner, conditions, input->provides));
}

static Status group_and_filter(Planner *planner, const Query *query, JoinGroup *group,
                               ExprList having, Ordering ordering, JoinPlans *plans, Error *err)
{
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
    TRY(plan_grouping(planner, query, group, ordering, plans, err));
    plans->cheapest = filter(planner, plans->cheapest, having);
    if (plans->ordered != NULL)
        plans->ordered = filter(planner, plans->ordered, having);
    return STATUS_OK;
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
    TRY(push_into_query(planner, query, conditions, stages->targets, &earlier, err));
    Ordering ordering = useful_ordering(stages);
    JoinPlans plans;
    if (query->is_grouped) {
        TRY(group_and_filter(planner, query, &group, earlier, ordering, &plans, err));
    } else {
        join_group_require(planner, &group, earlier);
        join_group_claims(planner, &group, &stages->locked, &stages->recheck);
        TRY(plan_joins(planner, &group, ordering, &plans, err));
    }
    choose_plan(stages, ordering, plans);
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
    TRY(push_into_query(planner, stages->query, conditions, (ComputedList){0}, &earlier, err));
    TRY(plan_set_operation(planner, stages->query, earlier, &stages->node, err));
    TRY(prepare_targets(planner, stages->query, &stages->targets, err));
    add_distinct_and_order(stages);
    return STATUS_OK;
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
    TRY(rewrite_expr(planner, query->limit, &stages.limit.count, err));
    TRY(rewrite_expr(planner, query->offset, &stages.limit.offset, err));
    ExprList barred =
        query->is_barrier ? take_leaky_conditions(planner, &conditions) : (ExprList){0};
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
