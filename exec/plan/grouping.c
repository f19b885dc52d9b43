#include "exec/plan/grouping.h"

#include "exec/plan/common_table.h"
#include "exec/plan/estimate.h"
#include "exec/plan/inspect.h"
#include "exec/plan/limit.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/select.h"
#include "exec/plan/set_operation.h"

typedef struct Grouping {
    ComputedList keys;
    KeyColumnList key_inputs; /* Where the input has each key. */
    ComputedList aggregates;
    ComputedList indicators; /* Calls of GROUPING(). */
    bool needs_sorting;      /* An aggregate sorts its group's rows, so groups go one at a time. */
    bool is_presorted;       /* The input has each group's rows together. */
} Grouping;

/* What is constant within one grouping set: the keys left out of it, and GROUPING(). */
static ComputedList constants_of_set(Arena *arena, const Grouping *grouping, IntList set)
{
    ComputedList constants = {0};
    for (int i = 0; i < grouping->keys.count; i++) {
        Computed key = grouping->keys.items[i];
        if (!ints_contain(set, i))
            LIST_APPEND(arena, &constants,
                        (Computed){expr_constant(arena, key.expr->type, value_null()), key.column});
    }
    for (int i = 0; i < grouping->indicators.count; i++) {
        Computed call = grouping->indicators.items[i];
        int64_t bits = 0;
        for (int j = 0; j < call.expr->grouping_keys.count; j++)
            bits = bits << 1 | !ints_contain(set, call.expr->grouping_keys.items[j]);
        call.expr = expr_constant(arena, call.expr->type, value_integer(bits));
        LIST_APPEND(arena, &constants, call);
    }
    return constants;
}

static PlanNode *group_by(Planner *planner, const Grouping *grouping, IntList set, PlanNode *input)
{
    Arena *arena = planner->arena;
    KeyColumnList keys = {0};
    IntList columns = {0};
    for (int i = 0; i < set.count; i++) {
        Computed key = grouping->keys.items[set.items[i]];
        LIST_APPEND(arena, &keys, grouping->key_inputs.items[set.items[i]]);
        LIST_APPEND(arena, &columns, key.column);
    }
    bool hashes = keys.count > 0 && !grouping->needs_sorting && !grouping->is_presorted &&
                  planner->context->enable_hashagg;
    if (!hashes && !grouping->is_presorted)
        input = node_sort(planner, input, keys);
    PlanNode *node =
        node_new(planner, hashes ? PLAN_HASH_AGGREGATE : PLAN_SORTED_AGGREGATE, input, NULL);
    node->keys = keys;
    node->columns = columns;
    node_provides(planner, node, column_set_of(arena, columns));
    /* The direct arguments of an ordered-set aggregate may read keys that this set leaves out. */
    ComputedList constants = constants_of_set(arena, grouping, set);
    ComputedList aggregates = {0};
    for (int i = 0; i < grouping->aggregates.count; i++) {
        Computed call = grouping->aggregates.items[i];
        LIST_APPEND(arena, &aggregates,
                    (Computed){expr_substitute(arena, call.expr, constants), call.column});
    }
    node_computes(planner, node, aggregates);
    node_reads_keys(planner, node, keys);
    node->rows = estimate_groups(planner, keys, input->rows);
    if (hashes)
        node->cost += input->rows * COST_HASH_PROBE + node->rows * COST_HASH_BUILD;
    if (!grouping->is_presorted)
        node->startup_cost = node->cost;
    return node_project(planner, node, constants);
}

/* The input is kept, and grouped once for each set. */
static PlanNode *group_by_sets(Planner *planner, const Query *query, const Grouping *grouping,
                               PlanNode *input)
{
    Arena *arena = planner->arena;
    PlanNode reader = {0};
    node_reads_keys(planner, &reader, grouping->key_inputs);
    for (int i = 0; i < grouping->aggregates.count; i++)
        node_uses(planner, &reader, grouping->aggregates.items[i].expr);
    SharedRows *shared = shared_rows_new(planner, "grouping input",
                                         column_set_common(arena, reader.reads, input->provides));
    shared->root = input;
    shared->is_eager = true;

    IntList results = {0};
    for (int i = 0; i < query->group_keys.count; i++)
        LIST_APPEND(arena, &results, query->group_keys.items[i].column);
    for (int i = 0; i < query->aggregates.count; i++)
        LIST_APPEND(arena, &results, query->aggregates.items[i].column);
    PlanNode *append = node_append(planner, results);
    for (int i = 0; i < query->grouping_sets.count; i++) {
        PlanNode *scan = node_shared_scan(planner, shared, shared->columns);
        node_append_input(planner, append,
                          group_by(planner, grouping, query->grouping_sets.items[i], scan),
                          results);
    }
    return node_with(planner, append, (SharedRowsList){&shared, 1, 0});
}

/* min(x) or max(x) as "ORDER BY x LIMIT 1" through an index; NULL if no index serves. */
static Status plan_extreme(Planner *planner, const JoinGroup *group, const Expr *call,
                           Expr **subquery, Error *err)
{
    Arena *arena = planner->arena;
    *subquery = NULL;
    bool is_max = string_equal(call->call.builtin->name, "max");
    if ((!is_max && !string_equal(call->call.builtin->name, "min")) || call->args.count != 1)
        return STATUS_OK;

    Expr *operand = call->args.items[0];
    Expr *not_null = expr_test(arena, TEST_NOT_NULL, operand);
    JoinGroup narrowed = *group;
    narrowed.conditions.capacity = 0; /* Appending must not touch the original. */
    join_group_require(planner, &narrowed, (ExprList){&not_null, 1, 0});
    JoinPlans plans = {0};
    for (int nulls_first = 0; nulls_first < 2 && plans.ordered == NULL; nulls_first++) {
        OrderTerm term = {operand, {is_max, nulls_first != is_max}};
        TRY(plan_joins(planner, &narrowed, (Ordering){&term, 1, 0}, &plans, err));
    }
    if (plans.ordered == NULL || plans.ordered->has_side_effects ||
        plans.ordered->cost / plans.ordered->rows > plans.cheapest->cost)
        return STATUS_OK;

    Subplan *subplan = ARENA_NEW(arena, Subplan);
    subplan->number = ++planner->plan->subplan_count;
    Computed value = {operand, planner_new_column(planner)};
    LIST_APPEND(arena, &subplan->outputs, value.column);
    ComputedList computed = {arena_copy(arena, &value, sizeof value), 1, 1};
    Expr *one = expr_constant(arena, type_builtin(TYPE_INT8), value_integer(1));
    subplan->root =
        node_limit(planner, node_project(planner, plans.ordered, computed), (Limit){.count = one});
    *subquery = expr_new(arena, EXPR_SUBQUERY, call->type);
    (*subquery)->subquery.kind = SUBQUERY_SCALAR;
    (*subquery)->subquery.plan = subplan;
    return STATUS_OK;
}

/* NULL unless indexes answer all the aggregates. */
static Status plan_extremes(Planner *planner, const JoinGroup *group, ComputedList aggregates,
                            PlanNode **node, Error *err)
{
    *node = NULL;
    const Table *table = group->items.items[0].table;
    if (group->items.count > 1 || table == NULL || table->indexes.count == 0)
        return STATUS_OK;
    ComputedList extremes = {0};
    for (int i = 0; i < aggregates.count; i++) {
        Computed extreme = aggregates.items[i];
        TRY(plan_extreme(planner, group, extreme.expr, &extreme.expr, err));
        if (extreme.expr == NULL)
            return STATUS_OK;
        LIST_APPEND(planner->arena, &extremes, extreme);
    }
    *node = node_project(planner, node_one_row(planner), extremes);
    return STATUS_OK;
}

static Status prepare_grouping(Planner *planner, const Query *query, Grouping *grouping, Error *err)
{
    *grouping = (Grouping){0};
    ComputedList calls;
    TRY(rewrite_computed(planner, query->group_keys, &grouping->keys, err));
    TRY(rewrite_computed(planner, query->aggregates, &calls, err));
    for (int i = 0; i < calls.count; i++) {
        const Expr *call = calls.items[i].expr;
        if (call->kind == EXPR_GROUPING) {
            LIST_APPEND(planner->arena, &grouping->indicators, calls.items[i]);
        } else {
            LIST_APPEND(planner->arena, &grouping->aggregates, calls.items[i]);
            grouping->needs_sorting |= call->call.is_distinct || call->call.order.count > 0;
        }
    }
    return STATUS_OK;
}

static int key_number(const Grouping *grouping, const Expr *expr)
{
    for (int i = 0; expr->kind == EXPR_COLUMN && i < grouping->keys.count; i++)
        if (grouping->keys.items[i].column == expr->column)
            return i;
    return -1;
}

/* An order of the rows that has each group together, and the groups in `ordering`. Empty if there
 * is none. */
static Ordering order_of_rows(Arena *arena, const Grouping *grouping, Ordering ordering)
{
    Ordering terms = {0};
    IntList used = {0};
    for (int i = 0; i < ordering.count; i++) {
        int key = key_number(grouping, ordering.items[i].expr);
        if (key < 0)
            return (Ordering){0};
        LIST_APPEND(arena, &used, key);
        LIST_APPEND(arena, &terms,
                    (OrderTerm){grouping->keys.items[key].expr, ordering.items[i].order});
    }
    for (int key = 0; used.count > 0 && key < grouping->keys.count; key++) {
        Expr *expr = grouping->keys.items[key].expr;
        if (expr_contains_set_call(expr))
            return (Ordering){0};
        if (!ints_contain(used, key))
            LIST_APPEND(arena, &terms, (OrderTerm){expr, LIST_LAST(&ordering).order});
    }
    return terms;
}

static PlanNode *group_rows(Planner *planner, const Query *query, Grouping grouping,
                            PlanNode *input)
{
    input = plan_set_calls(planner, input, grouping.keys);
    ComputedList pending = {0};
    for (int i = 0; i < grouping.keys.count; i++) {
        Computed key = grouping.keys.items[i];
        LIST_APPEND(planner->arena, &grouping.key_inputs,
                    key_column_for(planner, key.expr, (KeyOrder){0}, &pending));
    }
    input = node_project(planner, input, pending);
    if (query->grouping_sets.count > 1)
        return group_by_sets(planner, query, &grouping, input);
    IntList set = query->grouping_sets.count == 1
                      ? query->grouping_sets.items[0]
                      : column_range(planner->arena, 0, grouping.keys.count);
    return group_by(planner, &grouping, set, input);
}

Status plan_grouping(Planner *planner, const Query *query, const JoinGroup *group,
                     Ordering ordering, JoinPlans *plans, Error *err)
{
    Grouping grouping;
    TRY(prepare_grouping(planner, query, &grouping, err));
    if (grouping.keys.count == 0 && query->grouping_sets.count == 0) {
        *plans = (JoinPlans){.cheapest = node_one_row(planner)};
        if (query->aggregates.count == 0)
            return STATUS_OK;
        TRY(plan_extremes(planner, group, grouping.aggregates, &plans->cheapest, err));
        if (plans->cheapest != NULL)
            return STATUS_OK;
    }

    Ordering row_order = {0};
    if (query->grouping_sets.count == 0)
        row_order = order_of_rows(planner->arena, &grouping, ordering);
    JoinPlans joins;
    TRY(plan_joins(planner, group, row_order, &joins, err));
    *plans = (JoinPlans){.cheapest = group_rows(planner, query, grouping, joins.cheapest)};
    if (joins.ordered != NULL && joins.presorted == row_order.count) {
        grouping.is_presorted = true;
        plans->ordered = group_rows(planner, query, grouping, joins.ordered);
        plans->presorted = ordering.count;
    }
    for (int i = 0; i < grouping.keys.count; i++)
        planner_column(planner, grouping.keys.items[i].column)->definition =
            grouping.keys.items[i].expr;
    return STATUS_OK;
}
