/* The hypothetical-set aggregates: where a row would stand among the others. */
#include "exec/func/aggregate.h"

STEP_FUNCTION(collect_row)
{
    for (int i = 0; i < call->count; i++)
        TRY(aggregate_collect(opaque, call->args[i], state_arena, err));
    return STATUS_OK;
}

static int compare_rows(const Call *call, const Value *a, const Value *b)
{
    for (int i = 0; i < call->count; i++) {
        KeyOrder key = call->orders[i];
        int order = a[i].is_null || b[i].is_null
                        ? (a[i].is_null - b[i].is_null) * (key.nulls_first ? -1 : 1)
                    : key.descending ? value_compare(call->arg_types[i], b[i], a[i])
                                     : value_compare(call->arg_types[i], a[i], b[i]);
        if (order != 0)
            return order;
    }
    return 0;
}

/* Counts of the real rows. */
typedef struct Standing {
    int all;
    int before;
    int distinct_before;
    int peers;
} Standing;

static Standing find_standing(const Call *call, const ValueList *values)
{
    Standing standing = {.all = values->count / call->count};
    for (int i = 0; i < standing.all; i++) {
        const Value *row = values->items + (ptrdiff_t)i * call->count;
        int order = compare_rows(call, row, call->args);
        standing.before += order < 0;
        standing.distinct_before +=
            order < 0 && (i == 0 || compare_rows(call, row - call->count, row) != 0);
        standing.peers += order == 0;
    }
    return standing;
}

#define HYPOTHETICAL(name, formula)                                                                \
    FINISH_FUNCTION(name##_finish)                                                                 \
    {                                                                                              \
        Standing rows = find_standing(call, opaque);                                               \
        return give(result, (formula));                                                            \
    }                                                                                              \
    static const Aggregate name = {sizeof(ValueList), collect_row, name##_finish,                  \
                                   .is_ordered_set = true}

HYPOTHETICAL(rank, value_integer(rows.before + 1));
HYPOTHETICAL(dense_rank, value_integer(rows.distinct_before + 1));
HYPOTHETICAL(percent_rank, value_real((double)rows.before / MAX(rows.all, 1)));
HYPOTHETICAL(cume_dist, value_real((rows.before + rows.peers + 1.0) / (rows.all + 1)));

static const Builtin builtins[] = {
    {AGGREGATE(3986, "rank", (ANY), INT8, rank), .is_variadic = true, .takes_nulls = true},
    {AGGREGATE(3992, "dense_rank", (ANY), INT8, dense_rank), .is_variadic = true,
     .takes_nulls = true},
    {AGGREGATE(3988, "percent_rank", (ANY), FLOAT8, percent_rank), .is_variadic = true,
     .takes_nulls = true},
    {AGGREGATE(3990, "cume_dist", (ANY), FLOAT8, cume_dist), .is_variadic = true,
     .takes_nulls = true},
};

const BuiltinTable hypothetical_builtins = {builtins, COUNT_OF(builtins)};
