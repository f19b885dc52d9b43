/* Functions on values of any type, on enums, and random numbers. */
#include "base/clock.h"
#include "base/hash.h"
#include "base/random.h"
#include "exec/context.h"
#include "exec/func/arguments.h"
#include "types/array.h"

static Status count_repeats(Call *call, bool wants_null, Value *result)
{
    Repeats repeats = call_repeats(call, 0);
    int count = 0;
    for (int i = 0; i < repeats.count; i++)
        count += repeats.values[i].is_null == wants_null;
    return give(result, repeats.is_null ? value_null() : value_integer(count));
}

SCALAR_FUNCTION(count_nulls)
{
    return count_repeats(call, true, result);
}

SCALAR_FUNCTION(count_values)
{
    return count_repeats(call, false, result);
}

SCALAR_FUNCTION(type_of)
{
    return give(result, value_integer(call->arg_types[0]->oid));
}

SCALAR_FUNCTION(stored_size)
{
    int width = call->arg_types[0]->width;
    return give(result, value_integer(width != WIDTH_VARIABLE ? width : (int)call->args[0].length));
}

static Status end_label(const Call *call, bool wants_last, Value *result, Error *err)
{
    const Type *type = type_base(call->arg_types[0]);
    if (type->label_count == 0)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "enum %s contains no values", type->sql_name);
    return enum_value(type, &type->labels[wants_last ? type->label_count - 1 : 0], result, err);
}

SCALAR_FUNCTION(first_label)
{
    return end_label(call, false, result, err);
}

SCALAR_FUNCTION(last_label)
{
    return end_label(call, true, result, err);
}

SCALAR_FUNCTION(label_range)
{
    const Type *type = type_base(call->arg_types[0]);
    Value low = call->count == 2 ? call->args[0] : value_null();
    Value high = call->count == 2 ? call->args[1] : value_null();
    ValueList labels = {0};
    for (int i = 0; i < type->label_count; i++) {
        Value label = value_integer(type->labels[i].oid);
        if ((low.is_null || value_compare(type, label, low) >= 0) &&
            (high.is_null || value_compare(type, label, high) <= 0)) {
            TRY(enum_value(type, &type->labels[i], &label, err));
            LIST_APPEND(call->arena, &labels, label);
        }
    }
    return array_make_list(type, labels.items, labels.count, call->arena, result, err);
}

/* A session has a thread of its own. */
static _Thread_local Random generator;
static _Thread_local bool is_seeded;

SCALAR_FUNCTION(random_real)
{
    if (!is_seeded)
        generator.state = hash_combine((uint64_t)clock_wall(), (uint64_t)call->context->backend);
    is_seeded = true;
    return give(result, value_real(random_fraction(&generator)));
}

SCALAR_FUNCTION(set_seed)
{
    if (!(arg_real(call, 0) >= -1 && arg_real(call, 0) <= 1))
        return invalid_parameter(err, "setseed parameter %g is out of allowed range [-1,1]",
                                 arg_real(call, 0));
    generator.state = (uint64_t)arg_integer(call, 0);
    is_seeded = true;
    return give(result, value_integer(0));
}

static const Builtin rows[] = {
    {SCALAR(1598, "random", (), FLOAT8, random_real), .volatility = VOLATILE},
    {SCALAR(1599, "setseed", (FLOAT8), VOID, set_seed), .volatility = VOLATILE},
    {SCALAR(438, "num_nulls", (ANY), INT4, count_nulls), .takes_nulls = true, .is_variadic = true},
    {SCALAR(440, "num_nonnulls", (ANY), INT4, count_values), .takes_nulls = true,
     .is_variadic = true},
    {SCALAR(1619, "pg_typeof", (ANY), REGTYPE, type_of), .volatility = STABLE, .takes_nulls = true},
    {SCALAR(1269, "pg_column_size", (ANY), INT4, stored_size), .volatility = STABLE},
    {SCALAR(3528, "enum_first", (ANYENUM), ANYENUM, first_label), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3529, "enum_last", (ANYENUM), ANYENUM, last_label), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3530, "enum_range", (ANYENUM, ANYENUM), ANYARRAY, label_range), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3531, "enum_range", (ANYENUM), ANYARRAY, label_range), .volatility = STABLE,
     .takes_nulls = true},
};

const BuiltinTable general_builtins = {rows, COUNT_OF(rows)};
