#include "exec/plan/modify.h"

#include "exec/plan/join.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/select.h"

static Status prepare_expr(Planner *planner, PlanNode *node, Expr **expr, Error *err)
{
    TRY(rewrite_expr(planner, *expr, expr, err));
    node_uses(planner, node, *expr);
    return STATUS_OK;
}

static Status prepare_values(Planner *planner, PlanNode *node, RowValues *values,
                             ComputedList *shared, Error *err)
{
    if (*values == NULL)
        return STATUS_OK;
    TRY(rewrite_computed(planner, *shared, shared, err));
    for (int i = 0; i < shared->count; i++) {
        node_provides(planner, node, column_set_range(planner->arena, shared->items[i].column, 1));
        node_uses(planner, node, shared->items[i].expr);
    }
    int count = node->modify.target.source->relation->column_count;
    *values = arena_copy(planner->arena, *values, count * sizeof **values);
    for (int i = 0; i < count; i++)
        TRY(prepare_expr(planner, node, &(*values)[i], err));
    return STATUS_OK;
}

static Status prepare_actions(Planner *planner, const Query *query, PlanNode *node, Error *err)
{
    node->modify.values = query->values;
    node->modify.shared = query->shared;
    TRY(prepare_values(planner, node, &node->modify.values, &node->modify.shared, err));
    for (int i = 0; i < query->view_checks.count; i++) {
        ViewCheck check = query->view_checks.items[i];
        TRY(prepare_expr(planner, node, &check.condition, err));
        LIST_APPEND(planner->arena, &node->modify.view_checks, check);
    }

    PolicyChecks *checks = &node->modify.policy_checks;
    *checks = query->policy_checks;
    if (checks->of_insert != NULL || checks->of_update != NULL)
        node_provides(
            planner, node,
            column_set_range(planner->arena, checks->first_column, query->target->columns.count));
    TRY(prepare_expr(planner, node, &checks->of_insert, err));
    TRY(prepare_expr(planner, node, &checks->of_update, err));

    OnConflict *on_conflict = &node->modify.on_conflict;
    *on_conflict = query->on_conflict;
    if (on_conflict->action == CONFLICT_DO_UPDATE) {
        node_provides(planner, node,
                      column_set_range(planner->arena, on_conflict->first_excluded_column,
                                       query->target->columns.count));
        TRY(prepare_values(planner, node, &on_conflict->values, &on_conflict->shared, err));
        TRY(prepare_expr(planner, node, &on_conflict->where, err));
    }
    for (int i = 0; i < query->merge_clauses.count; i++) {
        MergeClause clause = query->merge_clauses.items[i];
        TRY(prepare_expr(planner, node, &clause.condition, err));
        TRY(prepare_values(planner, node, &clause.values, &clause.shared, err));
        LIST_APPEND(planner->arena, &node->modify.merge_clauses, clause);
    }
    return STATUS_OK;
}

/* MERGE reads its source joined to its target, keeping unmatched rows if a clause wants them. */
static SourceList merge_sources(Arena *arena, const Query *query)
{
    Source *join = ARENA_NEW(arena, Source);
    *join = (Source){.kind = SOURCE_JOIN,
                     .join = JOIN_INNER,
                     .left = query->from.items[0],
                     .right = query->target,
                     .condition = query->where};
    for (int i = 0; i < query->merge_clauses.count; i++)
        if (!query->merge_clauses.items[i].when_matched)
            join->join = JOIN_LEFT;
    SourceList sources = {0};
    LIST_APPEND(arena, &sources, join);
    return sources;
}

Status plan_modify(Planner *planner, const Query *query, PlanNode **result, Error *err)
{
    Arena *arena = planner->arena;
    const Source *target = query->target;
    FromRequest request = {.sources = query->from,
                           .where = query->where,
                           .target = target,
                           .cursor = query->current_of};
    if (query->kind == QUERY_MERGE)
        request = (FromRequest){.sources = merge_sources(arena, query), .target = target};
    JoinGroup group;
    JoinPlans plans;
    TRY(flatten_from(planner, &request, &group, err));
    TRY(plan_joins(planner, &group, (Ordering){0}, &plans, err));

    PlanNode *node = node_new(planner, PLAN_MODIFY, plans.cheapest, NULL);
    node->has_side_effects = planner->plan->writes = true;
    node->modify.kind = query->kind;
    node->modify.target = (TableRows){target, COLUMN_NONE};
    node->modify.returns_rows = query->targets.count > 0;
    node->modify.is_top_level = query == planner->plan->statement->query;
    ColumnSet row = column_set_range(arena, target->first_column, target->columns.count);
    node_provides(planner, node, row);
    for (int i = 0; i < target->columns.count; i++)
        planner_column(planner, target->first_column + i)->source = target;

    if (query->kind != QUERY_INSERT) {
        TableRowsList claimed = {0};
        join_group_claims(planner, &group, &claimed, &node->modify.recheck);
        ASSERT(claimed.count == 1);
        node->modify.target = claimed.items[0];
        node_reads(planner, node, row);
        node_reads(planner, node, column_set_range(arena, node->modify.target.row_id, 1));
        node_rechecks(planner, node, &node->modify.recheck);
    }
    TRY(prepare_actions(planner, query, node, err));

    ComputedList returning;
    TRY(prepare_targets(planner, query, &returning, err));
    *result = node_project(planner, node, returning);
    return STATUS_OK;
}
