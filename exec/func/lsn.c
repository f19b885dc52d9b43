/* Arithmetic on positions in a log, by way of numeric. */
#include "exec/func/arguments.h"
#include "types/numeric.h"

static Value arg_number(const Call *call, int index)
{
    if (!call->arg_types[index]->is_word)
        return call->args[index];
    return numeric_from_integer((uint64_t)arg_integer(call, index), call->arena);
}

static Status give_position(const Call *call, Value number, Value *result, Error *err)
{
    if (call->result_type->oid == TYPE_NUMERIC)
        return give(result, number);
    if (!numeric_is_finite(number))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot convert %s to pg_lsn",
                           numeric_is_nan(number) ? "NaN" : "infinity");
    Int128 position;
    int scale;
    TRY(numeric_round(number, 0, ROUND_NEAREST, call->arena, &number, err));
    if (!numeric_to_scaled(number, &position, &scale) || position != (uint64_t)position)
        return invalid_parameter(err, "pg_lsn out of range");
    return give(result, value_integer((int64_t)position));
}

SCALAR_FUNCTION(from_number)
{
    return give_position(call, call->args[0], result, err);
}

SCALAR_FUNCTION(add)
{
    TRY(numeric_add(arg_number(call, 0), arg_number(call, 1), call->arena, result, err));
    return give_position(call, *result, result, err);
}

SCALAR_FUNCTION(subtract)
{
    TRY(numeric_subtract(arg_number(call, 0), arg_number(call, 1), call->arena, result, err));
    return give_position(call, *result, result, err);
}

static const Builtin rows[] = {
    {SCALAR(6103, "pg_lsn", (NUMERIC), PG_LSN, from_number)},
    {SCALAR(5022, "pg_lsn_pli", (PG_LSN, NUMERIC), PG_LSN, add), .operator_name = "+"},
    {SCALAR(5023, "numeric_pl_pg_lsn", (NUMERIC, PG_LSN), PG_LSN, add), .operator_name = "+"},
    {SCALAR(3237, "pg_lsn_mi", (PG_LSN, PG_LSN), NUMERIC, subtract), .operator_name = "-"},
    {SCALAR(5024, "pg_lsn_mii", (PG_LSN, NUMERIC), PG_LSN, subtract), .operator_name = "-"},
    {SCALAR(3165, "pg_wal_lsn_diff", (PG_LSN, PG_LSN), NUMERIC, subtract)},
};

const BuiltinTable lsn_builtins = {rows, COUNT_OF(rows)};
