#include "exec/plan/from.h"

#include "base/stack.h"
#include "exec/plan/common_table.h"
#include "exec/plan/inspect.h"
#include "exec/plan/join.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/select.h"

typedef struct Flattening {
    Planner *planner;
    const FromRequest *request;
    JoinGroup *group;
    bool is_nullable; /* An outer join may set the group's columns to NULL. */
    bool may_lock;
} Flattening;

static Status flatten_source(const Flattening *into, const Source *source, Error *err);
static Status flatten_where(const Flattening *into, Expr *where, Error *err);

static Flattening nested_in(const Flattening *outer, bool is_nullable)
{
    Planner *planner = outer->planner;
    return (Flattening){.planner = planner,
                        .request = outer->request,
                        .group = ARENA_NEW(planner->arena, JoinGroup),
                        .is_nullable = is_nullable};
}

static int add_item(Planner *planner, JoinGroup *group, JoinItem item)
{
    if (group->items.count == JOIN_ITEMS_MAX) {
        const JoinGroup *full = arena_copy(planner->arena, group, sizeof *group);
        *group = (JoinGroup){0};
        add_item(planner, group, (JoinItem){.columns = full->columns, .group = full});
    }
    LIST_APPEND(planner->arena, &group->items, item);
    group->columns = column_set_union(planner->arena, group->columns, item.columns);
    return group->items.count - 1;
}

static void add_node(const Flattening *into, PlanNode *node)
{
    add_item(into->planner, into->group, (JoinItem){.columns = node->provides, .node = node});
}

static void add_conditions(Planner *planner, JoinGroup *group, ExprList conditions, int owner)
{
    for (int i = 0; i < conditions.count; i++) {
        Expr *expr = conditions.items[i];
        LIST_APPEND(planner->arena, &group->conditions,
                    (JoinCondition){expr, expr_columns(planner->arena, expr), owner});
    }
}

void join_group_require(Planner *planner, JoinGroup *group, ExprList conditions)
{
    add_conditions(planner, group, conditions, OWNER_NONE);
}

/* Joins `side` as one item. Its conditions about other columns become the join's, where they can
 * serve as hash keys; and those of a semi-join that are about others alone, plain conditions. */
static void add_side(const Flattening *into, JoinKind join, JoinGroup *side, ExprList conditions)
{
    bool is_single = side->items.count == 1;
    int kept = 0;
    for (int i = 0; i < side->conditions.count; i++) {
        JoinCondition condition = side->conditions.items[i];
        if (condition.owner == OWNER_NONE && join == JOIN_SEMI &&
            !expr_has_side_effects(condition.expr) &&
            !column_set_overlaps(side->columns, condition.columns))
            join_group_require(into->planner, into->group, (ExprList){&condition.expr, 1, 0});
        else if (condition.owner == OWNER_NONE &&
                 (is_single || !column_set_covers(side->columns, condition.columns)))
            LIST_APPEND(into->planner->arena, &conditions, condition.expr);
        else
            side->conditions.items[kept++] = condition;
    }
    side->conditions.count = kept;

    JoinItem item =
        is_single ? side->items.items[0] : (JoinItem){.columns = side->columns, .group = side};
    item.join = join;
    add_conditions(into->planner, into->group, conditions,
                   add_item(into->planner, into->group, item));
}

static Status flatten_left_join(const Flattening *into, const Source *kept, const Source *nullable,
                                Expr *on, Error *err)
{
    Flattening side = nested_in(into, true);
    ExprList conditions = {0};
    TRY(flatten_source(into, kept, err));
    TRY(flatten_source(&side, nullable, err));
    TRY(rewrite_condition(into->planner, on, &conditions, err));
    add_side(into, JOIN_LEFT, side.group, conditions);
    return STATUS_OK;
}

static Status flatten_full_join(const Flattening *into, const Source *join, Error *err)
{
    Flattening left = nested_in(into, true);
    Flattening right = nested_in(into, true);
    ExprList conditions = {0};
    PlanNode *node;
    TRY(flatten_source(&left, join->left, err));
    TRY(flatten_source(&right, join->right, err));
    TRY(rewrite_condition(into->planner, join->condition, &conditions, err));
    TRY(plan_full_join(into->planner, left.group, right.group, conditions, &node, err));
    add_node(into, node);
    return STATUS_OK;
}

static Status flatten_join(const Flattening *into, const Source *join, Error *err)
{
    switch (join->join) {
    case JOIN_LEFT:
        return flatten_left_join(into, join->left, join->right, join->condition, err);
    case JOIN_RIGHT:
        return flatten_left_join(into, join->right, join->left, join->condition, err);
    case JOIN_FULL:
        return flatten_full_join(into, join, err);
    default:
        TRY(flatten_source(into, join->left, err));
        TRY(flatten_source(into, join->right, err));
        return flatten_where(into, join->condition, err);
    }
}

static ColumnSet source_columns(Arena *arena, const Source *source)
{
    if (source->kind != SOURCE_JOIN)
        return column_set_range(arena, source->first_column, source->columns.count);
    return column_set_union(arena, source_columns(arena, source->left),
                            source_columns(arena, source->right));
}

/* Whether the query only joins and filters. */
static bool is_simple(const Query *query)
{
    return query->kind == QUERY_SELECT && query->with.count == 0 && query->from.count > 0 &&
           !query->is_grouped && query->window_calls.count == 0 &&
           !query->has_set_returning_targets && query->distinct_on.count == 0 &&
           query->order.count == 0 && query->limit == NULL && query->offset == NULL;
}

static bool can_merge(const Flattening *into, const Query *query, bool is_view)
{
    if (!is_simple(query) || query->is_barrier ||
        (query_locks_rows(query) && !(is_view && into->may_lock)))
        return false;
    Arena *arena = into->planner->arena;
    ColumnSet own = {0};
    for (int i = 0; into->is_nullable && i < query->from.count; i++)
        own = column_set_union(arena, own, source_columns(arena, query->from.items[i]));
    /* A target that would not become NULL with its sources must be computed below the join. */
    for (int i = 0; i < query->output_count; i++) {
        const Expr *expr = query->targets.items[i].expr;
        if (expr_volatility(expr) == VOLATILE ||
            (into->is_nullable && !expr_is_null_with(expr, own)))
            return false;
    }
    return true;
}

static Status flatten_sources(const Flattening *into, SourceList sources, Expr *where, Error *err)
{
    for (int i = 0; i < sources.count; i++)
        TRY(flatten_source(into, sources.items[i], err));
    return flatten_where(into, where, err);
}

static Status substitute(Planner *planner, ColumnId column, Expr *expr, Error *err)
{
    TRY(rewrite_expr(planner, expr, &expr, err));
    planner_column(planner, column)->substitute = expr;
    return STATUS_OK;
}

static Status flatten_subquery(const Flattening *into, const Query *query, bool is_view, Error *err)
{
    Planner *planner = into->planner;
    if (!can_merge(into, query, is_view)) {
        ColumnSet columns = column_set_of(planner->arena, query_outputs(planner->arena, query));
        add_item(planner, into->group, (JoinItem){.columns = columns, .query = query});
        return STATUS_OK;
    }
    TRY(flatten_sources(into, query->from, query->where, err));
    for (int i = 0; i < query->output_count; i++)
        TRY(substitute(planner, query->targets.items[i].column, query->targets.items[i].expr, err));
    return STATUS_OK;
}

static Status flatten_common_table(const Flattening *into, const Source *source, Error *err)
{
    Planner *planner = into->planner;
    PlanNode *scan = plan_common_table_scan(planner, source);
    if (scan != NULL) {
        add_node(into, scan);
        return STATUS_OK;
    }
    const Query *query = source->common_table->query;
    TRY(flatten_subquery(into, query, false, err));
    for (int i = 0; i < query->output_count; i++)
        TRY(substitute(planner, source->first_column + i,
                       target_column(planner->arena, &query->targets.items[i]), err));
    return STATUS_OK;
}

static Status flatten_values(const Flattening *into, const Source *source, Error *err)
{
    Planner *planner = into->planner;
    int count = source->rows.count;
    ExprRows rows = {ARENA_ARRAY(planner->arena, ExprList, count), count, count};
    for (int i = 0; i < count; i++)
        TRY(rewrite_list(planner, source->rows.items[i], &rows.items[i], err));
    IntList columns = column_range(planner->arena, source->first_column, source->columns.count);
    add_node(into, node_values(planner, rows, columns));
    return STATUS_OK;
}

static Status flatten_functions(const Flattening *into, const Source *source, Error *err)
{
    Planner *planner = into->planner;
    int count = source->functions.count;
    SourceFunction *calls =
        arena_copy(planner->arena, source->functions.items, count * sizeof *calls);
    for (int i = 0; i < count; i++)
        TRY(rewrite_expr(planner, calls[i].expr, &calls[i].expr, err));
    PlanNode *node =
        node_functions(planner, calls, count, source->first_column, source->with_ordinality);
    node->functions.alias = source->alias;
    add_node(into, node);
    return STATUS_OK;
}

static Status flatten_relation(const Flattening *into, const Source *source, Error *err)
{
    Table *table;
    bool needs_row_id = source == into->request->target || source->row_lock != LOCK_NONE;
    TRY(table_describe(into->planner, source, needs_row_id, &table, err));
    if (source == into->request->target)
        table->cursor = into->request->cursor;
    add_item(into->planner, into->group, (JoinItem){.columns = table->columns, .table = table});
    return STATUS_OK;
}

static Status flatten_source(const Flattening *into, const Source *source, Error *err)
{
    TRY(stack_check(err));
    for (int i = 0; source->kind != SOURCE_JOIN && i < source->columns.count; i++)
        planner_column(into->planner, source->first_column + i)->source = source;
    switch (source->kind) {
    case SOURCE_RELATION:
        return flatten_relation(into, source, err);
    case SOURCE_SUBQUERY:
        return flatten_subquery(into, source->query, source->relation != NULL, err);
    case SOURCE_COMMON_TABLE:
        return flatten_common_table(into, source, err);
    case SOURCE_VALUES:
        return flatten_values(into, source, err);
    case SOURCE_FUNCTIONS:
        return flatten_functions(into, source, err);
    case SOURCE_JOIN:
        return flatten_join(into, source, err);
    }
    UNREACHABLE();
}

static bool mentions(const JoinGroup *group, ColumnSet columns)
{
    for (int i = 0; i < group->conditions.count; i++)
        if (group->conditions.items[i].owner == OWNER_NONE &&
            column_set_overlaps(group->conditions.items[i].columns, columns))
            return true;
    return false;
}

/* One that does not depend on our rows is left alone, since it needs to run only once. */
static Status flatten_exists(const Flattening *into, const Query *query, JoinKind join, bool *done,
                             Error *err)
{
    if (!is_simple(query) || query_locks_rows(query) ||
        (query->where != NULL && expr_volatility(query->where) == VOLATILE))
        return STATUS_OK;
    Flattening side = nested_in(into, false);
    TRY(flatten_sources(&side, query->from, query->where, err));
    *done = mentions(side.group, into->group->columns);
    if (*done)
        add_side(into, join, side.group, (ExprList){0});
    return STATUS_OK;
}

static Status flatten_any(const Flattening *into, const Expr *any, bool *done, Error *err)
{
    Expr *test = any->args.items[0];
    if (expr_volatility(test) == VOLATILE)
        return STATUS_OK;
    Flattening side = nested_in(into, false);
    ExprList conditions = {0};
    TRY(flatten_subquery(&side, any->subquery.query, false, err));
    TRY(rewrite_condition(into->planner, test, &conditions, err));
    add_side(into, JOIN_SEMI, side.group, conditions);
    *done = true;
    return STATUS_OK;
}

static Status flatten_as_join(const Flattening *into, const Expr *condition, bool *done, Error *err)
{
    bool is_negated = condition->kind == EXPR_NOT;
    if (is_negated)
        condition = condition->args.items[0];
    *done = false;
    if (condition->kind != EXPR_SUBQUERY || into->group->items.count == 0)
        return STATUS_OK;
    if (condition->subquery.kind == SUBQUERY_EXISTS)
        return flatten_exists(into, condition->subquery.query, is_negated ? JOIN_ANTI : JOIN_SEMI,
                              done, err);
    if (condition->subquery.kind == SUBQUERY_ANY && !is_negated)
        return flatten_any(into, condition, done, err);
    return STATUS_OK;
}

static Status flatten_where(const Flattening *into, Expr *where, Error *err)
{
    ExprList conjuncts = {0};
    conditions_split(into->planner->arena, where, &conjuncts);
    for (int i = 0; i < conjuncts.count; i++) {
        bool done;
        TRY(flatten_as_join(into, conjuncts.items[i], &done, err));
        if (done)
            continue;
        ExprList conditions = {0};
        TRY(rewrite_condition(into->planner, conjuncts.items[i], &conditions, err));
        join_group_require(into->planner, into->group, conditions);
        if (conditions.count == 1 && conditions.items[0]->kind == EXPR_CONSTANT)
            break; /* No row passes, so the rest must not be computed. */
    }
    return STATUS_OK;
}

Status flatten_from(Planner *planner, const FromRequest *request, JoinGroup *group, Error *err)
{
    *group = (JoinGroup){0};
    Flattening into = {planner, request, group, .may_lock = request->may_lock};
    TRY(flatten_sources(&into, request->sources, request->where, err));
    if (group->items.count == 0)
        add_node(&into, node_one_row(planner));
    return STATUS_OK;
}

static ExprList conditions_owned_by(Planner *planner, const JoinGroup *group, int owner,
                                    ColumnSet mentioning)
{
    ExprList conditions = {0};
    for (int i = 0; i < group->conditions.count; i++) {
        JoinCondition condition = group->conditions.items[i];
        if (condition.owner == owner && column_set_overlaps(condition.columns, mentioning))
            LIST_APPEND(planner->arena, &conditions, condition.expr);
    }
    return conditions;
}

static void require_again(Planner *planner, Recheck *recheck, ExprList conditions)
{
    for (int i = 0; i < conditions.count; i++)
        LIST_APPEND(planner->arena, &recheck->conditions, conditions.items[i]);
}

void join_group_claims(Planner *planner, const JoinGroup *group, TableRowsList *tables,
                       Recheck *recheck)
{
    Arena *arena = planner->arena;
    ColumnSet changing = {0};
    for (int i = 0; i < group->items.count; i++) {
        const JoinItem *item = &group->items.items[i];
        int count = tables->count;
        if (item->table != NULL && item->table->rows.row_id != COLUMN_NONE) {
            LIST_APPEND(arena, tables, item->table->rows);
            require_again(planner, recheck, item->table->barriers);
        } else if (item->group != NULL) {
            join_group_claims(planner, item->group, tables, recheck);
        }
        if (tables->count > count)
            changing = column_set_union(arena, changing, item->columns);
    }
    for (int i = 0; i < group->items.count; i++) {
        const JoinItem *item = &group->items.items[i];
        ExprList conditions = conditions_owned_by(planner, group, i, changing);
        if (item->join == JOIN_SEMI) {
            require_again(planner, recheck, conditions);
        } else if (item->join == JOIN_LEFT && conditions.count > 0) {
            LIST_APPEND(arena, &recheck->outer_joins, (OuterRecheck){conditions, item->columns});
            changing = column_set_union(arena, changing, item->columns);
        }
    }
    require_again(planner, recheck, conditions_owned_by(planner, group, OWNER_NONE, changing));
}
