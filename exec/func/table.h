/* exec/func/table.h: how a file contributes builtins.
 *
 *     static const Builtin rows[] = {
 *         {SCALAR(1258, "textcat", (TEXT, TEXT), TEXT, concatenate), .operator_name = "||"},
 *         {SCALAR(1598, "random", (), FLOAT8, random_real), .volatility = VOLATILE},
 *         {AGGREGATE(2803, "count", (), INT8, count)},
 *     };
 *
 *     const BuiltinTable example_builtins = {rows, COUNT_OF(rows)};
 *
 * Types are written without their TYPE_ prefix. The table's name also goes in BUILTIN_TABLES.
 */
#pragma once

#include "exec/func/builtin.h"

typedef struct BuiltinTable {
    const Builtin *rows;
    size_t count;
} BuiltinTable;

/* clang-format off */
#define BUILTIN_TABLES(X) \
    X(acl_builtins) \
    X(aggregate_builtins) \
    X(array_builtins) \
    X(binary_builtins) \
    X(bit_builtins) \
    X(cast_builtins) \
    X(comparison_builtins) \
    X(datetime_arithmetic_builtins) \
    X(datetime_cast_builtins) \
    X(datetime_field_builtins) \
    X(datetime_from_char_builtins) \
    X(datetime_make_builtins) \
    X(datetime_to_char_builtins) \
    X(definition_builtins) \
    X(float_builtins) \
    X(float_statistics_builtins) \
    X(format_builtins) \
    X(general_builtins) \
    X(hypothetical_builtins) \
    X(inet_builtins) \
    X(integer_builtins) \
    X(interval_builtins) \
    X(json_build_builtins) \
    X(json_read_builtins) \
    X(json_record_builtins) \
    X(jsonb_builtins) \
    X(jsonb_path_builtins) \
    X(jsonpath_builtins) \
    X(like_builtins) \
    X(lock_builtins) \
    X(lookup_builtins) \
    X(lsn_builtins) \
    X(notify_builtins) \
    X(number_format_builtins) \
    X(numeric_aggregate_builtins) \
    X(numeric_builtins) \
    X(privilege_builtins) \
    X(regex_builtins) \
    X(routine_builtins) \
    X(schedule_builtins) \
    X(sequence_builtins) \
    X(session_builtins) \
    X(standard_builtins) \
    X(text_builtins) \
    X(text_hash_builtins) \
    X(text_parse_builtins) \
    X(trigger_builtins) \
    X(vocabulary_builtins) \
    /* In alphabetical order. */
/* clang-format on */

#define DECLARE_BUILTIN_TABLE(name) extern const BuiltinTable name;
BUILTIN_TABLES(DECLARE_BUILTIN_TABLE)

#define SCALAR(oid, name, args, result, function)                                                  \
    SIGNATURE(oid, name, args, TYPE_##result), .call = (function)
#define SET_OF(oid, name, args, result, function)                                                  \
    SIGNATURE(oid, name, args, TYPE_##result), .set = (function)
#define AGGREGATE(oid, name, args, result, methods)                                                \
    SIGNATURE(oid, name, args, TYPE_##result), .aggregate = &(methods)
#define WINDOW(oid, name, args, result, kind)                                                      \
    SIGNATURE(oid, name, args, TYPE_##result), .window = (kind)

/* These may follow one of the above. */
#define ARG_NAMES(...) .arg_names = ((const char *const[]){__VA_ARGS__})
#define DEFAULTS(...) COUNTED(defaults, default_count, const char *const, __VA_ARGS__)
#define OUTPUTS(...) COUNTED(outputs, output_count, const OutputColumn, __VA_ARGS__)

/* The rest is their machinery. An argument list is padded with empty names, which paste to zero. */
#define TYPE_ OID_NONE
#define PASTE_TYPES(a, b, c, d, e, f, g, h, ...)                                                   \
    TYPE_##a, TYPE_##b, TYPE_##c, TYPE_##d, TYPE_##e, TYPE_##f, TYPE_##g, TYPE_##h
#define PAD_TYPES(...) PASTE_TYPES(__VA_ARGS__, , , , , , , , )
#define SIGNATURE(number, text, types, type)                                                       \
    .oid = (number), .name = (text), .args = {PAD_TYPES types}, .result = (type)
#define COUNTED(items, count, Item, ...)                                                           \
    .items = ((Item[]){__VA_ARGS__}), .count = COUNT_OF(((Item[]){__VA_ARGS__}))

/* Begins the definition of a ScalarFunction that is private to its file. */
#define SCALAR_FUNCTION(name)                                                                      \
    static Status name(UNUSED Call *call, Value *result, UNUSED Error *err)

/* Likewise for a SetFunction. */
#define SET_FUNCTION(name)                                                                         \
    static Status name(UNUSED Call *call, void **state, UNUSED Arena *row_arena, Value *row,       \
                       bool *done, UNUSED Error *err)

/* Ends a function with a result: `return give(result, value_integer(1));`. */
static inline Status give(Value *result, Value value)
{
    *result = value;
    return STATUS_OK;
}

static inline int64_t arg_integer(const Call *call, int index)
{
    return call->args[index].integer;
}

static inline double arg_real(const Call *call, int index)
{
    return call->args[index].real;
}

static inline Bytes arg_bytes(const Call *call, int index)
{
    return value_bytes(call->args[index]);
}

static inline Status call_check_interrupt(const Call *call, Error *err)
{
    return interrupt_check(call->environment->interrupt, err);
}

/* Gives its first argument. */
ScalarFunction call_identity;
