#include "exec/plan/estimate.h"

#include <math.h>

#include "exec/plan/inspect.h"
#include "exec/plan/statistics.h"

#define TABLE_ROWS_MIN 10.0
#define VIRTUAL_TABLE_ROWS 500.0
#define DEFAULT_DISTINCT 200.0
#define DEFAULT_ARRAY_LENGTH 10.0
#define DEFAULT_NULL_FRACTION 0.01
#define DEFAULT_INEQUALITY (1.0 / 3)
#define DEFAULT_BETWEEN 0.005
#define DEFAULT_CONDITION 0.25

double estimate_table_rows(Planner *planner, const Relation *table)
{
    if (table->kind == RELATION_VIRTUAL || table->kind == RELATION_SEQUENCE)
        return table->kind == RELATION_VIRTUAL ? VIRTUAL_TABLE_ROWS : 1;
    Engine *engine = transaction_engine(planner->context->transaction);
    return MAX(TABLE_ROWS_MIN, (double)tree_facts(engine, table->tree).entry_count);
}

/* The stored table that `expr` is a column of, through any renaming, or NULL. */
static const Relation *origin_of(Planner *planner, Expr *expr, ColumnId *column, int *position)
{
    while (expr != NULL && (expr = expr_without_relabel(expr))->kind == EXPR_COLUMN) {
        const ColumnFacts *facts = planner_column(planner, expr->column);
        const Source *source = facts->source;
        if (source != NULL && source->kind == SOURCE_RELATION) {
            *column = expr->column;
            *position = expr->column - source->first_column;
            RelationKind kind = source->relation->kind;
            return kind == RELATION_TABLE || kind == RELATION_MATERIALIZED_VIEW ? source->relation
                                                                                : NULL;
        }
        expr = facts->definition;
    }
    return NULL;
}

typedef struct PlannerSample {
    ColumnId column;
    ColumnSample sample;
} PlannerSample;

/* NULL if there is none. A table that cannot be read is for the executor to report. */
static const ColumnSample *sample_of(Planner *planner, Expr *expr)
{
    ColumnId column;
    int position;
    const Relation *table = origin_of(planner, expr, &column, &position);
    if (table == NULL || !type_is_ordered(table->columns[position].type))
        return NULL;
    PlannerSample *known = hash_map_get(&planner->samples, bytes_make(&column, sizeof column));
    if (known == NULL) {
        known = arena_allocate(planner->arena, sizeof *known);
        known->column = column;
        Error ignored;
        if (statistics_sample(planner->context, table, position, &known->sample, &ignored) !=
            STATUS_OK)
            return NULL;
        hash_map_put(&planner->samples, bytes_make(&known->column, sizeof column), known);
    }
    return known->sample.quantile_count > 0 || known->sample.null_fraction > 0 ? &known->sample
                                                                               : NULL;
}

/* The table's row count if `expr` is a unique column, which saves taking a sample; else zero. */
static double unique_count(Planner *planner, Expr *expr)
{
    ColumnId column;
    int position;
    const Relation *table = origin_of(planner, expr, &column, &position);
    for (int i = 0; table != NULL && i < table->indexes.count; i++) {
        const Index *index = table->indexes.items[i];
        if (index->is_unique && index->key_count == 1 && index->keys[0].column == position &&
            index->predicate.length == 0)
            return estimate_table_rows(planner, table);
    }
    return 0;
}

static double distinct_count(Planner *planner, Expr *expr)
{
    double count = unique_count(planner, expr);
    if (count > 0)
        return count;
    const ColumnSample *sample = sample_of(planner, expr);
    if (sample != NULL)
        return sample->distinct_count;
    return expr->type->oid == TYPE_BOOL ? 2 : DEFAULT_DISTINCT;
}

static double null_fraction(Planner *planner, Expr *expr)
{
    const ColumnSample *sample = sample_of(planner, expr);
    return sample != NULL ? sample->null_fraction : DEFAULT_NULL_FRACTION;
}

static bool varies(Planner *planner, const Expr *expr, ColumnSet own)
{
    return expr->kind != EXPR_CONSTANT &&
           column_set_overlaps(expr_columns(planner->arena, expr), own);
}

/* Where a constant falls among a column's quantiles. */
typedef struct Placement {
    const ColumnSample *sample;
    SampleKey key;
    bool is_whole;
    int below;
    int equal;
} Placement;

static bool place(Planner *planner, Expr *column, const Expr *value, Placement *placement)
{
    if (value->kind != EXPR_CONSTANT || value->constant.is_null) {
        planner->plan->depends_on_parameters |= expr_contains(value, EXPR_PARAMETER);
        return false;
    }
    *placement = (Placement){.sample = sample_of(planner, column)};
    if (placement->sample == NULL || placement->sample->quantile_count == 0)
        return false;
    Buffer scratch = buffer_in(planner->arena);
    placement->key = sample_key(value->type, value->constant, &scratch, &placement->is_whole);
    for (int i = 0; i < placement->sample->quantile_count; i++) {
        int order = memcmp(&placement->sample->quantiles[i], &placement->key, sizeof(SampleKey));
        placement->below += order < 0;
        placement->equal += order == 0;
    }
    return true;
}

static double equality_with_value(Planner *planner, Expr *column, const Expr *value)
{
    double count = unique_count(planner, column);
    if (count > 0)
        return 1 / count;
    double average = 1 / distinct_count(planner, column);
    Placement placement;
    if (!place(planner, column, value, &placement) || !placement.is_whole)
        return average;
    double step = 1.0 / placement.sample->quantile_count;
    double fraction = placement.equal > 1 ? placement.equal * step : MIN(average, step);
    return fraction * (1 - placement.sample->null_fraction);
}

/* How far `key` lies from `low` to `high`, reading each as a fraction in base 256. */
static double interpolate(const SampleKey *low, const SampleKey *key, const SampleKey *high)
{
    double offset = 0;
    double width = 0;
    for (int i = 0; i < SAMPLE_KEY_BYTES; i++) {
        offset = offset * 256 + (key->bytes[i] - low->bytes[i]);
        width = width * 256 + (high->bytes[i] - low->bytes[i]);
    }
    return offset / width;
}

/* The fraction of the column's values that an inequality keeps, or NAN if nothing tells. */
static double inequality(Planner *planner, Expr *column, Comparison comparison, const Expr *value)
{
    Placement placement;
    if (!place(planner, column, value, &placement))
        return NAN;
    const ColumnSample *sample = placement.sample;
    bool counts_equal = comparison == COMPARE_LESS_EQUAL || comparison == COMPARE_GREATER;
    double rank = placement.below + (counts_equal ? placement.equal : 0);
    if (placement.equal == 0 && rank > 0 && rank < sample->quantile_count)
        rank += interpolate(&sample->quantiles[placement.below - 1], &placement.key,
                            &sample->quantiles[placement.below]) -
                0.5;
    double less = rank / sample->quantile_count;
    return comparison == COMPARE_LESS || comparison == COMPARE_LESS_EQUAL ? less : 1 - less;
}

/* A comparison of something that varies with something that does not. */
typedef struct Restriction {
    Expr *column;
    Comparison comparison;
    Expr *value;
} Restriction;

static bool as_restriction(Planner *planner, Expr *condition, ColumnSet own, Restriction *found)
{
    if (condition->kind != EXPR_COMPARE)
        return false;
    Expr **sides = condition->args.items;
    bool left_varies = varies(planner, sides[0], own);
    if (left_varies == varies(planner, sides[1], own))
        return false;
    *found = left_varies
                 ? (Restriction){sides[0], condition->comparison, sides[1]}
                 : (Restriction){sides[1], comparison_mirrored(condition->comparison), sides[0]};
    return true;
}

static bool is_inequality(Comparison comparison)
{
    return comparison_holds(comparison, -1) != comparison_holds(comparison, 1);
}

static double estimate_comparison(Planner *planner, Expr *condition, ColumnSet own)
{
    Restriction restriction;
    bool restricts = as_restriction(planner, condition, own, &restriction);
    if (is_inequality(condition->comparison)) {
        double kept = restricts ? inequality(planner, restriction.column, restriction.comparison,
                                             restriction.value)
                                : NAN;
        return isnan(kept) ? DEFAULT_INEQUALITY
                           : kept * (1 - null_fraction(planner, restriction.column));
    }
    double equal;
    if (restricts) {
        equal = equality_with_value(planner, restriction.column, restriction.value);
    } else {
        double left = distinct_count(planner, condition->args.items[0]);
        equal = 1 / fmax(left, distinct_count(planner, condition->args.items[1]));
    }
    return comparison_holds(condition->comparison, 0) ? equal : 1 - equal;
}

static double estimate_any(Planner *planner, Expr *condition, ColumnSet own)
{
    planner->plan->depends_on_parameters |= expr_contains(condition, EXPR_PARAMETER);
    return fmin(1,
                DEFAULT_ARRAY_LENGTH * estimate_condition(planner, condition->args.items[1], own));
}

double estimate_condition(Planner *planner, Expr *condition, ColumnSet own)
{
    ExprList args = condition->args;
    switch (condition->kind) {
    case EXPR_CONSTANT:
        return value_is_true(condition->constant);
    case EXPR_COMPARE:
        return estimate_comparison(planner, condition, own);
    case EXPR_AND:
        return estimate_selectivity(planner, args, own);
    case EXPR_OR: {
        double dropped = 1;
        for (int i = 0; i < args.count; i++)
            dropped *= 1 - estimate_condition(planner, args.items[i], own);
        return 1 - dropped;
    }
    case EXPR_NOT:
        return 1 - estimate_condition(planner, args.items[0], own);
    case EXPR_IN_LIST:
        return fmin(1, (args.count - 1) / distinct_count(planner, args.items[0]));
    case EXPR_ANY:
        return estimate_any(planner, condition, own);
    case EXPR_COLUMN:
        return equality_with_value(
            planner, condition, expr_constant(planner->arena, condition->type, value_bool(true)));
    case EXPR_TEST:
        if (condition->test == TEST_NULL)
            return null_fraction(planner, args.items[0]);
        return condition->test == TEST_NOT_NULL ? 1 - null_fraction(planner, args.items[0]) : 0.5;
    default:
        planner->plan->depends_on_parameters |= expr_contains(condition, EXPR_PARAMETER);
        return DEFAULT_CONDITION;
    }
}

/* Two opposite bounds on one column are not independent. NAN if the conditions are not such. */
static double estimate_between(Planner *planner, Expr *first, Expr *second, ColumnSet own)
{
    Restriction a;
    Restriction b;
    if (!as_restriction(planner, first, own, &a) || !is_inequality(a.comparison) ||
        !as_restriction(planner, second, own, &b) || !is_inequality(b.comparison) ||
        comparison_holds(a.comparison, 1) == comparison_holds(b.comparison, 1) ||
        !expr_equal(a.column, b.column))
        return NAN;
    double kept = inequality(planner, a.column, a.comparison, a.value) +
                  inequality(planner, b.column, b.comparison, b.value) - 1;
    return isnan(kept) ? DEFAULT_BETWEEN : fmax(kept, 0);
}

double estimate_selectivity(Planner *planner, ExprList conditions, ColumnSet own)
{
    double kept = 1;
    for (int i = 0; i < conditions.count; i++) {
        double between = i + 1 < conditions.count ? estimate_between(planner, conditions.items[i],
                                                                     conditions.items[i + 1], own)
                                                  : NAN;
        kept *= isnan(between) ? estimate_condition(planner, conditions.items[i], own) : between;
        i += !isnan(between);
    }
    return kept;
}

double estimate_runs(Planner *planner, Ordering ordering, int count, double rows)
{
    double runs = 1;
    for (int i = 0; i < count && runs < rows; i++)
        runs *= distinct_count(planner, ordering.items[i].expr);
    return MAX(1, MIN(runs, rows));
}

double estimate_groups(Planner *planner, KeyColumnList keys, double rows)
{
    Ordering terms = {0};
    for (int i = 0; i < keys.count; i++) {
        Expr *key =
            expr_column(planner->arena, keys.items[i].column, keys.items[i].type, TYPMOD_NONE);
        LIST_APPEND(planner->arena, &terms, (OrderTerm){.expr = key});
    }
    return estimate_runs(planner, terms, terms.count, rows);
}
