#include "exec/plan/join.h"

#include <math.h>

#include "base/stack.h"
#include "exec/plan/estimate.h"
#include "exec/plan/inspect.h"
#include "exec/plan/join_graph.h"
#include "exec/plan/node.h"

enum {
    EXHAUSTIVE_ITEMS_MAX = 8,
    HASH_SETUP_COST = 500,
};

#define ROWS_MAX 1e30

typedef enum Method {
    METHOD_FIRST,
    METHOD_FIRST_DISTINCT, /* A semi-join's side, rid of duplicates, so that it can drive the rest.
                            */
    METHOD_LOOP,
    METHOD_LOOKUP,
    METHOD_HASH,
    METHOD_HASH_SWAPPED, /* Builds on what is already joined. */
} Method;

/* A way to join some of the items. */
typedef struct Step {
    const struct Step *previous;
    ItemSet joined;
    int item;
    Method method;
    PlanNode *node; /* The item's. */
    double joined_rows;
    double rows;         /* After filters. */
    double cost;         /* Infinite if there is no such way. */
    const Index *unique; /* Proves that a row finds at most one match in the item; or NULL. */
} Step;

/* Which side of the edge is a hash key of `item`, with the other side one of `joined`; or -1. */
static int hashable_side(const Edge *edge, ItemSet joined, int item)
{
    for (int side = 0; side < 2; side++)
        if (edge->sides[side] == item_bit(item) && edge->sides[1 - side] != 0 &&
            (edge->sides[1 - side] & ~joined) == 0)
            return side;
    return -1;
}

static void consider(Step *step, Method method, PlanNode *node, double cost)
{
    if (cost < step->cost) {
        step->method = method;
        step->node = node;
        step->cost = cost;
    }
}

static double hash_cost(double built, double probing)
{
    return HASH_SETUP_COST + built * COST_HASH_BUILD + probing * COST_HASH_PROBE;
}

static double join_rows(JoinKind join, double outer_rows, double matches_per_row)
{
    switch (join) {
    case JOIN_LEFT:
        return outer_rows * MAX(1, matches_per_row);
    case JOIN_SEMI:
        return outer_rows * MIN(1, matches_per_row);
    case JOIN_ANTI:
        return outer_rows * MAX(0.1, 1 - matches_per_row);
    default:
        return outer_rows * matches_per_row;
    }
}

/* If `node` is a scan that finds one row at most, the index that sees to that. */
static const Index *unique_index_of(const PlanNode *node)
{
    if (node == NULL || node->kind != PLAN_SCAN || node->scan.probes.count != 1)
        return NULL;
    return node->scan.probes.items[0].is_point ? node->scan.probes.items[0].index : NULL;
}

/* The cheapest way to join `item` after `previous`. Only loops keep the order of the rows. */
static Status next_step(JoinGraph *graph, const Step *previous, int item, bool keeps_order,
                        Step *step, Error *err)
{
    const Vertex *vertex = &graph->vertices.items[item];
    ItemSet joined = previous->joined;
    *step = (Step){previous, joined | item_bit(item), item, .cost = INFINITY};
    if ((joined & item_bit(item)) != 0 || (vertex->required & ~joined) != 0)
        return STATUS_OK;

    double kept[] = {[EDGE_IDLE] = 1, [EDGE_JOINS] = 1, [EDGE_FILTERS] = 1};
    bool can_hash = false;
    for (int i = 0; i < vertex->edges.count; i++) {
        const Edge *edge = &graph->edges.items[vertex->edges.items[i]];
        EdgeRole role = edge_role(graph, edge, joined, item);
        kept[role] *= edge->selectivity;
        can_hash |= role == EDGE_JOINS && hashable_side(edge, joined, item) >= 0;
    }
    PlanNode *node = vertex->node;
    JoinKind join = vertex->item.join;
    double outer_rows = previous->rows;
    step->joined_rows =
        fmin(ROWS_MAX, fmax(1, join_rows(join, outer_rows, node->rows * kept[EDGE_JOINS])));
    step->rows = fmax(1, step->joined_rows * kept[EDGE_FILTERS]);

    double pairs = outer_rows * node->rows;
    const Context *context = graph->planner->context;
    double loop_penalty = context->enable_nestloop ? 0 : COST_DISABLED;
    double loop_cost = vertex->lateral != 0 ? outer_rows * node->cost + pairs * COST_OPERATION
                                            : node->cost + (node->rows + pairs) * COST_STORED_ROW;
    consider(step, METHOD_LOOP, node, loop_penalty + loop_cost);
    if (can_hash && context->enable_hashjoin && vertex->lateral == 0 && !keeps_order) {
        consider(step, METHOD_HASH, node, node->cost + hash_cost(node->rows, outer_rows));
        if (join == JOIN_INNER || join == JOIN_LEFT)
            consider(step, METHOD_HASH_SWAPPED, node,
                     node->cost + hash_cost(outer_rows, node->rows));
    }
    PlanNode *lookup;
    TRY(join_graph_lookup(graph, joined, item, &lookup, err));
    if (lookup != NULL)
        consider(step, METHOD_LOOKUP, lookup, loop_penalty + outer_rows * lookup->cost);
    step->unique = unique_index_of(lookup);
    step->cost += previous->cost + step->joined_rows * COST_ROW;
    return STATUS_OK;
}

/* With no two rows alike in what its conditions compare, a semi-join is an inner join. */
static PlanNode *distinct_side(const JoinGraph *graph, int item)
{
    Planner *planner = graph->planner;
    const Vertex *vertex = &graph->vertices.items[item];
    KeyColumnList keys = {0};
    ComputedList pending = {0};
    for (int i = 0; i < vertex->edges.count; i++) {
        const Edge *edge = &graph->edges.items[vertex->edges.items[i]];
        int side = hashable_side(edge, ~item_bit(item), item);
        if (side < 0)
            return NULL;
        LIST_APPEND(planner->arena, &keys,
                    key_column_for(planner, edge->expr->args.items[side], (KeyOrder){0}, &pending));
    }
    PlanNode *node = node_project(planner, vertex->node, pending);
    return node_distinct(planner, PLAN_HASH_DISTINCT, node, keys,
                         estimate_groups(planner, keys, node->rows));
}

static Step step_from(int item, Method method, PlanNode *node)
{
    if (node == NULL)
        return (Step){.cost = INFINITY};
    return (Step){NULL,       item_bit(item), item,       method, node,
                  node->rows, node->rows,     node->cost, NULL};
}

static Step first_step(const JoinGraph *graph, int item)
{
    const Vertex *vertex = &graph->vertices.items[item];
    if (vertex->item.join == JOIN_SEMI && vertex->lateral == 0 && vertex->edges.count > 0)
        return step_from(item, METHOD_FIRST_DISTINCT, distinct_side(graph, item));
    bool can_lead = vertex->item.join == JOIN_INNER && vertex->required == 0;
    return step_from(item, METHOD_FIRST, can_lead ? vertex->node : NULL);
}

static Status search_exhaustively(JoinGraph *graph, const Step **best, Error *err)
{
    int count = graph->vertices.count;
    ItemSet all = item_bit(count) - 1;
    Step *steps = arena_allocate(graph->planner->arena, (all + 1) * sizeof *steps);
    for (ItemSet joined = 1; joined <= all; joined++) {
        steps[joined].cost = INFINITY;
        for (int item = 0; item < count; item++) {
            ItemSet others = joined & ~item_bit(item);
            Step step = {.cost = INFINITY};
            if (others == 0)
                step = first_step(graph, item);
            else if (others != joined && steps[others].cost < INFINITY)
                TRY(next_step(graph, &steps[others], item, false, &step, err));
            if (step.cost < steps[joined].cost)
                steps[joined] = step;
        }
    }
    *best = &steps[all];
    return STATUS_OK;
}

/* Counts each row as a lookup to come, so that a step that multiplies rows is put off. */
static double greedy_score(const Step *step)
{
    return step->cost + step->rows * (COST_INDEX_DESCENT + COST_INDEX_ROW);
}

/* Joins all the other items after `*last`. */
static Status extend_greedily(JoinGraph *graph, bool keeps_order, const Step **last, Error *err)
{
    while (__builtin_popcountll((*last)->joined) < graph->vertices.count) {
        Step best = {.cost = INFINITY};
        for (int item = 0; item < graph->vertices.count; item++) {
            Step step;
            TRY(next_step(graph, *last, item, keeps_order, &step, err));
            if (greedy_score(&step) < greedy_score(&best))
                best = step;
        }
        ASSERT(best.cost < INFINITY);
        *last = arena_copy(graph->planner->arena, &best, sizeof best);
    }
    return STATUS_OK;
}

static Status search_greedily(JoinGraph *graph, const Step **best, Error *err)
{
    Step first = {.cost = INFINITY};
    for (int item = 0; item < graph->vertices.count; item++) {
        Step step = first_step(graph, item);
        if (step.cost < INFINITY && (first.cost == INFINITY || step.rows < first.rows))
            first = step;
    }
    *best = arena_copy(graph->planner->arena, &first, sizeof first);
    return extend_greedily(graph, false, best, err);
}

PlanNode *plan_hash_join(Planner *planner, JoinKind kind, PlanNode *probe, PlanNode *build,
                         ExprList conditions)
{
    Arena *arena = planner->arena;
    PlanNode *inputs[] = {probe, build};
    KeyColumnList keys[2] = {0};
    ComputedList pending[2] = {0};
    ExprList rest = {0};
    for (int i = 0; i < conditions.count; i++) {
        Expr *condition = conditions.items[i];
        int reads[2] = {0}; /* For each side, a bit for each input. */
        if (condition->kind == EXPR_COMPARE && condition->comparison == COMPARE_EQUAL &&
            !expr_has_side_effects(condition)) {
            for (int side = 0; side < 2; side++) {
                ColumnSet columns = expr_columns(arena, condition->args.items[side]);
                reads[side] = column_set_overlaps(columns, probe->provides) |
                              column_set_overlaps(columns, build->provides) << 1;
            }
        }
        if (reads[0] * reads[1] != 2) {
            LIST_APPEND(arena, &rest, condition);
            continue;
        }
        for (int side = 0; side < 2; side++) {
            int input = reads[side] - 1;
            LIST_APPEND(arena, &keys[input],
                        key_column_for(planner, condition->args.items[side], (KeyOrder){0},
                                       &pending[input]));
        }
    }
    for (int input = 0; input < 2; input++)
        inputs[input] = node_project(planner, inputs[input], pending[input]);

    PlanNode *node = node_new(planner, PLAN_HASH_JOIN, inputs[0], inputs[1]);
    node->join.kind = kind;
    node->keys = keys[0];
    node->join.build_keys = keys[1];
    node->conditions = conditions_cheapest_first(arena, rest);
    node_reads_keys(planner, node, keys[0]);
    node_reads_keys(planner, node, keys[1]);
    node_uses_all(planner, node, rest);
    node->startup_cost += build->cost + hash_cost(build->rows, 0);
    node->cost += build->cost + hash_cost(build->rows, probe->rows);
    node->rows = MAX(probe->rows, build->rows);
    return node;
}

static PlanNode *join_node(const JoinGraph *graph, const Step *step, PlanNode *joined)
{
    Planner *planner = graph->planner;
    const Vertex *vertex = &graph->vertices.items[step->item];
    JoinKind kind = vertex->item.join;
    ExprList conditions =
        join_graph_conditions(graph, step->previous->joined, step->item, EDGE_JOINS);
    switch (step->method) {
    case METHOD_LOOKUP:
        return node_nested_loop(planner, kind, joined, step->node, (ExprList){0});
    case METHOD_HASH:
        return plan_hash_join(planner, kind, joined, step->node, conditions);
    case METHOD_HASH_SWAPPED:
        return plan_hash_join(planner, kind == JOIN_LEFT ? JOIN_RIGHT : kind, step->node, joined,
                              conditions);
    default: {
        PlanNode *inner = vertex->lateral != 0 ? step->node : node_materialize(planner, step->node);
        return node_nested_loop(planner, kind, joined, inner, conditions);
    }
    }
}

static PlanNode *build_steps(const JoinGraph *graph, const Step *step)
{
    if (step->previous == NULL)
        return step->node;
    PlanNode *node = join_node(graph, step, build_steps(graph, step->previous));
    node->join.unique = step->unique;
    node->rows = step->joined_rows;
    node->cost = step->cost;
    ExprList filters =
        join_graph_conditions(graph, step->previous->joined, step->item, EDGE_FILTERS);
    return node_filter(graph->planner, node, filters, step->rows / step->joined_rows);
}

static PlanNode *build(const JoinGraph *graph, const Step *last)
{
    PlanNode *node = node_filter(graph->planner, build_steps(graph, last), graph->last, 0.5);
    return node_gate(graph->planner, node, graph->gate);
}

/* The scan that gives the most leading terms of `ordering`, which it cuts down to those. */
static PlanNode *ordered_scan(Planner *planner, const Vertex *vertex, Ordering *ordering)
{
    const Table *table = vertex->item.table;
    if (table == NULL || vertex->item.join != JOIN_INNER)
        return NULL;
    for (int i = 0; i < ordering->count; i++) {
        const Expr *expr = ordering->items[i].expr;
        if (expr_has_side_effects(expr) ||
            !column_set_covers(table->columns, expr_columns(planner->arena, expr)))
            ordering->count = i;
    }
    for (; ordering->count > 0; ordering->count--) {
        PlanNode *scan = access_ordered(planner, table, vertex->conditions, *ordering);
        if (scan != NULL)
            return scan;
    }
    return NULL;
}

static Status plan_ordered(JoinGraph *graph, Ordering ordering, JoinPlans *plans, Error *err)
{
    Step first = {0};
    for (int item = 0; item < graph->vertices.count && plans->presorted < ordering.count; item++) {
        Ordering given = ordering;
        PlanNode *scan = ordered_scan(graph->planner, &graph->vertices.items[item], &given);
        if (scan != NULL && given.count > plans->presorted) {
            first = step_from(item, METHOD_FIRST, scan);
            plans->presorted = given.count;
        }
    }
    if (first.node == NULL)
        return STATUS_OK;
    const Step *last = &first;
    TRY(extend_greedily(graph, true, &last, err));
    plans->ordered = build(graph, last);
    return STATUS_OK;
}

Status plan_joins(Planner *planner, const JoinGroup *group, Ordering ordering, JoinPlans *plans,
                  Error *err)
{
    TRY(stack_check(err));
    JoinGraph graph;
    TRY(join_graph_build(planner, group, &graph, err));
    const Step *best;
    if (graph.vertices.count <= EXHAUSTIVE_ITEMS_MAX)
        TRY(search_exhaustively(&graph, &best, err));
    else
        TRY(search_greedily(&graph, &best, err));
    if (!(best->cost < INFINITY))
        return error_raise(err, SQLSTATE_STATEMENT_TOO_COMPLEX, "the joins are too costly to plan");
    *plans = (JoinPlans){.cheapest = build(&graph, best)};
    return plan_ordered(&graph, ordering, plans, err);
}

Status plan_full_join(Planner *planner, const JoinGroup *left, const JoinGroup *right,
                      ExprList conditions, PlanNode **node, Error *err)
{
    JoinPlans sides[2];
    TRY(plan_joins(planner, left, (Ordering){0}, &sides[0], err));
    TRY(plan_joins(planner, right, (Ordering){0}, &sides[1], err));
    int smaller = sides[1].cheapest->rows <= sides[0].cheapest->rows;
    *node = plan_hash_join(planner, JOIN_FULL, sides[!smaller].cheapest, sides[smaller].cheapest,
                           conditions);
    return STATUS_OK;
}
