/* An array, with integers little-endian:
 *
 *     u8       the number of dimensions; an empty array ends here
 *     u8       flags
 *     i16      the width of an element
 *     i32 i32  for each dimension, its length and lower bound
 *     bytes    if any element is NULL, a bit for each, lowest first, set for a NULL
 *     slots    each element as a row holds it, or if widths vary, a u32: where it ends in the heap
 *     heap
 */
#include "types/array.h"

#include "base/memory.h"

enum {
    HAS_NULLS = 1,
    IS_WORD = 2,
    IS_REAL = 4,
    IS_UNSIGNED = 8,

    HEADER_BYTES = 4,
    DIMENSION_BYTES = 8,
    OFFSET_BYTES = 4,
};

static size_t slot_bytes(const RowField *field)
{
    return field->width == WIDTH_VARIABLE ? OFFSET_BYTES : field->width;
}

Array array_open(Value value)
{
    Array array = {.shape.dimensions = value.data[0]};
    if (array.shape.dimensions == 0)
        return array;
    uint8_t flags = value.data[1];
    array.field = (RowField){
        .width = (int16_t)load_le16(value.data + 2),
        .is_word = flags & IS_WORD,
        .is_real = flags & IS_REAL,
        .is_unsigned = flags & IS_UNSIGNED,
    };
    const uint8_t *next = value.data + HEADER_BYTES;
    array.count = 1;
    for (int i = 0; i < array.shape.dimensions; i++, next += DIMENSION_BYTES) {
        array.shape.lengths[i] = (int32_t)load_le32(next);
        array.shape.lower_bounds[i] = (int32_t)load_le32(next + 4);
        array.count *= array.shape.lengths[i];
    }
    if (flags & HAS_NULLS) {
        array.nulls = next;
        next += (array.count + 7) / 8;
    }
    array.slots = next;
    array.heap = next + array.count * slot_bytes(&array.field);
    return array;
}

Value array_element(const Array *array, int index)
{
    if (array->nulls != NULL && (array->nulls[index / 8] >> index % 8 & 1) != 0)
        return value_null();
    const uint8_t *slot = array->slots + index * slot_bytes(&array->field);
    if (array->field.width != WIDTH_VARIABLE)
        return field_load(&array->field, slot);
    uint32_t start = index == 0 ? 0 : load_le32(slot - OFFSET_BYTES);
    return value_from_bytes(bytes_make(array->heap + start, load_le32(slot) - start));
}

Value *array_elements(const Array *array, Arena *arena)
{
    Value *elements = arena_allocate(arena, array->count * sizeof(Value));
    for (int i = 0; i < array->count; i++)
        elements[i] = array_element(array, i);
    return elements;
}

Status array_shape_count(const ArrayShape *shape, int *count, Error *err)
{
    int64_t product = shape->dimensions > 0;
    for (int i = 0; i < shape->dimensions; i++) {
        product *= shape->lengths[i];
        if (shape->lengths[i] < 0 || product > ARRAY_ELEMENTS_MAX)
            return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                               "array size exceeds the maximum allowed (%d)", ARRAY_ELEMENTS_MAX);
    }
    for (int i = 0; i < shape->dimensions; i++)
        if ((int64_t)shape->lower_bounds[i] + shape->lengths[i] > INT32_MAX)
            return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                               "array lower bound is too large: %d", shape->lower_bounds[i]);
    *count = (int)product;
    return STATUS_OK;
}

Status array_check_dimensions(int dimensions, Error *err)
{
    if (dimensions > ARRAY_DIMENSIONS_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "number of array dimensions (%d) exceeds the maximum allowed (%d)",
                           dimensions, ARRAY_DIMENSIONS_MAX);
    return STATUS_OK;
}

static Status check_size(size_t size, Error *err)
{
    if (size > ALLOCATION_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "array size exceeds the maximum allowed (%zu)", ALLOCATION_BYTES_MAX);
    return memory_check_size(size, err);
}

Status array_tally(Value element, size_t *total, Error *err)
{
    *total += element.length;
    return check_size(*total, err);
}

static void store_elements(const RowField *field, const Value *elements, int count, uint8_t *nulls,
                           uint8_t *slots)
{
    uint8_t *heap = slots + count * slot_bytes(field);
    uint32_t end = 0;
    for (int i = 0; i < count; i++, slots += slot_bytes(field)) {
        if (elements[i].is_null)
            nulls[i / 8] |= 1 << i % 8;
        if (field->width == WIDTH_VARIABLE) {
            bytes_copy_to(heap + end, value_bytes(elements[i]));
            end += elements[i].length;
            store_le32(slots, end);
        } else if (!elements[i].is_null) {
            field_store(field, elements[i], slots);
        }
    }
}

Status array_make(const Type *element, const ArrayShape *shape, const Value *elements, Arena *arena,
                  Value *array, Error *err)
{
    int count;
    TRY(array_shape_count(shape, &count, err));
    if (count == 0) {
        *array = array_empty();
        return STATUS_OK;
    }

    RowField field = row_field(element);
    size_t heap_bytes = 0;
    bool has_nulls = false;
    for (int i = 0; i < count; i++) {
        heap_bytes += field.width == WIDTH_VARIABLE ? elements[i].length : 0;
        has_nulls |= elements[i].is_null;
    }
    size_t nulls_at = HEADER_BYTES + shape->dimensions * DIMENSION_BYTES;
    size_t slots_at = nulls_at + (has_nulls ? (count + 7) / 8 : 0);
    size_t size = slots_at + count * slot_bytes(&field) + heap_bytes;
    TRY(check_size(size, err));

    uint8_t *data = arena_allocate(arena, size);
    memset(data, 0, size - heap_bytes);
    data[0] = shape->dimensions;
    data[1] = has_nulls * HAS_NULLS | field.is_word * IS_WORD | field.is_real * IS_REAL |
              field.is_unsigned * IS_UNSIGNED;
    store_le16(data + 2, field.width);
    for (int i = 0; i < shape->dimensions; i++) {
        uint8_t *dimension = data + HEADER_BYTES + i * DIMENSION_BYTES;
        store_le32(dimension, shape->lengths[i]);
        store_le32(dimension + 4, shape->lower_bounds[i]);
    }
    store_elements(&field, elements, count, data + nulls_at, data + slots_at);
    *array = value_from_bytes(bytes_make(data, size));
    return STATUS_OK;
}

Status array_put(Value old, int index, Value element, Arena *arena, Value *array, Error *err)
{
    Array from = array_open(old);
    bool adds = index == from.count;
    int count;
    from.shape.lengths[0] += adds;
    TRY(array_shape_count(&from.shape, &count, err));

    /* The element takes the place of bytes `start` to `end` of the heap. */
    size_t width = slot_bytes(&from.field);
    bool has_heap = from.field.width == WIDTH_VARIABLE;
    size_t start = has_heap && index > 0 ? load_le32(from.slots + (index - 1) * width) : 0;
    size_t end = has_heap && !adds ? load_le32(from.slots + index * width) : start;
    Bytes inserted = has_heap ? value_bytes(element) : (Bytes){0};
    size_t size = old.length + adds * width + inserted.length - (end - start);
    TRY(check_size(size, err));

    uint8_t *data = arena_allocate(arena, size);
    uint8_t *slots = data + (from.slots - old.data);
    uint8_t *heap = slots + count * width;
    memcpy(data, old.data, from.heap - old.data);
    store_le32(data + HEADER_BYTES, from.shape.lengths[0]);
    if (has_heap) {
        memcpy(heap, from.heap, start);
        bytes_copy_to(heap + start, inserted);
        bytes_copy_to(heap + start + inserted.length,
                      bytes_skip(value_bytes(old), from.heap + end - old.data));
        store_le32(slots + index * width, end);
        for (uint8_t *slot = slots + index * width; slot < heap; slot += width)
            store_le32(slot, load_le32(slot) - (end - start) + inserted.length);
    } else {
        field_store(&from.field, element, slots + index * width);
    }
    *array = value_from_bytes(bytes_make(data, size));
    return STATUS_OK;
}

Status array_make_list(const Type *element, const Value *elements, int count, Arena *arena,
                       Value *array, Error *err)
{
    ArrayShape shape = array_shape_of_list(count);
    return array_make(element, &shape, elements, arena, array, err);
}

Status array_make_vector(const Type *element, const Value *elements, int count, Arena *arena,
                         Value *array, Error *err)
{
    ArrayShape shape = {.dimensions = 1, .lengths = {count}};
    return array_make(element, &shape, elements, arena, array, err);
}

Value array_empty(void)
{
    static const uint8_t no_dimensions = 0;
    return value_from_bytes(bytes_make(&no_dimensions, 1));
}
