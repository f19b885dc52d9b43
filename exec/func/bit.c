/* What is particular to bit strings. They share the rest with text. */
#include "base/memory.h"
#include "exec/func/aggregate.h"
#include "exec/func/arguments.h"
#include "exec/func/arithmetic.h"

/* The values are their truth tables, by the sum of two bits. */
typedef enum Logic {
    LOGIC_XOR = 2,
    LOGIC_AND = 4,
    LOGIC_OR = 6,
} Logic;

static Status combine(Logic logic, Value *target, Value operand, Error *err)
{
    if (target->length != operand.length)
        return error_raise(err, SQLSTATE_STRING_DATA_LENGTH_MISMATCH,
                           "cannot %s bit strings of different sizes",
                           logic == LOGIC_AND  ? "AND"
                           : logic == LOGIC_OR ? "OR"
                                               : "XOR");
    uint8_t *bits = (uint8_t *)target->data;
    for (size_t i = 0; i < operand.length; i++)
        bits[i] = '0' + (logic >> ((bits[i] & 1) + (operand.data[i] & 1)) & 1);
    return STATUS_OK;
}

typedef struct Folded {
    Value bits;
    bool has_bits;
} Folded;

static Status fold(Logic logic, Folded *folded, Value operand, Arena *state_arena, Error *err)
{
    if (folded->has_bits)
        return combine(logic, &folded->bits, operand, err);
    *folded = (Folded){value_copy(state_arena, operand), true};
    return STATUS_OK;
}

FINISH_FUNCTION(folded_finish)
{
    const Folded *folded = opaque;
    return give(result, folded->has_bits ? value_copy(call->arena, folded->bits) : value_null());
}

/* Defines the operator and the aggregate. */
#define LOGIC(name, logic)                                                                         \
    SCALAR_FUNCTION(name##_of_two)                                                                 \
    {                                                                                              \
        *result = value_copy(call->arena, call->args[0]);                                          \
        return combine((logic), result, call->args[1], err);                                       \
    }                                                                                              \
    STEP_FUNCTION(name##_step)                                                                     \
    {                                                                                              \
        return fold((logic), opaque, call->args[0], state_arena, err);                             \
    }                                                                                              \
    static const Aggregate name = {sizeof(Folded), name##_step, .finish = folded_finish}

LOGIC(all, LOGIC_AND);
LOGIC(any, LOGIC_OR);
LOGIC(odd, LOGIC_XOR);

/* Gives a string of this length, for the caller to fill. */
static uint8_t *give_bits(const Call *call, Value *result, size_t length)
{
    uint8_t *bits = arena_allocate(call->arena, length);
    *result = value_from_bytes(bytes_make(bits, length));
    return bits;
}

SCALAR_FUNCTION(invert)
{
    Bytes source = arg_bytes(call, 0);
    uint8_t *bits = give_bits(call, result, source.length);
    for (size_t i = 0; i < source.length; i++)
        bits[i] = source.data[i] ^ 1;
    return STATUS_OK;
}

static Status give_shifted(const Call *call, Value *result, int64_t leftwards)
{
    Bytes source = arg_bytes(call, 0);
    uint8_t *bits = give_bits(call, result, source.length);
    for (size_t i = 0; i < source.length; i++)
        bits[i] = i + leftwards < source.length ? source.data[i + leftwards] : '0';
    return STATUS_OK;
}

SCALAR_FUNCTION(shift_left)
{
    return give_shifted(call, result, arg_integer(call, 1));
}

SCALAR_FUNCTION(shift_right)
{
    return give_shifted(call, result, -arg_integer(call, 1));
}

/* The lowest bits, as many as the second argument says, which is the cast's modifier. */
SCALAR_FUNCTION(from_integer)
{
    int64_t length = MAX(arg_integer(call, 1), 1);
    TRY(memory_check_size(length, err));
    uint8_t *bits = give_bits(call, result, length);
    for (int64_t i = 0; i < length; i++)
        bits[i] = '0' + (arg_integer(call, 0) >> MIN(length - 1 - i, 63) & 1);
    return STATUS_OK;
}

SCALAR_FUNCTION(to_integer)
{
    Bytes bits = arg_bytes(call, 0);
    if (bits.length > 8 * (size_t)call->result_type->length)
        return integer_out_of_range(call->result_type, err);
    uint64_t word = 0;
    for (size_t i = 0; i < bits.length; i++)
        word = word << 1 | (bits.data[i] & 1);
    return give(result,
                value_integer(call->result_type->length == 4 ? (int32_t)word : (int64_t)word));
}

SCALAR_FUNCTION(length_in_bits)
{
    return give(result, value_integer(call->args[0].length));
}

SCALAR_FUNCTION(length_in_bytes)
{
    return give(result, value_integer((call->args[0].length + 7) / 8));
}

SCALAR_FUNCTION(count_ones)
{
    *result = value_integer(0);
    for (size_t i = 0; i < call->args[0].length; i++)
        result->integer += call->args[0].data[i] & 1;
    return STATUS_OK;
}

/* Gets a bit or, with a third argument, sets it. */
SCALAR_FUNCTION(access_bit)
{
    Bytes source = arg_bytes(call, 0);
    int index = (int)arg_integer(call, 1);
    if ((size_t)index >= source.length)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                           "bit index %d out of valid range (0..%d)", index,
                           (int)source.length - 1);
    if (call->count == 2)
        return give(result, value_integer(source.data[index] & 1));
    if ((uint64_t)arg_integer(call, 2) > 1)
        return invalid_parameter(err, "new bit must be 0 or 1");
    uint8_t *bits = give_bits(call, result, source.length);
    bytes_copy_to(bits, source);
    bits[index] = '0' + arg_integer(call, 2);
    return STATUS_OK;
}

static const Builtin rows[] = {
    {SCALAR(1673, "bitand", (BIT, BIT), BIT, all_of_two), .operator_name = "&"},
    {SCALAR(1674, "bitor", (BIT, BIT), BIT, any_of_two), .operator_name = "|"},
    {SCALAR(1675, "bitxor", (BIT, BIT), BIT, odd_of_two), .operator_name = "#"},
    {SCALAR(1676, "bitnot", (BIT), BIT, invert), .operator_name = "~"},
    {SCALAR(1677, "bitshiftleft", (BIT, INT4), BIT, shift_left), .operator_name = "<<"},
    {SCALAR(1678, "bitshiftright", (BIT, INT4), BIT, shift_right), .operator_name = ">>"},
    {SCALAR(1683, "bit", (INT4, INT4), BIT, from_integer), .cast = CAST_EXPLICIT},
    {SCALAR(2075, "bit", (INT8, INT4), BIT, from_integer), .cast = CAST_EXPLICIT},
    {SCALAR(1684, "int4", (BIT), INT4, to_integer), .cast = CAST_EXPLICIT},
    {SCALAR(2076, "int8", (BIT), INT8, to_integer), .cast = CAST_EXPLICIT},
    {SCALAR(1681, "length", (BIT), INT4, length_in_bits)},
    {SCALAR(1812, "bit_length", (BIT), INT4, length_in_bits)},
    {SCALAR(1682, "octet_length", (BIT), INT4, length_in_bytes)},
    {SCALAR(6162, "bit_count", (BIT), INT8, count_ones)},
    {SCALAR(3032, "get_bit", (BIT, INT4), INT4, access_bit)},
    {SCALAR(3033, "set_bit", (BIT, INT4, INT4), BIT, access_bit)},
    {AGGREGATE(2242, "bit_and", (BIT), BIT, all)},
    {AGGREGATE(2243, "bit_or", (BIT), BIT, any)},
    {AGGREGATE(6167, "bit_xor", (BIT), BIT, odd)},
};

const BuiltinTable bit_builtins = {rows, COUNT_OF(rows)};
