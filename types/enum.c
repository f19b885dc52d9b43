/* Enum values, which are held as the OIDs of their labels. */
#include <math.h>

#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

const EnumLabel *enum_label(const Type *type, Value value)
{
    type = type_base(type);
    for (int i = 0; i < type->label_count; i++)
        if (type->labels[i].oid == value.integer)
            return &type->labels[i];
    const AddedLabel *added = type->added_labels != NULL ? *type->added_labels : NULL;
    while (added != NULL && added->label.oid != value.integer)
        added = added->next;
    return added != NULL ? &added->label : NULL;
}

Status enum_value(const Type *type, const EnumLabel *label, Value *value, Error *err)
{
    if (!label->is_uncommitted)
        return produce(value, value_integer(label->oid));
    error_set(err, SQLSTATE_UNSAFE_NEW_ENUM_VALUE_USAGE,
              "unsafe use of new value \"%s\" of enum type %s", label->name, type->sql_name);
    error_hint(err, "New enum values must be committed before they can be used.");
    return STATUS_ERROR;
}

static INPUT_METHOD(enum_input)
{
    for (int i = 0; i < type->label_count; i++)
        if (bytes_equal(text, bytes_from_string(type->labels[i].name)))
            return enum_value(type, &type->labels[i], value, err);
    return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                       "invalid input value for enum %s: \"%.*s\"", type->sql_name,
                       BYTES_FORMAT(text));
}

static OUTPUT_METHOD(enum_output)
{
    const EnumLabel *label = enum_label(type, value);
    if (label == NULL)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "invalid internal value for enum: %u", (Oid)value.integer);
    buffer_append_string(text, label->name);
    return STATUS_OK;
}

static RECEIVE_METHOD(enum_receive)
{
    TRY(utf8_validate(binary, err));
    return enum_input(type, binary, environment, arena, value, err);
}

/* An unknown value equals no label, and goes after them all. */
static double place_of(const Type *type, Value value)
{
    const EnumLabel *label = enum_label(type, value);
    return label != NULL ? label->order : ldexp((double)value.integer, 128);
}

static COMPARE_METHOD(enum_compare)
{
    return a.integer == b.integer ? 0 : float_compare(place_of(type, a), place_of(type, b));
}

static SORT_KEY_METHOD(enum_sort_key)
{
    float_key(place_of(type, value), key);
}

const TypeMethods enum_methods = {
    TEXT_FORM(enum),         .receive = enum_receive, .send = enum_output,
    .compare = enum_compare, .hash = word_hash,       .sort_key = enum_sort_key,
};
