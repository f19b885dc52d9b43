#include "exec/func/jsonpath_run.h"

#include <float.h>
#include <math.h>

#include "base/hash.h"
#include "base/memory.h"
#include "base/stack.h"
#include "exec/func/regex.h"
#include "exec/func/table.h"
#include "types/jsonb.h"
#include "types/numeric.h"

/* Passed by value, so that what a step changes holds only for what comes under it. */
typedef struct Run {
    Call *call;
    Error *err;
    const Value *document;
    const Value *variables;
    ValueList *found;
    Value current; /* @ */
    int last;      /* The last subscript of the innermost array. */
    bool is_strict;
    bool only_probes;  /* In lax mode, all that matters is whether there is an item. */
    bool is_forgiving; /* An item of the wrong shape yields nothing, and is no error. */
} Run;

typedef enum Truth {
    TRUTH_FALSE,
    TRUTH_UNKNOWN,
    TRUTH_TRUE,
} Truth;

static Status apply(const Run *run, const PathNode *node, Value item, bool unwraps);

bool jsonpath_may_suppress(const Error *err)
{
    return strncmp(err->sqlstate, "22", 2) == 0 &&
           !error_is(err, SQLSTATE_INVALID_REGULAR_EXPRESSION);
}

static Status keep(const Run *run, ValueList *items, Value item)
{
    TRY(memory_check_size(items->count * sizeof item, run->err));
    LIST_APPEND(run->call->arena, items, item);
    return STATUS_OK;
}

/* Passes on an item that `node` yields. */
static Status yield(const Run *run, const PathNode *node, Value item)
{
    return node->next != NULL ? apply(run, node->next, item, !run->is_strict)
                              : keep(run, run->found, item);
}

static Status yield_number(const Run *run, const PathNode *node, Value numeric)
{
    return yield(run, node, jsonb_make_number(numeric, run->call->arena));
}

static Status yield_integer(const Run *run, const PathNode *node, int integer)
{
    return yield_number(run, node, numeric_from_integer(integer, run->call->arena));
}

static Status collect(Run run, const PathNode *node, ValueList *items)
{
    run.found = items;
    run.only_probes = false;
    return apply(&run, node, run.current, !run.is_strict);
}

static Status probe(Run run, const PathNode *node, ValueList *items)
{
    run.found = items;
    run.only_probes = !run.is_strict;
    return apply(&run, node, run.current, !run.is_strict);
}

/* In lax mode an operand that is an array stands for its elements. */
static Status collect_operands(const Run *run, const PathNode *node, ValueList *operands)
{
    ValueList items = {0};
    TRY(collect(*run, node, &items));
    for (int i = 0; i < items.count; i++) {
        bool is_opened = !run->is_strict && jsonb_kind(items.items[i]) == JSON_ARRAY;
        for (int j = 0; j < (is_opened ? jsonb_count(items.items[i]) : 1); j++)
            TRY(keep(run, operands, is_opened ? jsonb_element(items.items[i], j) : items.items[i]));
    }
    return STATUS_OK;
}

static bool is_one_number(ValueList items)
{
    return items.count == 1 && jsonb_kind(items.items[0]) == JSON_NUMBER;
}

static Truth truth_of(bool holds)
{
    return holds ? TRUTH_TRUE : TRUTH_FALSE;
}

static Truth compare(PathKind kind, Value a, Value b)
{
    if (jsonb_kind(a) != jsonb_kind(b) &&
        (jsonb_kind(a) == JSON_NULL || jsonb_kind(b) == JSON_NULL))
        return truth_of(kind == PATH_NOT_EQUAL);
    if (jsonb_kind(a) != jsonb_kind(b) || jsonb_kind(a) >= JSON_ARRAY)
        return TRUTH_UNKNOWN;
    int order = jsonb_compare(a, b);
    if (order == 0)
        return truth_of(kind == PATH_EQUAL || kind == PATH_LESS_EQUAL ||
                        kind == PATH_GREATER_EQUAL);
    return truth_of(kind == PATH_NOT_EQUAL || kind == (order < 0 ? PATH_LESS : PATH_GREATER) ||
                    kind == (order < 0 ? PATH_LESS_EQUAL : PATH_GREATER_EQUAL));
}

static bool has_flag(const PathNode *node, char flag)
{
    return node->name.length > 0 && memchr(node->name.data, flag, node->name.length) != NULL;
}

static Status test_pair(const Run *run, const PathNode *node, Value a, Value b, Truth *truth)
{
    if (node->kind < PATH_STARTS_WITH) {
        *truth = compare(node->kind, a, b);
    } else if (jsonb_kind(a) != JSON_STRING || jsonb_kind(b) != JSON_STRING) {
        *truth = TRUTH_UNKNOWN;
    } else if (node->kind == PATH_STARTS_WITH) {
        *truth = truth_of(bytes_has_prefix(jsonb_string(a), jsonb_string(b)));
    } else {
        RegexFlags flags = {.ignores_case = has_flag(node, 'i'),
                            .is_literal = has_flag(node, 'q'),
                            .dot_stops_at_newline = !has_flag(node, 's'),
                            .anchors_at_newlines = has_flag(node, 'm')};
        Regex *regex;
        bool matches;
        TRY(regex_for_call(run->call, jsonb_string(b), flags, &regex, run->err));
        TRY(regex_test(regex, jsonb_string(a), &matches, run->err));
        *truth = truth_of(matches);
    }
    return call_check_interrupt(run->call, run->err);
}

/* True if some pair is. Of an unknown pair and a true one, strict mode heeds the first. */
static Status test_pairs(const Run *run, const PathNode *node, Truth *truth)
{
    ValueList left = {0};
    ValueList right = {0};
    TRY(collect_operands(run, node->left, &left));
    TRY(node->kind < PATH_STARTS_WITH ? collect_operands(run, node->right, &right)
                                      : collect(*run, node->right, &right));
    Truth decisive = run->is_strict ? TRUTH_UNKNOWN : TRUTH_TRUE;
    *truth = TRUTH_FALSE;
    for (int i = 0; i < left.count; i++) {
        for (int j = 0; j < right.count && *truth != decisive; j++) {
            Truth pair;
            TRY(test_pair(run, node, left.items[i], right.items[j], &pair));
            *truth = pair != TRUTH_FALSE ? pair : *truth;
        }
    }
    return STATUS_OK;
}

static Status test(const Run *run, const PathNode *node, Truth *truth)
{
    TRY(stack_check(run->err));
    PathKind kind = node->kind;
    if (kind == PATH_AND || kind == PATH_OR) {
        TRY(test(run, node->left, truth));
        Truth other = *truth;
        if (*truth != truth_of(kind == PATH_OR))
            TRY(test(run, node->right, &other));
        *truth = kind == PATH_AND ? MIN(*truth, other) : MAX(*truth, other);
        return STATUS_OK;
    }
    if (kind == PATH_NOT || kind == PATH_IS_UNKNOWN) {
        TRY(test(run, node->left, truth));
        *truth = kind == PATH_NOT ? TRUTH_TRUE - *truth : truth_of(*truth == TRUTH_UNKNOWN);
        return STATUS_OK;
    }

    ArenaMark mark = arena_mark(run->call->arena);
    ValueList items = {0};
    Status status =
        kind == PATH_EXISTS ? probe(*run, node->left, &items) : test_pairs(run, node, truth);
    if (status != STATUS_OK && !jsonpath_may_suppress(run->err))
        return STATUS_ERROR;
    if (kind == PATH_EXISTS && (status == STATUS_OK || (!run->is_strict && items.count > 0)))
        *truth = truth_of(items.count > 0);
    else if (status != STATUS_OK)
        *truth = TRUTH_UNKNOWN;
    arena_rewind(run->call->arena, mark);
    return STATUS_OK;
}

static Status apply_arithmetic(const Run *run, const PathNode *node)
{
    static NumericOperator *const operators[] = {
        [PATH_ADD] = numeric_add,           [PATH_SUBTRACT] = numeric_subtract,
        [PATH_MULTIPLY] = numeric_multiply, [PATH_DIVIDE] = numeric_divide,
        [PATH_MODULO] = numeric_modulo,
    };
    ValueList left = {0};
    ValueList right = {0};
    TRY(collect_operands(run, node->left, &left));
    TRY(collect_operands(run, node->right, &right));
    if (!is_one_number(left) || !is_one_number(right))
        return error_raise(run->err, SQLSTATE_SINGLETON_SQL_JSON_ITEM_REQUIRED,
                           "%s operand of jsonpath operator %s is not a single numeric value",
                           is_one_number(left) ? "right" : "left", path_spelling(node->kind));
    Value result;
    TRY(operators[node->kind](jsonb_number(left.items[0]), jsonb_number(right.items[0]),
                              run->call->arena, &result, run->err));
    return yield_number(run, node, result);
}

static Status apply_sign(const Run *run, const PathNode *node)
{
    ValueList operands = {0};
    TRY(collect_operands(run, node->left, &operands));
    for (int i = 0; i < operands.count; i++) {
        bool is_number = jsonb_kind(operands.items[i]) == JSON_NUMBER;
        if (!is_number && run->only_probes && node->next == NULL)
            continue;
        if (!is_number)
            return error_raise(run->err, SQLSTATE_SQL_JSON_NUMBER_NOT_FOUND,
                               "operand of unary jsonpath operator %s is not a numeric value",
                               path_spelling(node->kind));
        Value number = jsonb_number(operands.items[i]);
        TRY(yield_number(run, node,
                         node->kind == PATH_MINUS ? numeric_negate(number, run->call->arena)
                                                  : number));
    }
    return STATUS_OK;
}

static Status wrong_shape(const Run *run, const char *sqlstate, const char *accessor,
                          const char *shape)
{
    if (run->is_forgiving)
        return STATUS_OK;
    return error_raise(run->err, sqlstate, "jsonpath %s can only be applied to an %s", accessor,
                       shape);
}

static Status yield_children(const Run *run, const PathNode *node, Value container)
{
    for (int i = 0; i < jsonb_count(container); i++)
        TRY(yield(run, node, jsonb_child(container, i).value));
    return STATUS_OK;
}

static Status apply_key(const Run *run, const PathNode *node, Value item)
{
    if (jsonb_kind(item) != JSON_OBJECT)
        return wrong_shape(run, SQLSTATE_SQL_JSON_MEMBER_NOT_FOUND, "member accessor", "object");
    Value member = jsonb_find(item, node->name);
    if (member.is_null && !run->is_forgiving)
        return error_raise(run->err, SQLSTATE_SQL_JSON_MEMBER_NOT_FOUND,
                           "JSON object does not contain key \"%.*s\"", BYTES_FORMAT(node->name));
    return member.is_null ? STATUS_OK : yield(run, node, member);
}

static Status bad_subscript(const Run *run, const char *fault)
{
    return error_raise(run->err, SQLSTATE_INVALID_SQL_JSON_SUBSCRIPT,
                       "jsonpath array subscript is %s", fault);
}

static Status compute_subscript(Run run, const PathNode *node, int last, int64_t *subscript)
{
    ValueList items = {0};
    run.last = last;
    TRY(collect(run, node, &items));
    if (!is_one_number(items))
        return bad_subscript(&run, "not a single numeric value");
    Value whole;
    TRY(numeric_round(jsonb_number(items.items[0]), 0, ROUND_TOWARD_ZERO, run.call->arena, &whole,
                      run.err));
    if (!numeric_to_integer(whole, subscript) || *subscript != (int32_t)*subscript)
        return bad_subscript(&run, "out of integer range");
    return STATUS_OK;
}

/* In lax mode, anything else is an array of itself. */
static Status apply_subscripts(const Run *run, const PathNode *node, Value item)
{
    bool is_array = jsonb_kind(item) == JSON_ARRAY;
    if (!is_array && run->is_strict)
        return wrong_shape(run, SQLSTATE_SQL_JSON_ARRAY_NOT_FOUND, "array accessor", "array");
    int last = is_array ? jsonb_count(item) - 1 : 0;
    for (const PathNode *range = node->left; range != NULL; range = range->next) {
        int64_t from;
        TRY(compute_subscript(*run, range->left, last, &from));
        int64_t to = from;
        if (range->right != NULL)
            TRY(compute_subscript(*run, range->right, last, &to));
        if (!run->is_forgiving && (from < 0 || from > to || to > last))
            return bad_subscript(run, "out of bounds");
        for (int64_t i = MAX(from, 0); i <= MIN(to, last); i++)
            TRY(yield(run, node, is_array ? jsonb_element(item, (int)i) : item));
    }
    return STATUS_OK;
}

static Status apply_descendants(const Run *run, const PathNode *node, Value item, int level)
{
    TRY(stack_check(run->err));
    bool wants_leaves = node->levels[0] == PATH_LEVEL_LAST && node->levels[1] == PATH_LEVEL_LAST;
    if (level >= node->levels[0] || (wants_leaves && level > 0 && jsonb_kind(item) < JSON_ARRAY))
        TRY(yield(run, node, item));
    for (int i = 0; i < jsonb_count(item) && level < node->levels[1]; i++)
        TRY(apply_descendants(run, node, jsonb_child(item, i).value, level + 1));
    return STATUS_OK;
}

static Status wrong_item(const Run *run, const PathNode *node, const char *sqlstate,
                         const char *wanted)
{
    return error_raise(run->err, sqlstate, "jsonpath item method .%s() can only be applied to %s",
                       path_spelling(node->kind), wanted);
}

static Status apply_rounding(const Run *run, const PathNode *node, Value item)
{
    if (jsonb_kind(item) != JSON_NUMBER)
        return wrong_item(run, node, SQLSTATE_NON_NUMERIC_SQL_JSON_ITEM, "a numeric value");
    Value number = jsonb_number(item);
    if (node->kind == PATH_ABS)
        return yield_number(run, node, numeric_absolute(number, run->call->arena));
    TRY(numeric_round(number, 0, node->kind == PATH_FLOOR ? ROUND_FLOOR : ROUND_CEILING,
                      run->call->arena, &number, run->err));
    return yield_number(run, node, number);
}

static Status apply_double(const Run *run, const PathNode *node, Value item)
{
    Call *call = run->call;
    if (jsonb_kind(item) == JSON_NUMBER) {
        double real = numeric_to_real(jsonb_number(item));
        if (isinf(real) || (real == 0 && numeric_sign(jsonb_number(item)) != 0))
            return error_raise(run->err, SQLSTATE_NON_NUMERIC_SQL_JSON_ITEM,
                               "numeric argument of jsonpath item method .double() is out of range "
                               "for type double precision");
        return yield(run, node, item);
    }
    if (jsonb_kind(item) != JSON_STRING)
        return wrong_item(run, node, SQLSTATE_NON_NUMERIC_SQL_JSON_ITEM,
                          "a string or numeric value");
    Value real;
    if (type_input(type_builtin(TYPE_FLOAT8), TYPMOD_NONE, jsonb_string(item), call->environment,
                   call->arena, &real, run->err) != STATUS_OK ||
        !isfinite(real.real))
        return error_raise(run->err, SQLSTATE_NON_NUMERIC_SQL_JSON_ITEM,
                           "string argument of jsonpath item method .double() is not a valid "
                           "representation of a double precision number");
    return yield_number(run, node, numeric_from_real(real.real, DBL_DIG, call->arena));
}

/* The id of an object is its offset in the document; one from elsewhere gets a larger number. */
static Status apply_keyvalue(const Run *run, const PathNode *node, Value item)
{
    if (jsonb_kind(item) != JSON_OBJECT)
        return wrong_item(run, node, SQLSTATE_SQL_JSON_OBJECT_NOT_FOUND, "an object");
    Arena *arena = run->call->arena;
    uintptr_t offset = (uintptr_t)item.data - (uintptr_t)run->document->data;
    Int128 id = offset < run->document->length
                    ? offset
                    : (Int128)checksum(value_bytes(item), 0) % INT32_MAX + UINT32_MAX;
    for (int i = 0; i < jsonb_count(item); i++) {
        JsonbMember member = jsonb_member(item, i);
        JsonbMember members[] = {
            {bytes_from_string("id"), jsonb_make_number(numeric_from_integer(id, arena), arena)},
            {bytes_from_string("key"), jsonb_make_string(member.key, arena)},
            {bytes_from_string("value"), member.value},
        };
        Value pair;
        TRY(jsonb_make_object(members, COUNT_OF(members), arena, &pair, run->err));
        TRY(yield(run, node, pair));
    }
    return STATUS_OK;
}

static Status apply_variable(const Run *run, const PathNode *node)
{
    Value value = run->variables->is_null ? value_null() : jsonb_find(*run->variables, node->name);
    if (value.is_null)
        return error_raise(run->err, SQLSTATE_UNDEFINED_OBJECT,
                           "could not find jsonpath variable \"%.*s\"", BYTES_FORMAT(node->name));
    return yield(run, node, value);
}

static Status apply_access(const Run *run, const PathNode *node, Value item)
{
    JsonKind kind = jsonb_kind(item);
    Run inner = *run;
    Truth truth;
    switch (node->kind) {
    case PATH_KEY:
        return apply_key(run, node, item);
    case PATH_ANY_KEY:
        return kind == JSON_OBJECT ? yield_children(run, node, item)
                                   : wrong_shape(run, SQLSTATE_SQL_JSON_OBJECT_NOT_FOUND,
                                                 "wildcard member accessor", "object");
    case PATH_ANY_ELEMENT:
        return kind == JSON_ARRAY ? yield_children(run, node, item)
               : run->is_strict   ? wrong_shape(run, SQLSTATE_SQL_JSON_ARRAY_NOT_FOUND,
                                                "wildcard array accessor", "array")
                                  : yield(run, node, item);
    case PATH_SUBSCRIPTS:
        return apply_subscripts(run, node, item);
    case PATH_DESCENDANTS:
        inner.is_forgiving = true;
        return apply_descendants(&inner, node, item, 0);
    case PATH_FILTER:
        inner.current = item;
        TRY(test(&inner, node->left, &truth));
        return truth == TRUTH_TRUE ? yield(run, node, item) : STATUS_OK;
    case PATH_TYPE:
        return yield(run, node,
                     jsonb_make_string(bytes_from_string(json_kind_name(kind)), run->call->arena));
    case PATH_SIZE:
        if (kind != JSON_ARRAY && run->is_strict)
            return wrong_shape(run, SQLSTATE_SQL_JSON_ARRAY_NOT_FOUND, "item method .size()",
                               "array");
        return yield_integer(run, node, kind == JSON_ARRAY ? jsonb_count(item) : 1);
    case PATH_DOUBLE:
        return apply_double(run, node, item);
    case PATH_KEYVALUE:
        return apply_keyvalue(run, node, item);
    case PATH_DATETIME:
        return error_unsupported(run->err, "jsonpath item method .datetime()");
    default:
        return apply_rounding(run, node, item);
    }
}

/* With `unwraps`, a step that wants something other than an array takes an array's elements. */
static Status apply(const Run *run, const PathNode *node, Value item, bool unwraps)
{
    TRY(stack_check(run->err));
    TRY(call_check_interrupt(run->call, run->err));
    PathKind kind = node->kind;
    if (unwraps && jsonb_kind(item) == JSON_ARRAY &&
        (kind == PATH_KEY || kind == PATH_ANY_KEY || kind == PATH_FILTER || kind >= PATH_ABS)) {
        for (int i = 0; i < jsonb_count(item); i++)
            TRY(apply(run, node, jsonb_element(item, i), false));
        return STATUS_OK;
    }
    if (kind >= PATH_KEY)
        return apply_access(run, node, item);
    if (path_is_predicate(kind)) {
        Truth truth;
        TRY(test(run, node, &truth));
        return yield(run, node,
                     truth == TRUTH_UNKNOWN ? jsonb_make_null()
                                            : jsonb_make_bool(truth == TRUTH_TRUE));
    }
    if (kind >= PATH_PLUS)
        return node->right != NULL ? apply_arithmetic(run, node) : apply_sign(run, node);
    if (kind == PATH_VARIABLE)
        return apply_variable(run, node);
    if (kind == PATH_LAST)
        return yield_integer(run, node, run->last);
    return yield(run, node,
                 kind == PATH_CONSTANT ? node->constant
                 : kind == PATH_ROOT   ? *run->document
                                       : run->current);
}

Status jsonpath_run(Call *call, JsonPath path, Value document, Value variables, bool only_probes,
                    ValueList *found, Error *err)
{
    Run run = {.call = call,
               .err = err,
               .document = &document,
               .variables = &variables,
               .current = document,
               .is_strict = path.is_strict,
               .is_forgiving = !path.is_strict};
    return (only_probes ? probe : collect)(run, path.root, found);
}
