#include "exec/plan/join_graph.h"

#include "exec/plan/correlated.h"
#include "exec/plan/estimate.h"
#include "exec/plan/inspect.h"
#include "exec/plan/join.h"
#include "exec/plan/node.h"
#include "exec/plan/select.h"

/* Planning a subquery again for a loop multiplies with its depth, so it is rationed. */
enum {
    REPLANS_PER_ITEM_MAX = 2,
    REPLAN_DEPTH_MAX = 2,
};

static Status plan_item(Planner *planner, const JoinItem *item, ExprList conditions,
                        PlanNode **node, Error *err)
{
    if (item->table != NULL) {
        *node = access_cheapest(planner, item->table, conditions);
    } else if (item->query != NULL) {
        TRY(plan_query(planner, item->query, conditions, node, err));
    } else if (item->group != NULL) {
        JoinGroup group = *item->group;
        group.conditions.capacity = 0; /* Appending must not touch the original. */
        join_group_require(planner, &group, conditions);
        JoinPlans plans;
        TRY(plan_joins(planner, &group, (Ordering){0}, &plans, err));
        *node = plans.cheapest;
    } else {
        *node = node_filter(planner, item->node, conditions,
                            estimate_selectivity(planner, conditions, item->columns));
    }
    return STATUS_OK;
}

static ItemSet items_among(const JoinGraph *graph, ColumnSet columns)
{
    ItemSet items = 0;
    for (int i = 0; i < graph->vertices.count; i++)
        if (column_set_overlaps(graph->vertices.items[i].item.columns, columns))
            items |= item_bit(i);
    return items;
}

/* A condition's owner, unless that has become an inner join. */
static int owner_of(const JoinGraph *graph, JoinCondition condition)
{
    bool is_owned = condition.owner != OWNER_NONE &&
                    graph->vertices.items[condition.owner].item.join != JOIN_INNER;
    return is_owned ? condition.owner : OWNER_NONE;
}

/* A left join whose rows of NULLs would be filtered out is an inner join. Later items come first,
 * because the conditions that they give up may do the same for earlier ones. */
static void reduce_outer_joins(JoinGraph *graph, const JoinGroup *group)
{
    for (int i = graph->vertices.count - 1; i >= 0; i--) {
        JoinItem *item = &graph->vertices.items[i].item;
        for (int j = 0; item->join == JOIN_LEFT && j < group->conditions.count; j++) {
            JoinCondition condition = group->conditions.items[j];
            if (owner_of(graph, condition) == OWNER_NONE &&
                condition_rejects_nulls(condition.expr, item->columns))
                item->join = JOIN_INNER;
        }
    }
}

static void add_edge(JoinGraph *graph, Edge edge)
{
    Arena *arena = graph->planner->arena;
    Expr *expr = edge.expr;
    if (expr->kind == EXPR_COMPARE && expr->comparison == COMPARE_EQUAL &&
        !expr_has_side_effects(expr))
        for (int side = 0; side < 2; side++)
            edge.sides[side] = items_among(graph, expr_columns(arena, expr->args.items[side]));
    if (edge.owner != OWNER_NONE) {
        graph->vertices.items[edge.owner].required |= edge.items & ~item_bit(edge.owner);
        edge.items |= item_bit(edge.owner);
    }
    for (ItemSet rest = edge.items; rest != 0; rest &= rest - 1) {
        Vertex *vertex = &graph->vertices.items[__builtin_ctzll(rest)];
        vertex->neighbours |= edge.items;
        LIST_APPEND(arena, &vertex->edges, graph->edges.count);
    }
    LIST_APPEND(arena, &graph->edges, edge);
}

static void place_condition(JoinGraph *graph, JoinCondition condition)
{
    Arena *arena = graph->planner->arena;
    int owner = owner_of(graph, condition);
    ItemSet items = items_among(graph, condition.columns);
    if (items == 0 && owner == OWNER_NONE) {
        ExprList *list = expr_has_side_effects(condition.expr) ? &graph->last : &graph->gate;
        LIST_APPEND(arena, list, condition.expr);
        return;
    }
    int only = owner != OWNER_NONE ? owner : __builtin_ctzll(items);
    Vertex *vertex = &graph->vertices.items[only];
    if ((items & ~item_bit(only)) == 0 && (owner != OWNER_NONE || vertex->item.join == JOIN_INNER))
        LIST_APPEND(arena, &vertex->conditions, condition.expr);
    else
        add_edge(graph, (Edge){.expr = condition.expr, .owner = owner, .items = items});
}

Status join_graph_build(Planner *planner, const JoinGroup *group, JoinGraph *graph, Error *err)
{
    *graph = (JoinGraph){.planner = planner};
    for (int i = 0; i < group->items.count; i++)
        LIST_APPEND(planner->arena, &graph->vertices, (Vertex){.item = group->items.items[i]});
    reduce_outer_joins(graph, group);
    for (int i = 0; i < group->conditions.count; i++)
        place_condition(graph, group->conditions.items[i]);

    for (int i = 0; i < graph->vertices.count; i++) {
        Vertex *vertex = &graph->vertices.items[i];
        TRY(plan_item(planner, &vertex->item, vertex->conditions, &vertex->node, err));
        if (vertex->item.table != NULL)
            vertex->node =
                plan_correlated(planner, vertex->item.table, vertex->conditions, vertex->node);
        vertex->lateral = items_among(graph, vertex->node->outer) & ~item_bit(i);
        vertex->required |= vertex->lateral;
    }
    /* Only now is it known where the columns of subqueries come from. */
    for (int i = 0; i < graph->edges.count; i++) {
        Edge *edge = &graph->edges.items[i];
        edge->selectivity = estimate_condition(planner, edge->expr, group->columns);
    }
    return STATUS_OK;
}

EdgeRole edge_role(const JoinGraph *graph, const Edge *edge, ItemSet joined, int item)
{
    if ((edge->items & ~(joined | item_bit(item))) != 0)
        return EDGE_IDLE;
    bool is_inner = graph->vertices.items[item].item.join == JOIN_INNER;
    return is_inner || edge->owner == item ? EDGE_JOINS : EDGE_FILTERS;
}

ExprList join_graph_conditions(const JoinGraph *graph, ItemSet joined, int item, EdgeRole role)
{
    ExprList conditions = {0};
    IntList edges = graph->vertices.items[item].edges;
    for (int i = 0; i < edges.count; i++) {
        const Edge *edge = &graph->edges.items[edges.items[i]];
        if (edge_role(graph, edge, joined, item) == role)
            LIST_APPEND(graph->planner->arena, &conditions, edge->expr);
    }
    return conditions;
}

static bool may_gain_in_loop(const Planner *planner, const Vertex *vertex)
{
    const JoinItem *item = &vertex->item;
    if (item->node != NULL || vertex->node->has_side_effects)
        return false;
    if (item->table != NULL)
        return item->table->indexes.count > 0 || vertex->node->kind == PLAN_VIRTUAL_SCAN;
    return vertex->lookups.count < REPLANS_PER_ITEM_MAX && planner->replan_depth < REPLAN_DEPTH_MAX;
}

Status join_graph_lookup(JoinGraph *graph, ItemSet joined, int item, PlanNode **node, Error *err)
{
    Planner *planner = graph->planner;
    Vertex *vertex = &graph->vertices.items[item];
    ItemSet known = joined & vertex->neighbours;
    for (int i = 0; i < vertex->lookups.count; i++) {
        if (vertex->lookups.items[i].known == known) {
            *node = vertex->lookups.items[i].node;
            return STATUS_OK;
        }
    }
    *node = NULL;
    if (known == 0 || !may_gain_in_loop(planner, vertex))
        return STATUS_OK;

    ExprList conditions = join_graph_conditions(graph, joined, item, EDGE_JOINS);
    for (int i = 0; i < vertex->conditions.count; i++)
        LIST_APPEND(planner->arena, &conditions, vertex->conditions.items[i]);
    planner->replan_depth++;
    Status status = plan_item(planner, &vertex->item, conditions, node, err);
    planner->replan_depth--;
    TRY(status);
    if (vertex->item.table != NULL && !access_is_selective(*node))
        *node = NULL;
    LIST_APPEND(planner->arena, &vertex->lookups, (Lookup){known, *node});
    return STATUS_OK;
}
