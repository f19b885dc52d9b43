/* Traversals of bound trees. */
#include "exec/bind/query.h"

static bool walk_query(const QueryWalk *walk, Query *query);

static bool walk_slot(const QueryWalk *walk, Expr **slot)
{
    return *slot == NULL || walk->visit(slot, walk->owner);
}

static bool walk_slots(const QueryWalk *walk, Expr **slots, int count)
{
    for (int i = 0; slots != NULL && i < count; i++) {
        if (!walk_slot(walk, &slots[i]))
            return false;
    }
    return true;
}

static bool walk_computed(const QueryWalk *walk, ComputedList list)
{
    for (int i = 0; i < list.count; i++) {
        if (!walk_slot(walk, &list.items[i].expr))
            return false;
    }
    return true;
}

static bool walk_source(const QueryWalk *walk, Source *source)
{
    if (source->kind == SOURCE_JOIN)
        return walk_source(walk, source->left) && walk_source(walk, source->right) &&
               walk_slot(walk, &source->condition);
    if (walk->see_source != NULL)
        walk->see_source(source, walk->owner);
    if (!walk_slots(walk, source->barriers.items, source->barriers.count))
        return false;
    for (int i = 0; i < source->rows.count; i++) {
        if (!walk_slots(walk, source->rows.items[i].items, source->rows.items[i].count))
            return false;
    }
    for (int i = 0; i < source->functions.count; i++) {
        if (!walk_slot(walk, &source->functions.items[i].expr))
            return false;
    }
    return walk_query(walk, (Query *)source->query);
}

static bool walk_window(const QueryWalk *walk, WindowSpec *window)
{
    return walk_slots(walk, window->partition.items, window->partition.count) &&
           walk_slots(walk, window->order_exprs.items, window->order_exprs.count) &&
           walk_slot(walk, &window->start.offset) && walk_slot(walk, &window->end.offset);
}

static bool walk_writes(const QueryWalk *walk, Query *query)
{
    int width = query->target->columns.count;
    for (int i = 0; i < query->merge_clauses.count; i++) {
        MergeClause *clause = &query->merge_clauses.items[i];
        if (!walk_slot(walk, &clause->condition) || !walk_slots(walk, clause->values, width) ||
            !walk_computed(walk, clause->shared))
            return false;
    }
    for (int i = 0; i < query->view_checks.count; i++) {
        if (!walk_slot(walk, &query->view_checks.items[i].condition))
            return false;
    }
    return walk_slots(walk, query->values, width) && walk_computed(walk, query->shared) &&
           walk_computed(walk, query->on_conflict.shared) &&
           walk_slots(walk, query->on_conflict.values, width) &&
           walk_slot(walk, &query->on_conflict.where) &&
           walk_slot(walk, &query->policy_checks.of_insert) &&
           walk_slot(walk, &query->policy_checks.of_update);
}

static bool walk_query(const QueryWalk *walk, Query *query)
{
    if (query == NULL)
        return true;
    if (walk->see_query != NULL)
        walk->see_query(query, walk->owner);
    bool goes_on = true;
    for (int i = 0; goes_on && i < query->with.count; i++)
        goes_on = walk_query(walk, (Query *)query->with.items[i]->query);
    for (int i = 0; goes_on && i < query->from.count; i++)
        goes_on = walk_source(walk, query->from.items[i]);
    for (int i = 0; goes_on && i < query->windows.count; i++)
        goes_on = walk_window(walk, &query->windows.items[i]);
    for (int i = 0; goes_on && i < query->targets.count; i++)
        goes_on = walk_slot(walk, &query->targets.items[i].expr);
    return goes_on && walk_slot(walk, &query->where) && walk_computed(walk, query->group_keys) &&
           walk_computed(walk, query->aggregates) && walk_slot(walk, &query->having) &&
           walk_computed(walk, query->window_calls) && walk_slot(walk, &query->limit) &&
           walk_slot(walk, &query->offset) && walk_query(walk, (Query *)query->left) &&
           walk_query(walk, (Query *)query->right) &&
           (query->target == NULL || walk_writes(walk, query));
}

bool query_visit(const Query *query, ExprVisitor *visit, void *owner)
{
    return walk_query(&(QueryWalk){visit, .owner = owner}, (Query *)query);
}

bool query_walk(const Query *query, const QueryWalk *walk)
{
    return walk_query(walk, (Query *)query);
}

typedef struct Search {
    ExprMatcher *matches;
    void *owner;
    const Expr *found;
} Search;

static bool search_slot(Expr **slot, void *owner)
{
    Search *search = owner;
    search->found = expr_find(*slot, search->matches, search->owner);
    return search->found == NULL;
}

const Expr *expr_find(const Expr *expr, ExprMatcher *matches, void *owner)
{
    if (expr == NULL || matches(expr, owner))
        return expr;
    Search search = {matches, owner, NULL};
    for (int i = 0; search.found == NULL && i < expr->args.count; i++)
        search.found = expr_find(expr->args.items[i], matches, owner);
    if (search.found == NULL && expr->kind == EXPR_SUBQUERY)
        query_visit(expr->subquery.query, search_slot, &search);
    return search.found;
}

static bool is_column(const Expr *expr, UNUSED void *owner)
{
    return expr->kind == EXPR_COLUMN;
}

bool expr_reads_columns(const Expr *expr)
{
    return expr_find(expr, is_column, NULL) != NULL;
}

bool expr_contains(const Expr *expr, ExprKind kind)
{
    for (int i = 0; i < expr->args.count; i++)
        if (expr_contains(expr->args.items[i], kind))
            return true;
    return expr->kind == kind;
}

bool expr_is_leakproof(const Expr *expr)
{
    static const uint64_t quiet_kinds =
        1 << EXPR_COLUMN | 1 << EXPR_COMPARE | 1 << EXPR_AND | 1 << EXPR_OR | 1 << EXPR_NOT |
        1 << EXPR_TEST | 1 << EXPR_IN_LIST | 1 << EXPR_ANY | 1 << EXPR_ALL | 1 << EXPR_RELABEL;
    if ((quiet_kinds >> expr->kind & 1) == 0)
        return !expr_reads_columns(expr) && expr_volatility(expr) != VOLATILE;
    for (int i = 0; i < expr->args.count; i++)
        if (!expr_is_leakproof(expr->args.items[i]))
            return false;
    return true;
}
