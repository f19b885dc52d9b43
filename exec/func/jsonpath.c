/* The functions and operators that take a jsonpath. */
#include "exec/func/arguments.h"
#include "exec/func/jsonpath_run.h"
#include "types/jsonb.h"

typedef struct Outcome {
    ValueList items;
    bool is_cut_short; /* By an error that is left in `err`. */
    bool is_strict;
} Outcome;

/* The operators have no third and fourth arguments, and are silent. */
static bool is_silent(const Call *call)
{
    return arg_integer_or(call, 3, true);
}

static Status evaluate(Call *call, bool only_probes, Outcome *outcome, Error *err)
{
    Value variables = call->count > 2 ? call->args[2] : value_null();
    if (!variables.is_null && jsonb_kind(variables) != JSON_OBJECT)
        return invalid_parameter(err, "\"vars\" argument is not an object");
    JsonPath path;
    TRY(jsonpath_parse(arg_bytes(call, 1), call->arena, &path, err));
    *outcome = (Outcome){.is_strict = path.is_strict};
    outcome->is_cut_short = jsonpath_run(call, path, call->args[0], variables, only_probes,
                                         &outcome->items, err) != STATUS_OK;
    return outcome->is_cut_short && !jsonpath_may_suppress(err) ? STATUS_ERROR : STATUS_OK;
}

static Status find_items(Call *call, ValueList *items, Error *err)
{
    Outcome outcome;
    TRY(evaluate(call, false, &outcome, err));
    *items = outcome.items;
    return outcome.is_cut_short && !is_silent(call) ? STATUS_ERROR : STATUS_OK;
}

/* In lax mode the first item settles it, whatever would have come after. */
SCALAR_FUNCTION(exists)
{
    Outcome outcome;
    TRY(evaluate(call, true, &outcome, err));
    if (!outcome.is_cut_short || (!outcome.is_strict && outcome.items.count > 0))
        return give(result, value_bool(outcome.items.count > 0));
    return is_silent(call) ? give(result, value_null()) : STATUS_ERROR;
}

SCALAR_FUNCTION(matches)
{
    ValueList items;
    TRY(find_items(call, &items, err));
    JsonKind kind = items.count == 1 ? jsonb_kind(items.items[0]) : JSON_ARRAY;
    if (kind == JSON_BOOL)
        return give(result, value_bool(jsonb_bool(items.items[0])));
    if (kind == JSON_NULL || is_silent(call))
        return give(result, value_null());
    return error_raise(err, SQLSTATE_SINGLETON_SQL_JSON_ITEM_REQUIRED,
                       "single boolean result is expected");
}

SCALAR_FUNCTION(query_first)
{
    ValueList items;
    TRY(find_items(call, &items, err));
    return give(result, items.count > 0 ? items.items[0] : value_null());
}

SCALAR_FUNCTION(query_array)
{
    ValueList items;
    TRY(find_items(call, &items, err));
    return jsonb_make_array(items.items, items.count, call->arena, result, err);
}

static Status make_rows(Call *call, ReadyRows *rows, Error *err)
{
    ValueList items;
    TRY(find_items(call, &items, err));
    *rows = (ReadyRows){items.items, items.count, .width = 1};
    return STATUS_OK;
}

SET_FROM(query, make_rows)

/* The twin with _tz differs only in what .datetime() may do. */
/* clang-format off */
#define PATH_FUNCTION(KIND, oid, name, result, function) \
    KIND(oid, name, (JSONB, JSONPATH, JSONB, BOOL), result, function), \
    ARG_NAMES("target", "path", "vars", "silent"), DEFAULTS("{}", "false")
#define PATH_FUNCTIONS(KIND, oid, twin_oid, name, result, function) \
    {PATH_FUNCTION(KIND, oid, name, result, function)}, \
    {PATH_FUNCTION(KIND, twin_oid, name "_tz", result, function), .volatility = STABLE}
/* clang-format on */

static const Builtin rows[] = {
    PATH_FUNCTIONS(SCALAR, 4005, 1177, "jsonb_path_exists", BOOL, exists),
    PATH_FUNCTIONS(SET_OF, 4006, 1179, "jsonb_path_query", JSONB, query),
    PATH_FUNCTIONS(SCALAR, 4007, 1180, "jsonb_path_query_array", JSONB, query_array),
    PATH_FUNCTIONS(SCALAR, 4008, 2023, "jsonb_path_query_first", JSONB, query_first),
    PATH_FUNCTIONS(SCALAR, 4009, 2030, "jsonb_path_match", BOOL, matches),
    {SCALAR(4010, "jsonb_path_exists_opr", (JSONB, JSONPATH), BOOL, exists), .operator_name = "@?"},
    {SCALAR(4011, "jsonb_path_match_opr", (JSONB, JSONPATH), BOOL, matches), .operator_name = "@@"},
};

const BuiltinTable jsonpath_builtins = {rows, COUNT_OF(rows)};
