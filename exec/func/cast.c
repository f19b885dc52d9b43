/* Casts among booleans, integers, floats, OIDs and the character types. */
#include "exec/func/cast.h"

#include <math.h>

#include "exec/func/arithmetic.h"
#include "exec/func/table.h"
#include "types/text.h"

Status call_identity(Call *call, Value *result, UNUSED Error *err)
{
    return give(result, call->args[0]);
}

SCALAR_FUNCTION(narrow_integer)
{
    return integer_fit(call->result_type, arg_integer(call, 0), result, err);
}

SCALAR_FUNCTION(integer_to_float4)
{
    return give(result, value_real((float)arg_integer(call, 0)));
}

SCALAR_FUNCTION(integer_to_float8)
{
    return give(result, value_real((double)arg_integer(call, 0)));
}

SCALAR_FUNCTION(float_to_integer)
{
    double whole = rint(arg_real(call, 0));
    if (isnan(whole) || whole < -0x1p63 || whole >= 0x1p63)
        return integer_out_of_range(call->result_type, err);
    return integer_fit(call->result_type, (int64_t)whole, result, err);
}

SCALAR_FUNCTION(narrow_float)
{
    double real = arg_real(call, 0);
    return float_fit(call->result_type, real, isinf(real), real == 0, result, err);
}

SCALAR_FUNCTION(integer_to_bool)
{
    return give(result, value_bool(arg_integer(call, 0) != 0));
}

SCALAR_FUNCTION(bool_to_text)
{
    return give(result, value_from_string(arg_integer(call, 0) ? "true" : "false"));
}

SCALAR_FUNCTION(int8_to_oid)
{
    if ((uint64_t)arg_integer(call, 0) > UINT32_MAX)
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "OID out of range");
    return give(result, call->args[0]);
}

SCALAR_FUNCTION(low_bits_unsigned)
{
    return give(result, value_integer((uint32_t)arg_integer(call, 0)));
}

SCALAR_FUNCTION(low_bits_signed)
{
    return give(result, value_integer((int32_t)arg_integer(call, 0)));
}

SCALAR_FUNCTION(char_to_integer)
{
    return give(result, value_integer((int8_t)arg_integer(call, 0)));
}

SCALAR_FUNCTION(integer_to_char)
{
    if (arg_integer(call, 0) != (int8_t)arg_integer(call, 0))
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "\"char\" out of range");
    return give(result, value_integer((uint8_t)arg_integer(call, 0)));
}

SCALAR_FUNCTION(char_to_text)
{
    Bytes text;
    TRY(type_output(type_builtin(TYPE_CHAR), call->args[0], call->environment, call->arena, &text,
                    err));
    return give(result, value_from_bytes(text));
}

SCALAR_FUNCTION(text_to_char)
{
    return type_input(type_builtin(TYPE_CHAR), TYPMOD_NONE, arg_bytes(call, 0), call->environment,
                      call->arena, result, err);
}

SCALAR_FUNCTION(bpchar_to_text)
{
    return give(result, value_from_bytes(text_without_padding(arg_bytes(call, 0))));
}

SCALAR_FUNCTION(text_to_name)
{
    return give(result, value_from_bytes(utf8_clip(arg_bytes(call, 0), NAME_BYTES_MAX)));
}

SCALAR_FUNCTION(bpchar_to_name)
{
    Bytes name = utf8_clip(arg_bytes(call, 0), NAME_BYTES_MAX);
    return give(result, value_from_bytes(text_without_padding(name)));
}

/* PostgreSQL merely relabels between int4 and oid. Our words are wider, so these two casts need
 * functions, which take OIDs from the range that PostgreSQL leaves to other projects. */
enum {
    INT4_TO_OID = 9001,
    OID_TO_INT4 = 9002,
};

static const Builtin rows[] = {
    {SCALAR(313, "int4", (INT2), INT4, call_identity), .cast = CAST_IMPLICIT},
    {SCALAR(481, "int8", (INT4), INT8, call_identity), .cast = CAST_IMPLICIT},
    {SCALAR(754, "int8", (INT2), INT8, call_identity), .cast = CAST_IMPLICIT},
    {SCALAR(1288, "int8", (OID), INT8, call_identity), .cast = CAST_ASSIGNMENT},
    {SCALAR(2558, "int4", (BOOL), INT4, call_identity), .cast = CAST_EXPLICIT},
    {SCALAR(311, "float8", (FLOAT4), FLOAT8, call_identity), .cast = CAST_IMPLICIT},
    {SCALAR(406, "text", (NAME), TEXT, call_identity), .cast = CAST_IMPLICIT},
    {SCALAR(1401, "varchar", (NAME), VARCHAR, call_identity), .cast = CAST_ASSIGNMENT},
    {SCALAR(408, "bpchar", (NAME), BPCHAR, call_identity), .cast = CAST_ASSIGNMENT},
    {SCALAR(314, "int2", (INT4), INT2, narrow_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(714, "int2", (INT8), INT2, narrow_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(480, "int4", (INT8), INT4, narrow_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(236, "float4", (INT2), FLOAT4, integer_to_float4), .cast = CAST_IMPLICIT},
    {SCALAR(318, "float4", (INT4), FLOAT4, integer_to_float4), .cast = CAST_IMPLICIT},
    {SCALAR(652, "float4", (INT8), FLOAT4, integer_to_float4), .cast = CAST_IMPLICIT},
    {SCALAR(235, "float8", (INT2), FLOAT8, integer_to_float8), .cast = CAST_IMPLICIT},
    {SCALAR(316, "float8", (INT4), FLOAT8, integer_to_float8), .cast = CAST_IMPLICIT},
    {SCALAR(482, "float8", (INT8), FLOAT8, integer_to_float8), .cast = CAST_IMPLICIT},
    {SCALAR(237, "int2", (FLOAT8), INT2, float_to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(238, "int2", (FLOAT4), INT2, float_to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(317, "int4", (FLOAT8), INT4, float_to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(319, "int4", (FLOAT4), INT4, float_to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(483, "int8", (FLOAT8), INT8, float_to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(653, "int8", (FLOAT4), INT8, float_to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(312, "float4", (FLOAT8), FLOAT4, narrow_float), .cast = CAST_ASSIGNMENT},
    {SCALAR(2557, "bool", (INT4), BOOL, integer_to_bool), .cast = CAST_EXPLICIT},
    {SCALAR(2971, "text", (BOOL), TEXT, bool_to_text), .cast = CAST_ASSIGNMENT},
    {SCALAR(1287, "oid", (INT8), OID, int8_to_oid), .cast = CAST_IMPLICIT},
    {SCALAR(5071, "xid", (XID8), XID, low_bits_unsigned), .cast = CAST_EXPLICIT},
    {SCALAR(INT4_TO_OID, "oid", (INT4), OID, low_bits_unsigned), .cast = CAST_IMPLICIT},
    {SCALAR(OID_TO_INT4, "int4", (OID), INT4, low_bits_signed), .cast = CAST_ASSIGNMENT},
    {SCALAR(77, "int4", (CHAR), INT4, char_to_integer), .cast = CAST_EXPLICIT},
    {SCALAR(78, "char", (INT4), CHAR, integer_to_char), .cast = CAST_EXPLICIT},
    {SCALAR(946, "text", (CHAR), TEXT, char_to_text), .cast = CAST_IMPLICIT},
    {SCALAR(860, "bpchar", (CHAR), BPCHAR, char_to_text), .cast = CAST_ASSIGNMENT},
    {SCALAR(944, "char", (TEXT), CHAR, text_to_char), .cast = CAST_ASSIGNMENT},
    {SCALAR(401, "text", (BPCHAR), TEXT, bpchar_to_text), .cast = CAST_IMPLICIT},
    {SCALAR(407, "name", (TEXT), NAME, text_to_name), .cast = CAST_IMPLICIT},
    {SCALAR(1400, "name", (VARCHAR), NAME, text_to_name), .cast = CAST_IMPLICIT},
    {SCALAR(409, "name", (BPCHAR), NAME, bpchar_to_name), .cast = CAST_IMPLICIT},
};

const BuiltinTable cast_builtins = {rows, COUNT_OF(rows)};

/* A reg* type converts as oid does. */
/* clang-format off */
#define CASTS_OF_OID_ALIAS(type) \
    {{TYPE_OID, (type)}, CAST_IMPLICIT, OID_NONE}, \
    {{(type), TYPE_OID}, CAST_IMPLICIT, OID_NONE}, \
    {{TYPE_INT2, (type)}, CAST_IMPLICIT, INT4_TO_OID}, \
    {{TYPE_INT4, (type)}, CAST_IMPLICIT, INT4_TO_OID}, \
    {{TYPE_INT8, (type)}, CAST_IMPLICIT, 1287}, \
    {{(type), TYPE_INT4}, CAST_ASSIGNMENT, OID_TO_INT4}, \
    {{(type), TYPE_INT8}, CAST_ASSIGNMENT, 1288}
/* clang-format on */

const Cast borrowed_casts[] = {
    {{TYPE_INT2, TYPE_OID}, CAST_IMPLICIT, INT4_TO_OID},
    CASTS_OF_OID_ALIAS(TYPE_REGCLASS),
    CASTS_OF_OID_ALIAS(TYPE_REGNAMESPACE),
    CASTS_OF_OID_ALIAS(TYPE_REGOPER),
    CASTS_OF_OID_ALIAS(TYPE_REGOPERATOR),
    CASTS_OF_OID_ALIAS(TYPE_REGPROC),
    CASTS_OF_OID_ALIAS(TYPE_REGPROCEDURE),
    CASTS_OF_OID_ALIAS(TYPE_REGROLE),
    CASTS_OF_OID_ALIAS(TYPE_REGTYPE),
    {{TYPE_REGPROC, TYPE_REGPROCEDURE}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_TEXT, TYPE_BPCHAR}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_TEXT, TYPE_VARCHAR}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_PG_NODE_TREE, TYPE_TEXT}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_BIT, TYPE_VARBIT}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_VARBIT, TYPE_BIT}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_CIDR, TYPE_INET}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_VARCHAR, TYPE_TEXT}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_VARCHAR, TYPE_BPCHAR}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_REGPROCEDURE, TYPE_REGPROC}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_REGOPER, TYPE_REGOPERATOR}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_REGOPERATOR, TYPE_REGOPER}, CAST_IMPLICIT, OID_NONE},
    {{TYPE_BPCHAR, TYPE_VARCHAR}, CAST_IMPLICIT, 401},
    {{TYPE_CIDR, TYPE_TEXT}, CAST_ASSIGNMENT, 730},
    {{TYPE_CIDR, TYPE_BPCHAR}, CAST_ASSIGNMENT, 730},
    {{TYPE_CIDR, TYPE_VARCHAR}, CAST_ASSIGNMENT, 730},
    {{TYPE_INET, TYPE_BPCHAR}, CAST_ASSIGNMENT, 730},
    {{TYPE_INET, TYPE_VARCHAR}, CAST_ASSIGNMENT, 730},
    {{TYPE_BPCHAR, TYPE_CHAR}, CAST_ASSIGNMENT, 944},
    {{TYPE_VARCHAR, TYPE_CHAR}, CAST_ASSIGNMENT, 944},
    {{TYPE_CHAR, TYPE_VARCHAR}, CAST_ASSIGNMENT, 946},
    {{TYPE_VARCHAR, TYPE_REGCLASS}, CAST_IMPLICIT, 1079},
    {{TYPE_BOOL, TYPE_BPCHAR}, CAST_ASSIGNMENT, 2971},
    {{TYPE_BOOL, TYPE_VARCHAR}, CAST_ASSIGNMENT, 2971},
    {{OID_NONE, OID_NONE}, CAST_NEVER, OID_NONE},
};
