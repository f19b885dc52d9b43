#include "exec/plan/common_table.h"

#include "exec/plan/node.h"
#include "exec/plan/select.h"
#include "exec/plan/set_operation.h"

enum {
    WORKING_ROWS = 10
};

SharedRows *shared_rows_new(Planner *planner, const char *name, IntList columns)
{
    SharedRows *shared = ARENA_NEW(planner->arena, SharedRows);
    shared->number = planner->plan->shared_count++;
    shared->name = name;
    shared->columns = columns;
    shared->round = COLUMN_NONE;
    return shared;
}

static bool is_shared(const CommonTable *table)
{
    if (query_is_write(table->query))
        return true;
    if (table->reference_count == 0)
        return false;
    Expr whole = {.kind = EXPR_SUBQUERY, .subquery.query = table->query};
    return table->reference_count > 1 || table->is_recursive || table->must_materialize ||
           query_locks_rows(table->query) || expr_volatility(&whole) == VOLATILE;
}

static Status plan_shared(Planner *planner, const CommonTable *table, SharedRows *shared,
                          Error *err)
{
    if (!table->is_recursive)
        return plan_query(planner, table->query, (ExprList){0}, &shared->root, err);
    shared->round = planner_new_column(planner);
    SharedRowsList nested;
    PlanNode *root;
    TRY(plan_common_tables(planner, table->query, &nested, err));
    TRY(plan_recursive_union(planner, table->query, shared, &root, err));
    shared->root = node_with(planner, root, nested);
    return STATUS_OK;
}

Status plan_common_tables(Planner *planner, const Query *query, SharedRowsList *list, Error *err)
{
    *list = (SharedRowsList){0};
    for (int i = 0; i < query->with.count; i++) {
        CommonTable *const *table = &query->with.items[i];
        if (!is_shared(*table))
            continue;
        SharedRows *shared = shared_rows_new(planner, (*table)->name,
                                             query_outputs(planner->arena, (*table)->query));
        shared->must_finish = shared->is_eager = query_is_write((*table)->query);
        hash_map_put(&planner->shared_rows, bytes_make(table, sizeof *table), shared);
        TRY(plan_shared(planner, *table, shared, err));
        LIST_APPEND(planner->arena, list, shared);
    }
    return STATUS_OK;
}

PlanNode *node_with(Planner *planner, PlanNode *input, SharedRowsList shared)
{
    if (shared.count == 0)
        return input;
    PlanNode *node = node_new(planner, PLAN_WITH, input, NULL);
    for (int i = 0; i < shared.count; i++) {
        const PlanNode *root = shared.items[i]->root;
        LIST_APPEND(planner->arena, &node->with, shared.items[i]);
        node->outer = column_set_union(planner->arena, node->outer, root->outer);
        node->has_side_effects |= root->has_side_effects;
        node->cost += root->cost;
    }
    return node;
}

PlanNode *plan_common_table_scan(Planner *planner, const Source *source)
{
    Bytes address = bytes_make(&source->common_table, sizeof source->common_table);
    const SharedRows *shared = hash_map_get(&planner->shared_rows, address);
    if (shared == NULL)
        return NULL;
    IntList columns = column_range(planner->arena, source->first_column, shared->columns.count);
    if (!source->is_recursive_reference)
        return node_shared_scan(planner, shared, columns);

    PlanNode *node = node_new(planner, PLAN_WORKING_SCAN, NULL, NULL);
    node->shared = shared;
    node->columns = columns;
    node_provides(planner, node, column_set_of(planner->arena, columns));
    node_reads(planner, node, column_set_range(planner->arena, shared->round, 1));
    node->rows = WORKING_ROWS;
    node->cost = node->rows * COST_STORED_ROW;
    return node;
}
