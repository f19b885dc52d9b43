#include "exec/plan/access.h"

#include "catalog/virtual.h"
#include "exec/bind/stored.h"
#include "exec/plan/estimate.h"
#include "exec/plan/inspect.h"
#include "exec/plan/node.h"
#include "exec/plan/probe.h"
#include "exec/plan/rewrite.h"

enum {
    OR_ARMS_MAX = 10000, /* Each takes kilobytes as a probe. */
    VIRTUAL_ROW_COST = 500,
};

static Status load_expr(Planner *planner, const Source *source, Bytes stored, Expr **expr,
                        Error *err)
{
    TRY(stored_expr_decode(planner->context->catalog, stored, source->first_column,
                           &planner->plan->column_count, planner->arena, expr, err));
    return rewrite_expr(planner, *expr, expr, err);
}

static Expr *source_column(Planner *planner, const Source *source, int position)
{
    const Column *column = &source->relation->columns[position];
    return expr_column(planner->arena, source->first_column + position, column->type,
                       column->typmod);
}

static Status describe_index(Planner *planner, Table *table, const Index *index, Error *err)
{
    const Source *source = table->rows.source;
    IndexShape shape = {.index = index};
    for (int i = 0; i < index->key_count; i++) {
        Expr *key;
        if (index->keys[i].column >= 0)
            key = source_column(planner, source, index->keys[i].column);
        else
            TRY(load_expr(planner, source, index->keys[i].expression, &key, err));
        LIST_APPEND(planner->arena, &shape.keys, key);
    }
    if (index->predicate.length > 0) {
        Expr *predicate;
        TRY(load_expr(planner, source, index->predicate, &predicate, err));
        conditions_split(planner->arena, predicate, &shape.predicate);
        planner->plan->depends_on_parameters = true;
    }
    LIST_APPEND(planner->arena, &table->indexes, shape);
    return STATUS_OK;
}

static bool is_stored(const Relation *relation)
{
    return relation->kind == RELATION_TABLE || relation->kind == RELATION_MATERIALIZED_VIEW;
}

Status table_describe(Planner *planner, const Source *source, bool needs_row_id, Table **described,
                      Error *err)
{
    Arena *arena = planner->arena;
    const Relation *relation = source->relation;
    Table *table = *described = ARENA_NEW(arena, Table);
    table->rows = (TableRows){source, COLUMN_NONE};
    table->columns = column_set_range(arena, source->first_column, source->columns.count);
    table->row_count = estimate_table_rows(planner, relation);
    for (int i = 0; i < source->barriers.count; i++)
        TRY(rewrite_condition(planner, source->barriers.items[i], &table->barriers, err));
    if (!is_stored(relation))
        return STATUS_OK;

    if (needs_row_id) {
        table->rows.row_id = planner_new_column(planner);
        table->columns =
            column_set_union(arena, table->columns, column_set_range(arena, table->rows.row_id, 1));
    }
    LIST_APPEND(arena, &planner->plan->table_sizes,
                (TableSize){relation->tree, (uint64_t)table->row_count});
    const Snapshot *snapshot = planner->options->snapshot;
    for (int i = 0; i < relation->indexes.count; i++) {
        const Index *index = relation->indexes.items[i];
        if (index->is_valid && planner->context->enable_indexscan &&
            (snapshot == NULL || tree_is_visible(snapshot, index->tree)))
            TRY(describe_index(planner, table, index, err));
    }
    return STATUS_OK;
}

/* One way to read the table. */
typedef struct Path {
    IndexProbeList probes;
    ExprList filter;
    double rows_read;
    double cost; /* Without the filter's. */
} Path;

static double total_cost(const Path *path)
{
    return path->cost + path->rows_read * conditions_cost(path->filter);
}

static Path index_path(Planner *planner, const Table *table, const ProbeChoice *choice)
{
    Path path = {.filter = choice->residual, .rows_read = 1};
    LIST_APPEND(planner->arena, &path.probes, choice->probe);
    if (!choice->probe.is_point) {
        double kept = estimate_selectivity(planner, choice->narrowing, table->columns);
        /* More than a point, so that a point wins a tie. */
        path.rows_read = 0.1 + MAX(1, table->row_count * kept);
    }
    path.cost = choice->lookups * COST_INDEX_DESCENT + path.rows_read * COST_INDEX_ROW;
    return path;
}

/* Replaces `*best` by any cheaper path through one index. Returns whether it did. */
static bool try_indexes(Planner *planner, const Table *table, ExprList conditions, Path *best)
{
    bool improved = false;
    for (int i = 0; i < table->indexes.count; i++) {
        ProbeChoice choice;
        if (!probe_match(planner, table, &table->indexes.items[i], conditions, &choice) ||
            !choice.restricts)
            continue;
        Path path = index_path(planner, table, &choice);
        if (choice.probe.is_point || total_cost(&path) < total_cost(best)) {
            *best = path;
            improved = true;
        }
        if (choice.probe.is_point)
            break;
    }
    return improved;
}

static void try_arms(Planner *planner, const Table *table, ExprList conditions, const Expr *either,
                     Path *best, double *best_cost)
{
    if (either->args.count > OR_ARMS_MAX || expr_has_side_effects(either) ||
        (table->barriers.count > 0 && !expr_is_leakproof(either)))
        return;
    Path path = {.filter = conditions};
    for (int i = 0; i < either->args.count; i++) {
        ExprList arm_conditions = {0};
        conditions_split(planner->arena, either->args.items[i], &arm_conditions);
        Path arm = {.cost = *best_cost - path.cost};
        if (!try_indexes(planner, table, arm_conditions, &arm))
            return;
        arm.probes.items[0].arm = either->args.items[i];
        LIST_APPEND(planner->arena, &path.probes, arm.probes.items[0]);
        path.rows_read += arm.rows_read;
        path.cost += arm.cost;
    }
    if (total_cost(&path) < *best_cost) {
        *best = path;
        *best_cost = total_cost(&path);
    }
}

static bool is_point(const Path *path)
{
    return path->probes.count == 1 && path->probes.items[0].is_point;
}

static ExprList with_barriers(Planner *planner, const Table *table, ExprList conditions)
{
    if (table->barriers.count == 0)
        return conditions;
    ExprList all = {table->barriers.items, table->barriers.count, 0};
    for (int i = 0; i < conditions.count; i++)
        LIST_APPEND(planner->arena, &all, conditions.items[i]);
    return all;
}

/* A barrier that the probes see to is not in the filter, and is tested all the same. */
static ExprList order_filter(Planner *planner, const Table *table, ExprList filter)
{
    if (table->barriers.count == 0)
        return conditions_cheapest_first(planner->arena, filter);
    ExprList rest = {0};
    for (int i = 0; i < filter.count; i++) {
        int j = 0;
        while (j < table->barriers.count && table->barriers.items[j] != filter.items[i])
            j++;
        if (j == table->barriers.count)
            LIST_APPEND(planner->arena, &rest, filter.items[i]);
    }
    return with_barriers(planner, table, conditions_cheapest_first(planner->arena, rest));
}

static PlanNode *scan_node(Planner *planner, PlanKind kind, const Table *table, ExprList conditions,
                           const Path *path)
{
    PlanNode *node = node_new(planner, kind, NULL, NULL);
    node->scan.table = table->rows;
    node->scan.probes = path->probes;
    node->scan.key_column = -1;
    node->scan.cursor = table->cursor;
    node->conditions = order_filter(planner, table, path->filter);
    node_provides(planner, node, table->columns);
    node_uses_all(planner, node, conditions);
    double kept = is_point(path) ? 0 : estimate_selectivity(planner, conditions, table->columns);
    node->rows = MAX(1, table->row_count * kept);
    node->startup_cost = COST_INDEX_DESCENT;
    node->cost = total_cost(path);
    return node;
}

static PlanNode *virtual_scan(Planner *planner, const Table *table, ExprList conditions)
{
    Path path = {.filter = conditions, .rows_read = table->row_count};
    path.cost = table->row_count * VIRTUAL_ROW_COST;
    PlanNode *node = scan_node(planner, PLAN_VIRTUAL_SCAN, table, conditions, &path);

    const Source *source = table->rows.source;
    const VirtualTable *virtual_table = source->relation->virtual_table;
    for (uint64_t keys = virtual_table ? virtual_table->key_columns : 0; keys; keys &= keys - 1) {
        int position = __builtin_ctzll(keys);
        for (int i = 0; i < conditions.count; i++) {
            Comparison comparison;
            Expr *value;
            if (condition_restricts(planner, table, conditions.items[i],
                                    source_column(planner, source, position), &comparison,
                                    &value) &&
                comparison == COMPARE_EQUAL) {
                node->scan.key_column = position;
                node->scan.key = value;
                node->cost = (1 + node->rows) * VIRTUAL_ROW_COST;
                return node;
            }
        }
    }
    return node;
}

PlanNode *access_cheapest(Planner *planner, const Table *table, ExprList conditions)
{
    conditions = with_barriers(planner, table, conditions);
    if (!is_stored(table->rows.source->relation))
        return virtual_scan(planner, table, conditions);
    Path best = {.filter = conditions, .rows_read = table->row_count};
    best.cost = COST_TABLE_START + table->row_count * COST_TABLE_ROW;
    if (table->cursor != NULL)
        return scan_node(planner, PLAN_SCAN, table, conditions, &(Path){.filter = conditions});
    if (!planner->context->enable_seqscan)
        best.cost += COST_DISABLED;
    try_indexes(planner, table, conditions, &best);
    double best_cost = total_cost(&best);
    for (int i = 0; i < conditions.count && table->indexes.count > 0 && !is_point(&best); i++)
        if (conditions.items[i]->kind == EXPR_OR)
            try_arms(planner, table, conditions, conditions.items[i], &best, &best_cost);
    return scan_node(planner, PLAN_SCAN, table, conditions, &best);
}

PlanNode *access_ordered(Planner *planner, const Table *table, ExprList conditions,
                         Ordering ordering)
{
    conditions = with_barriers(planner, table, conditions);
    Path best = {0};
    for (int i = 0; i < table->indexes.count; i++) {
        const IndexShape *shape = &table->indexes.items[i];
        ProbeChoice choice;
        if (!probe_match(planner, table, shape, conditions, &choice) ||
            !probe_orient(shape, ordering, &choice.probe))
            continue;
        Path path = index_path(planner, table, &choice);
        if (best.probes.count == 0 || total_cost(&path) < total_cost(&best))
            best = path;
    }
    return best.probes.count > 0 ? scan_node(planner, PLAN_SCAN, table, conditions, &best) : NULL;
}

bool access_is_selective(const PlanNode *scan)
{
    return scan->scan.probes.count > 0 || scan->scan.key_column >= 0;
}
