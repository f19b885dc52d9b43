#include "exec/plan/rewrite.h"

#include "base/stack.h"
#include "exec/plan/inspect.h"
#include "exec/plan/subplan.h"
#include "exec/run/executor.h"

enum {
    FACTORS_MAX = 32, /* Keeps the search for them linear. */
};

Expr *expr_shallow_copy(Arena *arena, const Expr *expr)
{
    Expr *copy = arena_copy(arena, expr, sizeof *expr);
    copy->args.items = arena_copy(arena, expr->args.items, expr->args.count * sizeof(Expr *));
    copy->args.capacity = copy->args.count;
    return copy;
}

Expr *expr_test(Arena *arena, Test test, Expr *operand)
{
    Expr *expr = expr_new(arena, EXPR_TEST, type_builtin(TYPE_BOOL));
    expr->test = test;
    LIST_APPEND(arena, &expr->args, operand);
    return expr;
}

Expr *expr_substitute(Arena *arena, Expr *expr, ComputedList replacements)
{
    for (int i = 0; expr->kind == EXPR_COLUMN && i < replacements.count; i++)
        if (replacements.items[i].column == expr->column)
            return replacements.items[i].expr;
    if (expr->args.count == 0)
        return expr;
    Expr *copy = expr_shallow_copy(arena, expr);
    for (int i = 0; i < copy->args.count; i++)
        copy->args.items[i] = expr_substitute(arena, copy->args.items[i], replacements);
    return copy;
}

static bool is_constant(const Expr *expr)
{
    return expr->kind == EXPR_CONSTANT;
}

static bool is_null(const Expr *expr)
{
    return is_constant(expr) && expr->constant.is_null;
}

static Expr *constant_like(Planner *planner, const Expr *original, Value value)
{
    Expr *constant = expr_constant(planner->arena, original->type, value);
    constant->typmod = original->typmod;
    return constant;
}

/* NOT goes inward, where an index or a join can use what results. */
static Expr *negate(Arena *arena, Expr *expr)
{
    static const Comparison opposite_comparisons[] = {
        [COMPARE_EQUAL] = COMPARE_NOT_EQUAL,       [COMPARE_NOT_EQUAL] = COMPARE_EQUAL,
        [COMPARE_LESS] = COMPARE_GREATER_EQUAL,    [COMPARE_GREATER_EQUAL] = COMPARE_LESS,
        [COMPARE_GREATER] = COMPARE_LESS_EQUAL,    [COMPARE_LESS_EQUAL] = COMPARE_GREATER,
        [COMPARE_DISTINCT] = COMPARE_NOT_DISTINCT, [COMPARE_NOT_DISTINCT] = COMPARE_DISTINCT,
    };
    if (expr->kind == EXPR_NOT)
        return expr->args.items[0];
    if (is_null(expr))
        return expr;
    if (is_constant(expr))
        return expr_constant(arena, expr->type, value_bool(!expr->constant.integer));

    Expr *negated = expr_shallow_copy(arena, expr);
    if (expr->kind == EXPR_COMPARE) {
        negated->comparison = opposite_comparisons[expr->comparison];
    } else if (expr->kind == EXPR_TEST &&
               (expr->test == TEST_NULL || expr->test == TEST_NOT_NULL)) {
        negated->test = expr->test == TEST_NULL ? TEST_NOT_NULL : TEST_NULL;
    } else if (expr->kind == EXPR_AND || expr->kind == EXPR_OR) {
        negated->kind = expr->kind == EXPR_AND ? EXPR_OR : EXPR_AND;
        for (int i = 0; i < expr->args.count; i++)
            negated->args.items[i] = negate(arena, expr->args.items[i]);
    } else {
        negated = expr_new(arena, EXPR_NOT, type_builtin(TYPE_BOOL));
        LIST_APPEND(arena, &negated->args, expr);
    }
    return negated;
}

static ExprList conjuncts_of(Expr **expr)
{
    return (*expr)->kind == EXPR_AND ? (*expr)->args : (ExprList){expr, 1, 0};
}

static bool lists(ExprList exprs, const Expr *wanted)
{
    for (int i = 0; i < exprs.count; i++)
        if (!expr_contains(exprs.items[i], EXPR_SUBQUERY) && expr_equal(exprs.items[i], wanted))
            return true;
    return false;
}

/* `operands` is not empty. */
static Expr *combine(Arena *arena, ExprKind kind, ExprList operands)
{
    if (operands.count == 1)
        return operands.items[0];
    Expr *expr = expr_new(arena, kind, type_builtin(TYPE_BOOL));
    expr->args = operands;
    return expr;
}

/* Only what cannot fail, since it may have been guarded by a condition before it in its arm. */
static ExprList common_conjuncts(Arena *arena, ExprList arms)
{
    ExprList common = {0};
    ExprList first = conjuncts_of(&arms.items[0]);
    for (int i = 0; i < MIN(first.count, FACTORS_MAX); i++) {
        int arm = 1;
        while (arm < arms.count && lists(conjuncts_of(&arms.items[arm]), first.items[i]))
            arm++;
        if (arm == arms.count && expr_is_leakproof(first.items[i]) &&
            !expr_has_side_effects(first.items[i]))
            LIST_APPEND(arena, &common, first.items[i]);
    }
    return common;
}

/* (a AND b) OR (a AND c) becomes a AND (b OR c), where an index or a join can use `a`. */
static Expr *factor(Arena *arena, ExprList either)
{
    ExprList common = common_conjuncts(arena, either);
    if (common.count == 0)
        return combine(arena, EXPR_OR, either);
    ExprList arms = {0};
    for (int i = 0; i < either.count; i++) {
        ExprList all = conjuncts_of(&either.items[i]);
        ExprList rest = {0};
        for (int j = 0; j < all.count; j++)
            if (!lists(common, all.items[j]))
                LIST_APPEND(arena, &rest, all.items[j]);
        if (rest.count == 0)
            return combine(arena, EXPR_AND, common);
        LIST_APPEND(arena, &arms, combine(arena, EXPR_AND, rest));
    }
    LIST_APPEND(arena, &common, combine(arena, EXPR_OR, arms));
    return combine(arena, EXPR_AND, common);
}

/* The next three stop at an operand that settles the result: those after it must not be
 * computed, since they might fail. */

static Status rewrite_logic(Planner *planner, const Expr *expr, Expr **prepared, Error *err)
{
    Arena *arena = planner->arena;
    bool deciding = expr->kind == EXPR_OR;
    ExprList kept = {0};
    for (int i = 0; i < expr->args.count; i++) {
        Expr *operand;
        TRY(rewrite_expr(planner, expr->args.items[i], &operand, err));
        if (operand->kind == expr->kind) {
            for (int j = 0; j < operand->args.count; j++)
                LIST_APPEND(arena, &kept, operand->args.items[j]);
        } else if (!is_constant(operand) || is_null(operand)) {
            LIST_APPEND(arena, &kept, operand);
        } else if (operand->constant.integer == deciding) {
            *prepared = operand;
            return STATUS_OK;
        }
    }
    if (kept.count == 0)
        *prepared = constant_like(planner, expr, value_bool(!deciding));
    else if (kept.count > 1 && expr->kind == EXPR_OR)
        *prepared = factor(arena, kept);
    else
        *prepared = combine(arena, expr->kind, kept);
    return STATUS_OK;
}

static Status rewrite_case(Planner *planner, const Expr *expr, Expr **prepared, Error *err)
{
    Expr *result = expr_shallow_copy(planner->arena, expr);
    ExprList *kept = &result->args;
    Expr *otherwise = LIST_LAST(&expr->args);
    kept->count = 0;
    for (int i = 0; i + 1 < expr->args.count; i += 2) {
        Expr *condition;
        TRY(rewrite_expr(planner, expr->args.items[i], &condition, err));
        if (!is_constant(condition)) {
            kept->items[kept->count++] = condition;
            TRY(rewrite_expr(planner, expr->args.items[i + 1], &kept->items[kept->count++], err));
        } else if (value_is_true(condition->constant)) {
            otherwise = expr->args.items[i + 1];
            break;
        }
    }
    TRY(rewrite_expr(planner, otherwise, &kept->items[kept->count++], err));
    *prepared = kept->count == 1 ? kept->items[0] : result;
    return STATUS_OK;
}

static Status rewrite_coalesce(Planner *planner, const Expr *expr, Expr **prepared, Error *err)
{
    Expr *result = expr_shallow_copy(planner->arena, expr);
    ExprList *kept = &result->args;
    kept->count = 0;
    for (int i = 0; i < expr->args.count; i++) {
        Expr *operand;
        TRY(rewrite_expr(planner, expr->args.items[i], &operand, err));
        if (is_null(operand))
            continue;
        kept->items[kept->count++] = operand;
        if (is_constant(operand))
            break;
    }
    *prepared = kept->count == 0   ? constant_like(planner, expr, value_null())
                : kept->count == 1 ? kept->items[0]
                                   : result;
    return STATUS_OK;
}

/* A bound constant goes in where it is used, so that CASE 1 WHEN 0 THEN 1/0 END drops its arm. */
static Status rewrite_let(Planner *planner, const Expr *expr, Expr **prepared, Error *err)
{
    Expr *result = expr_shallow_copy(planner->arena, expr);
    Expr **args = result->args.items;
    TRY(rewrite_expr(planner, args[0], &args[0], err));
    bool goes_in = is_constant(args[0]) || args[0]->kind == EXPR_COLUMN;
    planner_column(planner, expr->binding)->substitute = goes_in ? args[0] : NULL;
    TRY(rewrite_expr(planner, args[1], &args[1], err));
    *prepared = goes_in ? args[1] : result;
    return STATUS_OK;
}

static bool is_strict(const Expr *expr)
{
    if (expr->kind == EXPR_COMPARE)
        return comparison_is_strict(expr->comparison);
    return expr->kind == EXPR_CALL && expr->call.builtin->call && !expr->call.builtin->takes_nulls;
}

/* Whether the node gives the same for the same operands, in every session. */
static bool is_foldable(const Expr *expr)
{
    switch (expr->kind) {
    case EXPR_CALL:
        return expr->call.builtin->call != NULL && expr->call.builtin->volatility == IMMUTABLE;
    case EXPR_COMPARE:
    case EXPR_TEST:
    case EXPR_GREATEST:
    case EXPR_LEAST:
    case EXPR_IN_LIST:
    case EXPR_RELABEL:
    case EXPR_FIT:
    case EXPR_ARRAY:
    case EXPR_SUBSCRIPT:
        return true;
    default:
        return false;
    }
}

static Status fold(Planner *planner, Expr *expr, Expr **folded, Error *err)
{
    bool all_constant = true;
    for (int i = 0; i < expr->args.count; i++) {
        all_constant &= is_constant(expr->args.items[i]);
        if (is_null(expr->args.items[i]) && is_strict(expr)) {
            *folded = constant_like(planner, expr, value_null());
            return STATUS_OK;
        }
    }
    if (all_constant && is_foldable(expr)) {
        Value value;
        TRY(expression_evaluate(planner->context, expr, 0, NULL, planner->arena, &value, err));
        expr = constant_like(planner, expr, value);
    } else if (expr->kind == EXPR_COMPARE && is_constant(expr->args.items[0])) {
        expr = expr_compare(planner->arena, comparison_mirrored(expr->comparison),
                            expr->args.items[1], expr->args.items[0]);
    }
    *folded = expr;
    return STATUS_OK;
}

Status rewrite_expr(Planner *planner, Expr *expr, Expr **prepared, Error *err)
{
    *prepared = expr;
    if (expr == NULL)
        return STATUS_OK;
    TRY(stack_check(err));
    switch (expr->kind) {
    case EXPR_CONSTANT:
        return STATUS_OK;
    case EXPR_PARAMETER:
        if (planner->options->parameters != NULL) {
            Value value = planner->options->parameters[expr->parameter];
            *prepared = constant_like(planner, expr, value_copy(planner->arena, value));
        }
        return STATUS_OK;
    case EXPR_COLUMN:
        if (planner_column(planner, expr->column)->substitute != NULL)
            *prepared = planner_column(planner, expr->column)->substitute;
        return STATUS_OK;
    case EXPR_AND:
    case EXPR_OR:
        return rewrite_logic(planner, expr, prepared, err);
    case EXPR_CASE:
        return rewrite_case(planner, expr, prepared, err);
    case EXPR_COALESCE:
        return rewrite_coalesce(planner, expr, prepared, err);
    case EXPR_LET:
        return rewrite_let(planner, expr, prepared, err);
    case EXPR_SUBQUERY:
        return expr->subquery.plan ? STATUS_OK : plan_subquery(planner, expr, prepared, err);
    default:
        break;
    }

    Expr *copy = expr_shallow_copy(planner->arena, expr);
    for (int i = 0; i < copy->args.count; i++)
        TRY(rewrite_expr(planner, copy->args.items[i], &copy->args.items[i], err));
    if (copy->kind != EXPR_NOT)
        return fold(planner, copy, prepared, err);
    *prepared = negate(planner->arena, copy->args.items[0]);
    return STATUS_OK;
}

Status rewrite_list(Planner *planner, ExprList exprs, ExprList *prepared, Error *err)
{
    *prepared = (ExprList){ARENA_ARRAY(planner->arena, Expr *, exprs.count), exprs.count, 0};
    for (int i = 0; i < exprs.count; i++)
        TRY(rewrite_expr(planner, exprs.items[i], &prepared->items[i], err));
    return STATUS_OK;
}

Status rewrite_computed(Planner *planner, ComputedList computed, ComputedList *prepared, Error *err)
{
    *prepared = (ComputedList){0};
    for (int i = 0; i < computed.count; i++) {
        Computed item = computed.items[i];
        TRY(rewrite_expr(planner, item.expr, &item.expr, err));
        LIST_APPEND(planner->arena, prepared, item);
    }
    return STATUS_OK;
}

Status rewrite_condition(Planner *planner, Expr *condition, ExprList *conditions, Error *err)
{
    TRY(rewrite_expr(planner, condition, &condition, err));
    conditions_split(planner->arena, condition, conditions);
    return STATUS_OK;
}
