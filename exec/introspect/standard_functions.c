/* The helper functions of information_schema, which drivers call in their own queries. */
#include "exec/introspect/standard_functions.h"

#include "exec/func/table.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard.h"
#include "types/array.h"
#include "types/text.h"
#include "types/typmod.h"

static int binary_precision(Oid type)
{
    static const int bits[][2] = {
        {TYPE_INT2, 16}, {TYPE_INT4, 32}, {TYPE_INT8, 64}, {TYPE_FLOAT4, 24}, {TYPE_FLOAT8, 53}};
    for (size_t i = 0; i < COUNT_OF(bits); i++)
        if ((Oid)bits[i][0] == type)
            return bits[i][1];
    return 0;
}

TypeSize type_size(Oid type, int32_t typmod)
{
    enum {
        CHARACTER_BYTES_MAX = 4,
        TEXT_BYTES_MAX = 1 << 30
    };
    const Value none = value_null();
    TypeSize size = {none, none, none, none, none, none};
    bool has_typmod = typmod != TYPMOD_NONE;
    switch (type) {
    case TYPE_TEXT:
    case TYPE_VARCHAR:
    case TYPE_BPCHAR:
        size.octets =
            number(has_typmod ? CHARACTER_BYTES_MAX * typmod_characters(typmod) : TEXT_BYTES_MAX);
        if (has_typmod)
            size.characters = number(typmod_characters(typmod));
        break;
    case TYPE_BIT:
    case TYPE_VARBIT:
        if (has_typmod)
            size.characters = number(typmod);
        break;
    case TYPE_NUMERIC:
        size.radix = number(10);
        if (has_typmod) {
            size.precision = number(typmod_numeric_precision(typmod));
            size.scale = number(typmod_numeric_scale(typmod));
        }
        break;
    case TYPE_DATE:
        size.time_precision = number(0);
        break;
    case TYPE_TIME:
    case TYPE_TIMETZ:
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ:
    case TYPE_INTERVAL:
        size.time_precision = number(MIN(typmod_interval_precision(typmod), TIME_PRECISION_MAX));
        break;
    default:
        if (binary_precision(type) == 0)
            break;
        size.precision = number(binary_precision(type));
        size.radix = number(2);
        if (type != TYPE_FLOAT4 && type != TYPE_FLOAT8)
            size.scale = number(0);
    }
    return size;
}

#define SIZE_FUNCTION(member)                                                                      \
    SCALAR_FUNCTION(size_##member)                                                                 \
    {                                                                                              \
        int32_t typmod = (int32_t)MAX(arg_integer(call, 1), TYPMOD_NONE);                          \
        return give(result, type_size((Oid)arg_integer(call, 0), typmod).member);                  \
    }

SIZE_FUNCTION(characters)
SIZE_FUNCTION(octets)
SIZE_FUNCTION(precision)
SIZE_FUNCTION(radix)
SIZE_FUNCTION(scale)
SIZE_FUNCTION(time_precision)

/* The elements, numbered from one. One subscript finds nothing in an array of more dimensions. */
SET_FUNCTION(expand_array)
{
    if (*state == NULL)
        *state = ARENA_NEW(call->arena, int);
    int *given = *state;
    Array array = array_open(call->args[0]);
    *done = array.count == 0 || *given == array.shape.lengths[0];
    if (*done)
        return STATUS_OK;
    row[0] = array.shape.dimensions == 1 ? array_element(&array, *given) : value_null();
    row[1] = number(++*given);
    return STATUS_OK;
}

SCALAR_FUNCTION(name_with_oid)
{
    return give(result,
                string(specific_name(arg_bytes(call, 0), (Oid)arg_integer(call, 1), call->arena)));
}

static const Builtin rows[] = {
    {SCALAR(266, "nameconcatoid", (NAME, OID), NAME, name_with_oid)},
    {SET_OF(13208, "_pg_expandarray", (ANYARRAY), RECORD, expand_array),
     OUTPUTS({"x", TYPE_ANYELEMENT}, {"n", TYPE_INT4})},
    {SCALAR(13212, "_pg_char_max_length", (OID, INT4), INT4, size_characters)},
    {SCALAR(13213, "_pg_char_octet_length", (OID, INT4), INT4, size_octets)},
    {SCALAR(13215, "_pg_numeric_precision", (OID, INT4), INT4, size_precision)},
    {SCALAR(13216, "_pg_numeric_precision_radix", (OID, INT4), INT4, size_radix)},
    {SCALAR(13217, "_pg_numeric_scale", (OID, INT4), INT4, size_scale)},
    {SCALAR(13218, "_pg_datetime_precision", (OID, INT4), INT4, size_time_precision)},
};

const BuiltinTable standard_builtins = {rows, COUNT_OF(rows)};
