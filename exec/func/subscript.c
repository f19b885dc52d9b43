#include "exec/func/subscript.h"

#include "base/memory.h"
#include "exec/func/jsonb_path.h"
#include "exec/func/table.h"
#include "types/array.h"
#include "types/text.h"

#define subscript_error(err, ...) error_raise((err), SQLSTATE_ARRAY_SUBSCRIPT_ERROR, __VA_ARGS__)

/* Inclusive bounds in each dimension. */
typedef struct Box {
    int dimensions;
    int64_t low[ARRAY_DIMENSIONS_MAX];
    int64_t high[ARRAY_DIMENSIONS_MAX];
} Box;

static Box box_of(const ArrayShape *shape)
{
    Box box = {.dimensions = shape->dimensions};
    for (int i = 0; i < box.dimensions; i++) {
        box.low[i] = shape->lower_bounds[i];
        box.high[i] = box.low[i] + shape->lengths[i] - 1;
    }
    return box;
}

static Status box_shape(const Box *box, ArrayShape *shape, int *count, Error *err)
{
    shape->dimensions = box->dimensions;
    for (int i = 0; i < box->dimensions; i++) {
        shape->lower_bounds[i] = (int32_t)box->low[i];
        shape->lengths[i] = (int32_t)MIN(INT32_MAX, box->high[i] - box->low[i] + 1);
    }
    return array_shape_count(shape, count, err);
}

/* Where element `index` of `part` is in `whole`. */
static int index_within(const Box *whole, const Box *part, int index)
{
    int64_t position = 0;
    int64_t stride = 1;
    for (int i = part->dimensions - 1; i >= 0; i--) {
        int64_t length = part->high[i] - part->low[i] + 1;
        position += stride * (part->low[i] - whole->low[i] + index % length);
        index = (int)(index / length);
        stride *= whole->high[i] - whole->low[i] + 1;
    }
    return (int)position;
}

/* What the subscripts select. Bounds that are left out stay those of `box`. False for a NULL. */
static bool read_subscripts(const Call *call, Subscripting form, Box *box)
{
    for (int i = 0; i < 2 * form.count; i++) {
        Value bound = call->args[1 + (form.is_slice ? i : i / 2)];
        if (form.is_slice && (form.omitted >> i & 1))
            continue;
        if (bound.is_null)
            return false;
        (i % 2 == 0 ? box->low : box->high)[i / 2] = bound.integer;
    }
    return true;
}

static Status fetch(Call *call, Subscripting form, Value *result, Error *err)
{
    *result = value_null();
    if (call->args[0].is_null)
        return STATUS_OK;
    Array array = array_open(call->args[0]);
    Box whole = box_of(&array.shape);
    Box part = whole;
    if (!read_subscripts(call, form, &part))
        return STATUS_OK;
    bool is_empty = form.is_slice ? form.count > whole.dimensions : form.count != whole.dimensions;
    for (int i = 0; i < whole.dimensions; i++) {
        part.low[i] = MAX(part.low[i], whole.low[i]);
        part.high[i] = MIN(part.high[i], whole.high[i]);
        is_empty |= part.low[i] > part.high[i];
    }
    if (is_empty)
        return give(result, form.is_slice ? array_empty() : value_null());
    if (!form.is_slice)
        return give(result, array_element(&array, index_within(&whole, &part, 0)));

    ArrayShape shape;
    int count;
    TRY(box_shape(&part, &shape, &count, err));
    TRY(memory_check_size(MIN(count * sizeof(Value), ALLOCATION_BYTES_MAX), err));
    Value *elements = ARENA_ARRAY(call->arena, Value, count);
    for (int i = 0; i < count; i++)
        elements[i] = array_element(&array, index_within(&whole, &part, i));
    for (int i = 0; i < shape.dimensions; i++)
        shape.lower_bounds[i] = 1;
    return array_make(type_base(call->arg_types[0])->element, &shape, elements, call->arena, result,
                      err);
}

/* An empty array takes the shape of what is assigned, and only a list can grow. */
static Status assigned_boxes(const Call *call, Subscripting form, const Box *old, Box *part,
                             Box *whole, Error *err)
{
    *part = *old;
    if (!read_subscripts(call, form, part))
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "array subscript in assignment must not be null");
    if (old->dimensions == 0 && form.is_slice && form.omitted != 0)
        return subscript_error(err, "array slice subscript must provide both boundaries");
    if (old->dimensions == 0)
        part->dimensions = form.count;
    else if (form.is_slice ? form.count > old->dimensions : form.count != old->dimensions)
        return subscript_error(err, "wrong number of array subscripts");
    *whole = *part;
    for (int i = 0; i < part->dimensions; i++) {
        if (part->low[i] > part->high[i])
            return subscript_error(err, "upper bound cannot be less than lower bound");
        if (old->dimensions == 0)
            continue;
        if (old->dimensions > 1 && (part->low[i] < old->low[i] || part->high[i] > old->high[i]))
            return subscript_error(err, "array subscript out of range");
        whole->low[i] = MIN(part->low[i], old->low[i]);
        whole->high[i] = MAX(part->high[i], old->high[i]);
    }
    return STATUS_OK;
}

static Status assign(Call *call, Subscripting form, Value *result, Error *err)
{
    Value source = call->args[call->count - 1];
    Array array = array_open(call->args[0].is_null ? array_empty() : call->args[0]);
    Box old = box_of(&array.shape);
    Box part;
    Box whole;
    ArrayShape shape;
    int part_count;
    int count;
    if (form.is_slice && source.is_null)
        return give(result, call->args[0]);
    TRY(assigned_boxes(call, form, &old, &part, &whole, err));
    TRY(box_shape(&part, &shape, &part_count, err));
    TRY(box_shape(&whole, &shape, &count, err));
    Array items = form.is_slice ? array_open(source) : (Array){.count = 1};
    if (items.count < part_count)
        return subscript_error(err, "source array too small");
    int index = index_within(&whole, &part, 0);
    if (!form.is_slice && whole.low[0] == old.low[0] && array_can_put(&array, index, source))
        return array_put(call->args[0], index, source, call->arena, result, err);

    TRY(memory_check_size(MIN(count * sizeof(Value), ALLOCATION_BYTES_MAX), err));
    Value *elements = ARENA_ARRAY(call->arena, Value, count);
    for (int i = 0; i < count; i++)
        elements[i] = value_null();
    for (int i = 0; i < array.count; i++)
        elements[index_within(&whole, &old, i)] = array_element(&array, i);
    for (int i = 0; i < part_count; i++)
        elements[index_within(&whole, &part, i)] =
            form.is_slice ? array_element(&items, i) : source;
    return array_make(type_base(call->arg_types[0])->element, &shape, elements, call->arena, result,
                      err);
}

static Value byte_of_name(Value name, Value index)
{
    if (name.is_null || index.is_null || index.integer < 0 || index.integer > NAME_BYTES_MAX)
        return value_null();
    return value_integer(index.integer < name.length ? name.data[index.integer] : 0);
}

Status subscript_apply(Call *call, Subscripting form, Value *result, Error *err)
{
    if (call->arg_types[0]->oid == TYPE_NAME)
        return give(result, byte_of_name(call->args[0], call->args[1]));
    if (type_base(call->arg_types[0])->oid == TYPE_JSONB)
        return jsonb_subscript(call, form.count, form.is_assignment, result, err);
    TRY(array_check_dimensions(form.count, err));
    return form.is_assignment ? assign(call, form, result, err) : fetch(call, form, result, err);
}

static bool shapes_equal(const ArrayShape *a, const ArrayShape *b)
{
    size_t size = a->dimensions * sizeof(int32_t);
    return a->dimensions == b->dimensions && memcmp(a->lengths, b->lengths, size) == 0 &&
           memcmp(a->lower_bounds, b->lower_bounds, size) == 0;
}

static Status stack(const Type *type, const Value *arrays, int count, const char *mismatch,
                    Arena *arena, Value *result, Error *err)
{
    ArrayShape inner = {0};
    ValueList elements = {0};
    for (int i = 0; i < count; i++) {
        Array array = array_open(arrays[i].is_null ? array_empty() : arrays[i]);
        if (i > 0 && !shapes_equal(&inner, &array.shape))
            return subscript_error(err, "%s", mismatch);
        inner = array.shape;
        ArrayShape so_far = array_shape_of_list(elements.count + array.count);
        int total;
        TRY(array_shape_count(&so_far, &total, err));
        for (int j = 0; j < array.count; j++)
            LIST_APPEND(arena, &elements, array_element(&array, j));
    }
    if (inner.dimensions == 0)
        return give(result, array_empty());
    TRY(array_check_dimensions(inner.dimensions + 1, err));
    ArrayShape shape = array_shape_of_list(count);
    for (int i = 0; i < inner.dimensions; i++, shape.dimensions++) {
        shape.lengths[i + 1] = inner.lengths[i];
        shape.lower_bounds[i + 1] = inner.lower_bounds[i];
    }
    return array_make(type->element, &shape, elements.items, arena, result, err);
}

Status array_stack(const Type *type, const Value *arrays, int count, Arena *arena, Value *result,
                   Error *err)
{
    return stack(type, arrays, count,
                 "multidimensional arrays must have array expressions with matching dimensions",
                 arena, result, err);
}

Status array_accumulate(const Type *type, const Value *arrays, int count, Arena *arena,
                        Value *result, Error *err)
{
    for (int i = 0; i < count; i++)
        if (arrays[i].is_null)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "cannot accumulate null arrays");
    if (count > 0 && array_open(arrays[0]).count == 0)
        return subscript_error(err, "cannot accumulate empty arrays");
    return stack(type, arrays, count, "cannot accumulate arrays of different dimensionality", arena,
                 result, err);
}
