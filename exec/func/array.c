/* Functions and operators on arrays. */
#include "types/array.h"

#include "base/memory.h"
#include "exec/func/arguments.h"

static const Type *element_type(const Call *call, int index)
{
    return type_base(call->arg_types[index])->element;
}

static Array arg_array(const Call *call, int index)
{
    return array_open(call->args[index].is_null ? array_empty() : call->args[index]);
}

static Status give_array(Call *call, const ArrayShape *shape, const Value *elements, Value *result,
                         Error *err)
{
    return array_make(type_base(call->result_type)->element, shape, elements, call->arena, result,
                      err);
}

SCALAR_FUNCTION(dimension_count)
{
    int dimensions = arg_array(call, 0).shape.dimensions;
    return give(result, dimensions > 0 ? value_integer(dimensions) : value_null());
}

SCALAR_FUNCTION(cardinality)
{
    return give(result, value_integer(arg_array(call, 0).count));
}

SCALAR_FUNCTION(dimensions_text)
{
    ArrayShape shape = arg_array(call, 0).shape;
    Buffer text = buffer_in(call->arena);
    for (int i = 0; i < shape.dimensions; i++)
        buffer_format(&text, "[%d:%d]", shape.lower_bounds[i],
                      shape.lower_bounds[i] + (shape.lengths[i] - 1));
    return shape.dimensions > 0 ? give_buffer(result, &text, err) : give(result, value_null());
}

/* Of the dimension that the second argument names. False if there is none. */
static bool find_bounds(const Call *call, int64_t *lower, int64_t *length)
{
    ArrayShape shape = arg_array(call, 0).shape;
    int64_t dimension = arg_integer(call, 1) - 1;
    bool exists = dimension >= 0 && dimension < shape.dimensions;
    *lower = exists ? shape.lower_bounds[dimension] : 0;
    *length = exists ? shape.lengths[dimension] : 0;
    return exists;
}

#define BOUND_FUNCTION(name, formula)                                                              \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        int64_t lower;                                                                             \
        int64_t length;                                                                            \
        return give(result,                                                                        \
                    find_bounds(call, &lower, &length) ? value_integer(formula) : value_null());   \
    }

BOUND_FUNCTION(lower_bound, lower)
BOUND_FUNCTION(upper_bound, lower + length - 1)
BOUND_FUNCTION(length_of, length)

static Status make_subscripts(Call *call, ReadyRows *rows, UNUSED Error *err)
{
    int64_t lower;
    int64_t length;
    find_bounds(call, &lower, &length);
    Value *values = ARENA_ARRAY(call->arena, Value, length);
    for (int64_t i = 0; i < length; i++)
        values[i] = value_integer(lower + (arg_integer_or(call, 2, false) ? length - 1 - i : i));
    *rows = (ReadyRows){values, (int)length, .width = 1};
    return STATUS_OK;
}

SET_FROM(subscripts, make_subscripts)

static Status make_elements(Call *call, ReadyRows *rows, UNUSED Error *err)
{
    Array array = arg_array(call, 0);
    *rows = (ReadyRows){array_elements(&array, call->arena), array.count, .width = 1};
    return STATUS_OK;
}

SET_FROM(unnest, make_elements)

/* For array_append() and array_prepend(), told apart by where the array is. */
static Status add_element(Call *call, int array_index, Value *result, Error *err)
{
    Array array = arg_array(call, array_index);
    if (array.shape.dimensions > 1)
        return error_raise(err, SQLSTATE_DATA_EXCEPTION,
                           "argument must be empty or one-dimensional array");
    if (array_index == 0 && array_can_put(&array, array.count, call->args[1]))
        return array_put(call->args[0], array.count, call->args[1], call->arena, result, err);
    Value *elements = ARENA_ARRAY(call->arena, Value, array.count + 1);
    for (int i = 0; i < array.count; i++)
        elements[i + array_index] = array_element(&array, i);
    elements[array_index == 0 ? array.count : 0] = call->args[1 - array_index];
    ArrayShape shape = array_shape_of_list(array.count + 1);
    if (array.count > 0)
        shape.lower_bounds[0] = array.shape.lower_bounds[0];
    return give_array(call, &shape, elements, result, err);
}

SCALAR_FUNCTION(append)
{
    return add_element(call, 0, result, err);
}

SCALAR_FUNCTION(prepend)
{
    return add_element(call, 1, result, err);
}

SCALAR_FUNCTION(concatenate)
{
    Array sides[] = {arg_array(call, 0), arg_array(call, 1)};
    if (sides[0].count == 0 || sides[1].count == 0)
        return give(result, call->args[sides[1].count > 0 || call->args[0].is_null]);
    int major = sides[1].shape.dimensions > sides[0].shape.dimensions;
    ArrayShape shape = sides[major].shape;
    const ArrayShape *other = &sides[!major].shape;
    int gap = shape.dimensions - other->dimensions;
    bool fits = gap <= 1;
    for (int i = 1; fits && i < shape.dimensions; i++)
        fits = shape.lengths[i] == other->lengths[i - gap] &&
               shape.lower_bounds[i] == other->lower_bounds[i - gap];
    if (!fits)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                           "cannot concatenate incompatible arrays");
    shape.lengths[0] += gap == 0 ? other->lengths[0] : 1;
    Value *elements = ARENA_ARRAY(call->arena, Value, sides[0].count + sides[1].count);
    for (int side = 0, count = 0; side < 2; side++)
        for (int i = 0; i < sides[side].count; i++)
            elements[count++] = array_element(&sides[side], i);
    return give_array(call, &shape, elements, result, err);
}

static Status require_equality(const Type *type, Error *err)
{
    if (type_is_ordered(type))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION,
                       "could not identify an equality operator for type %s", type->sql_name);
}

static bool is_same(const Type *type, Value a, Value b)
{
    return a.is_null || b.is_null ? a.is_null == b.is_null : value_compare(type, a, b) == 0;
}

/* The subscripts at which the first argument has the second. */
static Status find_positions(Call *call, int64_t from, ValueList *positions, Error *err)
{
    Array array = arg_array(call, 0);
    if (array.shape.dimensions > 1)
        return error_unsupported(err, "searching for elements in multidimensional arrays");
    TRY(require_equality(element_type(call, 0), err));
    *positions = (ValueList){0};
    for (int i = 0; i < array.count; i++) {
        int64_t position = (int64_t)array.shape.lower_bounds[0] + i;
        if (position >= from &&
            is_same(element_type(call, 0), array_element(&array, i), call->args[1]))
            LIST_APPEND(call->arena, positions, value_integer(position));
    }
    return STATUS_OK;
}

SCALAR_FUNCTION(first_position)
{
    if (arg_array(call, 0).count == 0)
        return give(result, value_null());
    if (call->count > 2 && call->args[2].is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "initial position must not be null");
    ValueList positions;
    TRY(find_positions(call, arg_integer_or(call, 2, INT32_MIN), &positions, err));
    return give(result, positions.count > 0 ? positions.items[0] : value_null());
}

SCALAR_FUNCTION(all_positions)
{
    ValueList positions;
    TRY(find_positions(call, INT32_MIN, &positions, err));
    ArrayShape shape = array_shape_of_list(positions.count);
    return call->args[0].is_null ? give(result, value_null())
                                 : give_array(call, &shape, positions.items, result, err);
}

/* Without a third argument, removes. */
SCALAR_FUNCTION(replace)
{
    Array array = arg_array(call, 0);
    bool removes = call->count == 2;
    if (array.count == 0)
        return give(result, call->args[0]);
    if (removes && array.shape.dimensions > 1)
        return error_unsupported(err, "removing elements from multidimensional arrays");
    TRY(require_equality(element_type(call, 0), err));
    Value *elements = array_elements(&array, call->arena);
    int kept = 0;
    for (int i = 0; i < array.count; i++) {
        bool matches = is_same(element_type(call, 0), elements[i], call->args[1]);
        if (!matches || !removes)
            elements[kept++] = matches ? call->args[2] : elements[i];
    }
    if (removes)
        array.shape.lengths[0] = kept;
    return kept == 0 ? give(result, array_empty())
                     : give_array(call, &array.shape, elements, result, err);
}

/* Whether all of the elements of argument `sought`, or any, are in the other. */
static Status compare_sets(Call *call, int sought, bool needs_all, Value *result, Error *err)
{
    const Type *type = element_type(call, 0);
    TRY(require_equality(type, err));
    Array needles = arg_array(call, sought);
    Array stack = arg_array(call, !sought);
    for (int i = 0; i < needles.count; i++) {
        TRY(call_check_interrupt(call, err));
        Value needle = array_element(&needles, i);
        bool is_there = false;
        for (int j = 0; j < stack.count && !needle.is_null && !is_there; j++)
            is_there = is_same(type, needle, array_element(&stack, j));
        if (is_there != needs_all)
            return give(result, value_bool(is_there));
    }
    return give(result, value_bool(needs_all));
}

SCALAR_FUNCTION(contains)
{
    return compare_sets(call, 1, true, result, err);
}

SCALAR_FUNCTION(is_contained)
{
    return compare_sets(call, 0, true, result, err);
}

SCALAR_FUNCTION(overlaps)
{
    return compare_sets(call, 0, false, result, err);
}

static Status read_dimensions(const Call *call, int index, int32_t *numbers, int *count, Error *err)
{
    if (call->args[index].is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "dimension array or low bound array cannot be null");
    Array array = arg_array(call, index);
    if (array.shape.dimensions > 1 || (index > 1 && array.count != *count))
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR, "wrong number of array subscripts");
    TRY(array_check_dimensions(*count = array.count, err));
    for (int i = 0; i < array.count; i++) {
        if (array_element(&array, i).is_null)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "dimension values cannot be null");
        numbers[i] = (int32_t)array_element(&array, i).integer;
    }
    return STATUS_OK;
}

SCALAR_FUNCTION(fill)
{
    ArrayShape shape = {.lower_bounds = {1, 1, 1, 1, 1, 1}};
    int count;
    TRY(read_dimensions(call, 1, shape.lengths, &shape.dimensions, err));
    if (call->count > 2)
        TRY(read_dimensions(call, 2, shape.lower_bounds, &shape.dimensions, err));
    TRY(array_shape_count(&shape, &count, err));
    TRY(memory_check_size(MIN(count * sizeof(Value), ALLOCATION_BYTES_MAX), err));
    Value *elements = ARENA_ARRAY(call->arena, Value, count);
    for (int i = 0; i < count; i++)
        elements[i] = call->args[0];
    return count == 0 ? give(result, array_empty())
                      : give_array(call, &shape, elements, result, err);
}

SCALAR_FUNCTION(trim)
{
    Array array = arg_array(call, 0);
    int length = array.count > 0 ? array.shape.lengths[0] : 0;
    if (arg_integer(call, 1) < 0 || arg_integer(call, 1) > length)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                           "number of elements to trim must be between 0 and %d", length);
    if (arg_integer(call, 1) == length)
        return give(result, array_empty());
    ArrayShape shape = array.shape;
    shape.lengths[0] -= (int32_t)arg_integer(call, 1);
    for (int i = 0; i < shape.dimensions; i++)
        shape.lower_bounds[i] = 1;
    return give_array(call, &shape, array_elements(&array, call->arena), result, err);
}

SCALAR_FUNCTION(bucket)
{
    Array thresholds = arg_array(call, 1);
    if (thresholds.shape.dimensions > 1)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                           "thresholds must be one-dimensional array");
    if (thresholds.nulls != NULL)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "thresholds array must not contain NULLs");
    TRY(require_equality(element_type(call, 1), err));
    int low = 0;
    for (int high = thresholds.count; low < high;) {
        int middle = (low + high) / 2;
        if (value_compare(element_type(call, 1), call->args[0],
                          array_element(&thresholds, middle)) < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return give(result, value_integer(low));
}

SCALAR_FUNCTION(to_string)
{
    if (call->args[0].is_null || call->args[1].is_null)
        return give(result, value_null());
    Array array = arg_array(call, 0);
    Buffer text = buffer_in(call->arena);
    bool is_first = true;
    for (int i = 0; i < array.count; i++) {
        Value element = array_element(&array, i);
        const Type *type = element_type(call, 0);
        if (element.is_null && call->count > 2) {
            element = call->args[2];
            type = call->arg_types[2];
        }
        if (element.is_null)
            continue;
        if (!is_first)
            buffer_append(&text, arg_bytes(call, 1));
        is_first = false;
        TRY(append_as_text(call, type, element, &text, err));
    }
    return give_buffer(result, &text, err);
}

static const Builtin rows[] = {
    {SCALAR(748, "array_ndims", (ANYARRAY), INT4, dimension_count)},
    {SCALAR(3179, "cardinality", (ANYARRAY), INT4, cardinality)},
    {SCALAR(747, "array_dims", (ANYARRAY), TEXT, dimensions_text)},
    {SCALAR(2091, "array_lower", (ANYARRAY, INT4), INT4, lower_bound)},
    {SCALAR(2092, "array_upper", (ANYARRAY, INT4), INT4, upper_bound)},
    {SCALAR(2176, "array_length", (ANYARRAY, INT4), INT4, length_of)},
    {SET_OF(1191, "generate_subscripts", (ANYARRAY, INT4, BOOL), INT4, subscripts)},
    {SET_OF(1192, "generate_subscripts", (ANYARRAY, INT4), INT4, subscripts)},
    {SET_OF(2331, "unnest", (ANYARRAY), ANYELEMENT, unnest)},
    {SCALAR(378, "array_append", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLE), ANYCOMPATIBLEARRAY, append),
     .operator_name = "||", .takes_nulls = true},
    {SCALAR(379, "array_prepend", (ANYCOMPATIBLE, ANYCOMPATIBLEARRAY), ANYCOMPATIBLEARRAY, prepend),
     .operator_name = "||", .takes_nulls = true},
    {SCALAR(383, "array_cat", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLEARRAY), ANYCOMPATIBLEARRAY,
            concatenate),
     .operator_name = "||", .takes_nulls = true},
    {SCALAR(3277, "array_position", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLE), INT4, first_position),
     .takes_nulls = true},
    {SCALAR(3278, "array_position", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLE, INT4), INT4,
            first_position),
     .takes_nulls = true},
    {SCALAR(3279, "array_positions", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLE), INT4_ARRAY,
            all_positions),
     .takes_nulls = true},
    {SCALAR(3167, "array_remove", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLE), ANYCOMPATIBLEARRAY, replace),
     .takes_nulls = true},
    {SCALAR(3168, "array_replace", (ANYCOMPATIBLEARRAY, ANYCOMPATIBLE, ANYCOMPATIBLE),
            ANYCOMPATIBLEARRAY, replace),
     .takes_nulls = true},
    {SCALAR(2748, "arraycontains", (ANYARRAY, ANYARRAY), BOOL, contains), .operator_name = "@>"},
    {SCALAR(2749, "arraycontained", (ANYARRAY, ANYARRAY), BOOL, is_contained),
     .operator_name = "<@"},
    {SCALAR(2747, "arrayoverlap", (ANYARRAY, ANYARRAY), BOOL, overlaps), .operator_name = "&&"},
    {SCALAR(1193, "array_fill", (ANYELEMENT, INT4_ARRAY), ANYARRAY, fill), .takes_nulls = true},
    {SCALAR(1286, "array_fill", (ANYELEMENT, INT4_ARRAY, INT4_ARRAY), ANYARRAY, fill),
     .takes_nulls = true},
    {SCALAR(6172, "trim_array", (ANYARRAY, INT4), ANYARRAY, trim)},
    {SCALAR(3218, "width_bucket", (ANYCOMPATIBLE, ANYCOMPATIBLEARRAY), INT4, bucket)},
    {SCALAR(384, "array_to_string", (ANYARRAY, TEXT, TEXT), TEXT, to_string), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(395, "array_to_string", (ANYARRAY, TEXT), TEXT, to_string), .volatility = STABLE},
};

const BuiltinTable array_builtins = {rows, COUNT_OF(rows)};
