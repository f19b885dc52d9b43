#include "exec/plan/probe.h"

#include "exec/plan/inspect.h"

enum {
    TEXT_LIKE_OID = 850,
    ASSUMED_ARRAY_LENGTH = 10,
};

static bool is_key(Expr *expr, Expr *key)
{
    expr = expr_without_relabel(expr);
    key = expr_without_relabel(key);
    if (expr->kind == EXPR_COLUMN && key->kind == EXPR_COLUMN)
        return expr->column == key->column;
    return expr_equal(expr, key);
}

static bool is_fixed(Planner *planner, const Table *table, const Expr *value)
{
    return value->kind == EXPR_CONSTANT || value->kind == EXPR_PARAMETER ||
           (!expr_has_side_effects(value) &&
            !column_set_overlaps(expr_columns(planner->arena, value), table->columns));
}

bool condition_restricts(Planner *planner, const Table *table, Expr *condition, Expr *key,
                         Comparison *comparison, Expr **value)
{
    if (condition->kind != EXPR_COMPARE)
        return false;
    for (int side = 0; side < 2; side++) {
        *value = condition->args.items[1 - side];
        *comparison =
            side == 0 ? condition->comparison : comparison_mirrored(condition->comparison);
        if (is_key(condition->args.items[side], key) && is_fixed(planner, table, *value))
            return true;
    }
    return false;
}

static bool match_list(Planner *planner, const Table *table, const Expr *in_list, KeyMatch *match)
{
    match->values = (ExprList){in_list->args.items + 1, in_list->args.count - 1, 0};
    for (int i = 0; i < match->values.count; i++)
        if (!is_fixed(planner, table, match->values.items[i]))
            return false;
    return true;
}

static bool match_array(Planner *planner, const Table *table, const Expr *any, Expr *key,
                        KeyMatch *match)
{
    Comparison comparison;
    Expr *element;
    if (!is_fixed(planner, table, any->args.items[0]) ||
        !condition_restricts(planner, table, any->args.items[1], key, &comparison, &element))
        return false;
    element = expr_without_relabel(element);
    *match = (KeyMatch){MATCH_ARRAY, {any->args.items, 1, 0}};
    return comparison == COMPARE_EQUAL && element->kind == EXPR_COLUMN &&
           element->column == any->binding;
}

static bool match_equality(Planner *planner, const Table *table, Expr *condition, Expr *key,
                           KeyMatch *match)
{
    *match = (KeyMatch){.kind = MATCH_VALUES};
    Comparison comparison;
    Expr *value;
    switch (condition->kind) {
    case EXPR_COMPARE:
        if (!condition_restricts(planner, table, condition, key, &comparison, &value) ||
            comparison != COMPARE_EQUAL)
            return false;
        break;
    case EXPR_COLUMN:
    case EXPR_NOT:
        if (!is_key(condition->kind == EXPR_NOT ? condition->args.items[0] : condition, key))
            return false;
        value = expr_constant(planner->arena, key->type, value_bool(condition->kind != EXPR_NOT));
        break;
    case EXPR_IN_LIST:
        return is_key(condition->args.items[0], key) &&
               match_list(planner, table, condition, match);
    case EXPR_ANY:
        return match_array(planner, table, condition, key, match);
    case EXPR_TEST:
        match->kind = MATCH_NULL;
        return condition->test == TEST_NULL && is_key(condition->args.items[0], key);
    default:
        return false;
    }
    LIST_APPEND(planner->arena, &match->values, value);
    return true;
}

static double lookups_of(KeyMatch match)
{
    return match.kind == MATCH_ARRAY ? ASSUMED_ARRAY_LENGTH : MAX(1, match.values.count);
}

static bool is_single(KeyMatch match)
{
    return match.kind != MATCH_ARRAY && match.values.count <= 1;
}

typedef struct Matching {
    Planner *planner;
    const Table *table;
    ExprList conditions;
    bool *is_answered; /* For each condition. */
    ProbeChoice *choice;
} Matching;

static void answer(Matching *matching, int condition)
{
    Arena *arena = matching->planner->arena;
    matching->is_answered[condition] = true;
    LIST_APPEND(arena, &matching->choice->probe.conditions, matching->conditions.items[condition]);
    LIST_APPEND(arena, &matching->choice->narrowing, matching->conditions.items[condition]);
}

/* Takes the condition that needs the fewest lookups. */
static bool match_key(Matching *matching, Expr *key)
{
    int best = -1;
    KeyMatch best_match = {0};
    for (int i = 0; i < matching->conditions.count; i++) {
        KeyMatch match;
        if (match_equality(matching->planner, matching->table, matching->conditions.items[i], key,
                           &match) &&
            (best < 0 || lookups_of(match) < lookups_of(best_match))) {
            best = i;
            best_match = match;
        }
    }
    if (best < 0)
        return false;
    answer(matching, best);
    LIST_APPEND(matching->planner->arena, &matching->choice->probe.matches, best_match);
    matching->choice->lookups *= lookups_of(best_match);
    return true;
}

/* Text sorts by bytes, so what starts with a pattern's fixed part is one range. */
static void match_like(Matching *matching, const Expr *condition, Expr *key)
{
    if (condition->kind != EXPR_CALL || condition->call.builtin->oid != TEXT_LIKE_OID ||
        !is_key(condition->args.items[0], key))
        return;
    const Expr *pattern = condition->args.items[1];
    Value text = pattern->kind == EXPR_CONSTANT ? pattern->constant : value_null();
    size_t length = 0;
    while (length < text.length && strchr("%_\\", text.data[length]) == NULL)
        length++;
    if (length == 0)
        return;

    Arena *arena = matching->planner->arena;
    uint8_t *past = arena_copy(arena, text.data, length);
    past[length - 1]++; /* No byte of UTF-8 is 0xFF. */
    Expr *low =
        expr_constant(arena, pattern->type, value_from_bytes(bytes_make(text.data, length)));
    Expr *high = expr_constant(arena, pattern->type, value_from_bytes(bytes_make(past, length)));
    ProbeChoice *choice = matching->choice;
    choice->probe.lower = (KeyBound){low, false};
    choice->probe.upper = (KeyBound){high, true};
    LIST_APPEND(arena, &choice->narrowing, expr_compare(arena, COMPARE_GREATER_EQUAL, key, low));
    LIST_APPEND(arena, &choice->narrowing, expr_compare(arena, COMPARE_LESS, key, high));
}

static void match_bounds(Matching *matching, Expr *key)
{
    IndexProbe *probe = &matching->choice->probe;
    for (int i = 0; i < matching->conditions.count; i++) {
        Comparison comparison;
        Expr *value;
        if (!condition_restricts(matching->planner, matching->table, matching->conditions.items[i],
                                 key, &comparison, &value))
            continue;
        bool keeps_less = comparison_holds(comparison, -1);
        KeyBound *bound = keeps_less ? &probe->upper : &probe->lower;
        if (keeps_less != comparison_holds(comparison, 1) && bound->value == NULL) {
            *bound = (KeyBound){value, !comparison_holds(comparison, 0)};
            answer(matching, i);
        }
    }
    for (int i = 0; i < matching->conditions.count && !probe->lower.value && !probe->upper.value;
         i++)
        match_like(matching, matching->conditions.items[i], key);
}

static bool finds_one_row(const IndexProbe *probe)
{
    const Index *index = probe->index;
    if (!index->is_unique || index->is_deferrable || probe->matches.count < index->key_count)
        return false;
    for (int i = 0; i < probe->matches.count; i++)
        if (!is_single(probe->matches.items[i]) || probe->matches.items[i].kind == MATCH_NULL)
            return false;
    return true;
}

bool probe_match(Planner *planner, const Table *table, const IndexShape *shape, ExprList conditions,
                 ProbeChoice *choice)
{
    for (int i = 0; i < shape->predicate.count; i++)
        if (!conditions_imply(conditions, shape->predicate.items[i]))
            return false;

    *choice = (ProbeChoice){.probe.index = shape->index, .lookups = 1};
    Matching matching = {planner, table, conditions,
                         ARENA_ARRAY(planner->arena, bool, conditions.count), choice};
    int matched = 0;
    while (matched < shape->keys.count && match_key(&matching, shape->keys.items[matched]))
        matched++;
    if (matched < shape->keys.count)
        match_bounds(&matching, shape->keys.items[matched]);

    choice->probe.is_point = finds_one_row(&choice->probe);
    for (int i = 0; i < shape->predicate.count; i++)
        LIST_APPEND(planner->arena, &choice->narrowing, shape->predicate.items[i]);
    choice->restricts = choice->narrowing.count > 0;
    for (int i = 0; i < conditions.count; i++)
        if (!matching.is_answered[i])
            LIST_APPEND(planner->arena, &choice->residual, conditions.items[i]);
    return true;
}

static bool is_pinned(const IndexProbe *probe, int key)
{
    return key < probe->matches.count && is_single(probe->matches.items[key]);
}

static bool orders_by_pinned_key(const IndexShape *shape, const IndexProbe *probe, Expr *expr)
{
    for (int key = 0; key < probe->matches.count; key++)
        if (is_pinned(probe, key) && is_key(expr, shape->keys.items[key]))
            return true;
    return false;
}

bool probe_orient(const IndexShape *shape, Ordering ordering, IndexProbe *probe)
{
    int key = 0;
    bool is_oriented = false;
    for (int i = 0; i < ordering.count && !probe->is_point; i++) {
        OrderTerm term = ordering.items[i];
        if (orders_by_pinned_key(shape, probe, term.expr))
            continue;
        while (is_pinned(probe, key))
            key++;
        if (key == shape->keys.count && shape->index->is_primary && !shape->index->is_deferrable)
            break; /* No two rows get this far without differing. */
        if (key == shape->keys.count || !is_key(term.expr, shape->keys.items[key]))
            return false;
        KeyOrder stored = shape->index->keys[key++].order;
        bool backward = stored.descending != term.order.descending;
        if (backward != (stored.nulls_first != term.order.nulls_first) ||
            (is_oriented && backward != probe->backward))
            return false;
        probe->backward = backward;
        is_oriented = true;
    }
    return true;
}
