#include "exec/plan/planner.h"

#include "base/hash.h"
#include "base/stack.h"
#include "exec/plan/inspect.h"
#include "exec/plan/node.h"
#include "exec/plan/select.h"

enum {
    OUTDATED_GROWTH_FACTOR = 3,
    OUTDATED_ROWS_MIN = 50,
};

ColumnId planner_new_column(Planner *planner)
{
    return planner->plan->column_count++;
}

ColumnFacts *planner_column(Planner *planner, ColumnId column)
{
    while (planner->column_facts.count <= column)
        LIST_APPEND(planner->arena, &planner->column_facts, (ColumnFacts){0});
    return &planner->column_facts.items[column];
}

static Status finish_node(Planner *planner, PlanNode *node, ColumnSet needed, Error *err);

static Status finish_root(Planner *planner, PlanNode *root, IntList outputs, Error *err)
{
    return finish_node(planner, root, column_set_of(planner->arena, outputs), err);
}

static Status finish_subplans(Planner *planner, const Expr *expr, Error *err)
{
    TRY(stack_check(err));
    if (expr->kind == EXPR_SUBQUERY)
        TRY(finish_root(planner, expr->subquery.plan->root, expr->subquery.plan->outputs, err));
    for (int i = 0; i < expr->args.count; i++)
        TRY(finish_subplans(planner, expr->args.items[i], err));
    return STATUS_OK;
}

/* Drops what no one reads. An expression may read the columns of those before it. */
static void prune_projection(Planner *planner, PlanNode *node, ColumnSet needed)
{
    ComputedList all = node->computed;
    bool *is_kept = ARENA_ARRAY(planner->arena, bool, all.count);
    node->exprs = (ExprList){0};
    node->reads = (ColumnSet){0};
    for (int i = all.count - 1; i >= 0; i--) {
        Computed item = all.items[i];
        is_kept[i] = column_set_has(needed, item.column) ||
                     column_set_has(node->reads, item.column) || expr_has_side_effects(item.expr);
        if (is_kept[i])
            node_uses(planner, node, item.expr);
    }
    node->computed = (ComputedList){0};
    for (int i = 0; i < all.count; i++)
        if (is_kept[i])
            LIST_APPEND(planner->arena, &node->computed, all.items[i]);
}

static void note_shape(Planner *planner, const PlanNode *node)
{
    Plan *plan = planner->plan;
    plan->shape = hash_combine(plan->shape, node->kind);
    if (node->kind != PLAN_SCAN && node->kind != PLAN_VIRTUAL_SCAN)
        return;
    plan->shape = hash_combine(plan->shape, (uint64_t)node->scan.table.source->first_column);
    for (int i = 0; i < node->scan.probes.count; i++) {
        const IndexProbe *probe = &node->scan.probes.items[i];
        LIST_APPEND(planner->arena, &plan->indexes, probe->index->tree);
        uint64_t use = 4 * (uint64_t)probe->matches.count + 2 * (probe->lower.value != NULL) +
                       (probe->upper.value != NULL);
        plan->shape = hash_combine(hash_combine(plan->shape, probe->index->oid), use);
    }
}

static ColumnSet needed_from_input(Planner *planner, const PlanNode *node, int input,
                                   ColumnSet needed)
{
    Arena *arena = planner->arena;
    if (node->kind == PLAN_APPEND || node->kind == PLAN_RECURSIVE_UNION) {
        IntList sources = {0};
        for (int i = 0; i < node->columns.count; i++)
            if (node->kind != PLAN_APPEND || column_set_has(needed, node->columns.items[i]))
                LIST_APPEND(arena, &sources, node->append.sources.items[input].items[i]);
        return column_set_of(arena, sources);
    }
    if (node->kind == PLAN_NESTED_LOOP && input == 0)
        needed = column_set_union(arena, needed, node->inputs.items[1]->outer);
    return column_set_union(arena, needed, node->reads);
}

/* An outer join that can neither repeat a row nor add to it anything that is read does nothing. */
static bool drop_idle_join(Planner *planner, PlanNode *node, ColumnSet needed)
{
    if ((node->kind != PLAN_NESTED_LOOP && node->kind != PLAN_HASH_JOIN) ||
        node->join.unique == NULL ||
        (node->join.kind != JOIN_LEFT && node->join.kind != JOIN_RIGHT) || node->has_side_effects)
        return false;
    int kept = node->join.kind == JOIN_RIGHT;
    if (column_set_overlaps(needed, node->inputs.items[1 - kept]->provides))
        return false;
    LIST_APPEND(planner->arena, &planner->plan->indexes, node->join.unique->tree);
    *node = *node->inputs.items[kept];
    return true;
}

/* Tells each node of the chosen plan which of its columns are read above it. */
static Status finish_node(Planner *planner, PlanNode *node, ColumnSet needed, Error *err)
{
    TRY(stack_check(err));
    while (drop_idle_join(planner, node, needed))
        continue;
    note_shape(planner, node);
    node->carried = column_set_common(planner->arena, needed, node->provides);
    if (node->kind == PLAN_PROJECT)
        prune_projection(planner, node, needed);
    for (int i = 0; i < node->exprs.count; i++)
        TRY(finish_subplans(planner, node->exprs.items[i], err));
    for (int i = 0; node->kind == PLAN_WITH && i < node->with.count; i++)
        TRY(finish_root(planner, node->with.items[i]->root, node->with.items[i]->columns, err));
    for (int i = 0; i < node->inputs.count; i++)
        TRY(finish_node(planner, node->inputs.items[i], needed_from_input(planner, node, i, needed),
                        err));
    return STATUS_OK;
}

Status plan_statement(Context *context, const BoundStatement *statement, const PlanOptions *options,
                      Arena *arena, const Plan **result, Error *err)
{
    static const PlanOptions no_options;
    if (statement->refusal != NULL)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "%s", statement->refusal);
    Plan *plan = ARENA_NEW(arena, Plan);
    plan->statement = statement;
    plan->column_count = statement->column_count;
    plan->outputs = query_outputs(arena, statement->query);
    Planner planner = {.context = context,
                       .arena = arena,
                       .options = options != NULL ? options : &no_options,
                       .plan = plan,
                       .shared_rows = hash_map_in(arena),
                       .samples = hash_map_in(arena)};
    TRY(plan_query(&planner, statement->query, (ExprList){0}, &plan->root, err));
    TRY(finish_root(&planner, plan->root, plan->outputs, err));
    planner_column(&planner, plan->column_count);
    plan->column_facts = planner.column_facts.items;
    *result = plan;
    return STATUS_OK;
}

bool plan_depends_on_parameters(const Plan *plan)
{
    return plan->depends_on_parameters && plan->statement->parameter_types.count > 0;
}

uint64_t plan_shape(const Plan *plan)
{
    return plan->shape;
}

bool plan_is_outdated(const Plan *plan, Engine *engine)
{
    for (int i = 0; i < plan->table_sizes.count; i++) {
        TableSize then = plan->table_sizes.items[i];
        uint64_t now = tree_facts(engine, then.tree).entry_count;
        if (MAX(now, then.rows) > OUTDATED_GROWTH_FACTOR * MIN(now, then.rows) + OUTDATED_ROWS_MIN)
            return true;
    }
    return false;
}

bool plan_suits_snapshot(const Plan *plan, const Snapshot *snapshot)
{
    for (int i = 0; i < plan->indexes.count; i++)
        if (!tree_is_visible(snapshot, plan->indexes.items[i]))
            return false;
    return true;
}
