/* types/array.h: arrays, as flat values whose elements can be reached in constant time.
 *
 * An array says how its elements are held, so reading one needs no type. Elements are numbered
 * from zero, with the last subscript varying fastest, and borrow from the array.
 */
#pragma once

#include "base/list.h"
#include "types/row.h"

enum {
    ARRAY_DIMENSIONS_MAX = 6,
    ARRAY_ELEMENTS_MAX = 134217727,
};

typedef LIST(Value) ValueList;

/* An empty array has no dimensions. */
typedef struct ArrayShape {
    int dimensions;
    int32_t lengths[ARRAY_DIMENSIONS_MAX];
    int32_t lower_bounds[ARRAY_DIMENSIONS_MAX];
} ArrayShape;

typedef struct Array {
    ArrayShape shape;
    int count;            /* Of all elements. */
    const uint8_t *nulls; /* NULL if no element is. */
    const uint8_t *slots;
    const uint8_t *heap;
    RowField field;
} Array;

Array array_open(Value value);
Value array_element(const Array *array, int index);

/* All the elements, in a list of `array->count`. */
Value *array_elements(const Array *array, Arena *arena);

/* One dimension that starts at 1. */
static inline ArrayShape array_shape_of_list(int count)
{
    return (ArrayShape){.dimensions = count > 0, .lengths = {count}, .lower_bounds = {1}};
}

/* Counts the elements. Fails with 54000 if they are too many, or an upper bound overflows. */
Status array_shape_count(const ArrayShape *shape, int *count, Error *err);

/* Fails with 54000 past ARRAY_DIMENSIONS_MAX. */
Status array_check_dimensions(int dimensions, Error *err);

/* For a loop whose elements may be far larger than what they are made from. Adds one's length to
 * `*total`, and fails with 54000 once no array could hold them. */
Status array_tally(Value element, size_t *total, Error *err);

/* Copies the elements, which are of type `element`, into a new array. */
Status array_make(const Type *element, const ArrayShape *shape, const Value *elements, Arena *arena,
                  Value *array, Error *err);
Status array_make_list(const Type *element, const Value *elements, int count, Arena *arena,
                       Value *array, Error *err);

/* Whether array_put() applies: no NULL is involved, and `index` is an element's or, in a list,
 * just past the last. */
static inline bool array_can_put(const Array *array, int64_t index, Value element)
{
    return array->count > 0 && array->nulls == NULL && !element.is_null && index >= 0 &&
           index < array->count + (array->shape.dimensions == 1);
}

/* Copies the array with one element replaced or added, without taking it apart. */
Status array_put(Value old, int index, Value element, Arena *arena, Value *array, Error *err);

/* An int2vector or an oidvector, which is an array that starts at 0. */
Status array_make_vector(const Type *element, const Value *elements, int count, Arena *arena,
                         Value *array, Error *err);

/* Reads the text form, fitting each element to `typmod`. */
Status array_parse(const Type *element, int32_t typmod, Bytes text, const Environment *environment,
                   Arena *arena, Value *array, Error *err);

/* The empty array, of any type. */
Value array_empty(void);
