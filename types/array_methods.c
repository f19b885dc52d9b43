/* The methods of arrays, and of int2vector and oidvector. */
#include "base/hash.h"
#include "base/stack.h"
#include "types/array.h"
#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

static INPUT_METHOD(array_input)
{
    return array_parse(type->element, TYPMOD_NONE, text, environment, arena, value, err);
}

/* Only if some dimension does not start at 1. */
static void format_bounds(const ArrayShape *shape, Buffer *text)
{
    bool are_usual = true;
    for (int i = 0; i < shape->dimensions; i++)
        are_usual = are_usual && shape->lower_bounds[i] == 1;
    if (are_usual)
        return;
    for (int i = 0; i < shape->dimensions; i++)
        buffer_format(text, "[%d:%d]", shape->lower_bounds[i],
                      shape->lower_bounds[i] + (shape->lengths[i] - 1));
    buffer_append_byte(text, '=');
}

/* Writes a brace for each list that begins at element `index`, and so ends just before it. */
static void format_braces(const ArrayShape *shape, int index, char brace, Buffer *text)
{
    for (int i = shape->dimensions - 1; i >= 0 && index % shape->lengths[i] == 0; i--) {
        buffer_append_byte(text, brace);
        index /= shape->lengths[i];
    }
}

static OUTPUT_METHOD(element_output)
{
    size_t start = text->length;
    if (value.is_null) {
        buffer_append_string(text, "NULL");
        return STATUS_OK;
    }
    TRY(type->methods->output(type, value, environment, text, err));
    bool reads_as_null = text_is_word(bytes_skip(buffer_bytes(text), start), "null");
    return item_quote(text, start, reads_as_null ? "nN" : "{},", '\\', err);
}

static OUTPUT_METHOD(array_output)
{
    TRY(stack_check(err));
    Array array = array_open(value);
    if (array.count == 0)
        buffer_append_string(text, "{}");
    format_bounds(&array.shape, text);
    for (int i = 0; i < array.count; i++) {
        if (i > 0)
            buffer_append_byte(text, ',');
        format_braces(&array.shape, i, '{', text);
        TRY(element_output(type->element, array_element(&array, i), environment, text, err));
        format_braces(&array.shape, i + 1, '}', text);
    }
    return STATUS_OK;
}

static Status receive_shape(const Type *element, Reader *reader, ArrayShape *shape, Error *err)
{
    shape->dimensions = (int32_t)reader_be32(reader);
    if (shape->dimensions < 0)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "invalid number of dimensions: %d", shape->dimensions);
    TRY(array_check_dimensions(shape->dimensions, err));
    if (reader_be32(reader) > 1)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION, "invalid array flags");

    /* The OIDs of other types differ from server to server, so they prove nothing. */
    const Type *claimed = type_builtin(reader_be32(reader));
    if (claimed != NULL && claimed->oid != element->oid && type_builtin(element->oid) != NULL)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "binary data has array element type %u (%s) instead of expected %u (%s)",
                           claimed->oid, claimed->sql_name, element->oid, element->sql_name);
    for (int i = 0; i < shape->dimensions; i++) {
        shape->lengths[i] = (int32_t)reader_be32(reader);
        shape->lower_bounds[i] = (int32_t)reader_be32(reader);
    }
    return STATUS_OK;
}

static RECEIVE_METHOD(array_receive)
{
    TRY(stack_check(err));
    Reader reader = reader_make(binary);
    ArrayShape shape;
    int count;
    TRY(receive_shape(type->element, &reader, &shape, err));
    TRY(array_shape_count(&shape, &count, err));
    ValueList elements = {0}; /* It grows, since `count` is only a claim. */
    for (size_t total = 0; elements.count < count;) {
        Value element;
        TRY(item_receive(type->element, TYPMOD_NONE, &reader, environment, arena, &element, err));
        TRY(array_tally(element, &total, err));
        LIST_APPEND(arena, &elements, element);
    }
    TRY(binary_check_end(&reader, err));
    return array_make(type->element, &shape, elements.items, arena, value, err);
}

static SEND_METHOD(array_send)
{
    TRY(stack_check(err));
    Array array = array_open(value);
    buffer_append_be32(binary, array.shape.dimensions);
    buffer_append_be32(binary, array.nulls != NULL);
    buffer_append_be32(binary, type->element->oid);
    for (int i = 0; i < array.shape.dimensions; i++) {
        buffer_append_be32(binary, array.shape.lengths[i]);
        buffer_append_be32(binary, array.shape.lower_bounds[i]);
    }
    for (int i = 0; i < array.count; i++)
        TRY(item_send(type->element, array_element(&array, i), environment, binary, err));
    return STATUS_OK;
}

static TYPMOD_METHOD(array_apply_typmod)
{
    const Type *element = type->element;
    if (element->methods->apply_typmod == NULL)
        return STATUS_OK;
    Array array = array_open(*value);
    Value *elements = array_elements(&array, arena);
    size_t total = 0;
    for (int i = 0; i < array.count; i++) {
        if (!elements[i].is_null)
            TRY(element->methods->apply_typmod(element, typmod, is_explicit, arena, &elements[i],
                                               err));
        TRY(array_tally(elements[i], &total, err));
    }
    return array_make(element, &array.shape, elements, arena, value, err);
}

enum {
    SHAPE_TERMS = 1 + 2 * ARRAY_DIMENSIONS_MAX
};

/* Lists what orders arrays whose elements are equal, and returns how many terms there are. */
static int shape_terms(const ArrayShape *shape, int32_t terms[SHAPE_TERMS])
{
    terms[0] = shape->dimensions;
    for (int i = 0; i < shape->dimensions; i++) {
        terms[1 + i] = shape->lengths[i];
        terms[1 + shape->dimensions + i] = shape->lower_bounds[i];
    }
    return 1 + 2 * shape->dimensions;
}

static COMPARE_METHOD(array_compare)
{
    Array left = array_open(a);
    Array right = array_open(b);
    for (int i = 0; i < MIN(left.count, right.count); i++) {
        Value x = array_element(&left, i);
        Value y = array_element(&right, i);
        int order =
            x.is_null || y.is_null ? x.is_null - y.is_null : value_compare(type->element, x, y);
        if (order != 0)
            return order;
    }
    if (left.count != right.count)
        return THREE_WAY(left.count, right.count);

    int32_t left_terms[SHAPE_TERMS] = {0};
    int32_t right_terms[SHAPE_TERMS] = {0};
    int count = shape_terms(&left.shape, left_terms);
    shape_terms(&right.shape, right_terms);
    for (int i = 0; i < count; i++)
        if (left_terms[i] != right_terms[i])
            return THREE_WAY(left_terms[i], right_terms[i]);
    return 0;
}

static HASH_METHOD(array_hash)
{
    Array array = array_open(value);
    uint64_t hash = 0;
    for (int i = 0; i < array.count; i++) {
        Value element = array_element(&array, i);
        hash = hash_combine(hash, element.is_null ? 0 : value_hash(type->element, element));
    }
    return hash;
}

static SORT_KEY_METHOD(array_sort_key)
{
    Array array = array_open(value);
    for (int i = 0; i < array.count; i++)
        key_append(key, type->element, (KeyOrder){0}, array_element(&array, i));
    buffer_append_byte(key, 0);
    int32_t terms[SHAPE_TERMS] = {0};
    int count = shape_terms(&array.shape, terms);
    for (int i = 0; i < count; i++)
        integer_key(terms[i], key);
}

const TypeMethods array_methods = {TEXT_FORM(array), BINARY_FORM(array), ORDER(array),
                                   .apply_typmod = array_apply_typmod};

static bool is_not_space(int c)
{
    return !ascii_is_space(c);
}

static INPUT_METHOD(vector_input)
{
    ValueList elements = {0};
    for (text_skip_space(&text); text.length > 0; text_skip_space(&text)) {
        Value element;
        TRY(type_input(type->element, TYPMOD_NONE, text_take_while(&text, is_not_space),
                       environment, arena, &element, err));
        LIST_APPEND(arena, &elements, element);
    }
    return array_make_vector(type->element, elements.items, elements.count, arena, value, err);
}

static OUTPUT_METHOD(vector_output)
{
    Array array = array_open(value);
    for (int i = 0; i < array.count; i++) {
        if (i > 0)
            buffer_append_byte(text, ' ');
        integer_format(array_element(&array, i).integer, text);
    }
    return STATUS_OK;
}

static RECEIVE_METHOD(vector_receive)
{
    TRY(array_receive(type, binary, environment, arena, value, err));
    Array array = array_open(*value);
    if (array.shape.dimensions > 1 || array.shape.lower_bounds[0] != 0 || array.nulls != NULL)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION, "invalid %s data",
                           type->name);
    return STATUS_OK;
}

const TypeMethods vector_methods = {TEXT_FORM(vector), .receive = vector_receive,
                                    .send = array_send, ORDER(array)};
