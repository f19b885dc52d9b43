/* Functions and operators on inet and cidr. */
#include "types/inet.h"

#include "exec/func/arguments.h"

static Inet arg_inet(const Call *call, int index)
{
    return inet_open(call->args[index]);
}

static Status give_inet(const Call *call, Inet inet, Value *result)
{
    if (call->result_type->oid == TYPE_CIDR)
        inet = inet_without_host(inet);
    return give(result, inet_make(&inet, call->arena));
}

static uint8_t network_mask(const Inet *inet, int byte)
{
    return (uint8_t)(0xFF00 >> MAX(0, MIN(8, inet->prefix_bits - 8 * byte)));
}

/* Defines a function that gives each byte of an address `a` from `formula`. */
#define BYTEWISE(name, formula, prefix)                                                            \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        Inet a = arg_inet(call, 0);                                                                \
        Inet made = {a.size, (prefix), {0}};                                                       \
        for (int i = 0; i < a.size; i++)                                                           \
            made.address[i] = (uint8_t)(formula);                                                  \
        return give_inet(call, made, result);                                                      \
    }

BYTEWISE(network, a.address[i], a.prefix_bits)
BYTEWISE(broadcast, a.address[i] | ~network_mask(&a, i), a.prefix_bits)
BYTEWISE(complement, ~a.address[i], a.prefix_bits)
BYTEWISE(netmask, network_mask(&a, i), 8 * a.size)
BYTEWISE(hostmask, ~network_mask(&a, i), 8 * a.size)

static Status combine(Call *call, bool is_and, Value *result, Error *err)
{
    Inet a = arg_inet(call, 0);
    Inet b = arg_inet(call, 1);
    if (a.size != b.size)
        return invalid_parameter(err, "cannot %s inet values of different sizes",
                                 is_and ? "AND" : "OR");
    a.prefix_bits = MAX(a.prefix_bits, b.prefix_bits);
    for (int i = 0; i < a.size; i++)
        a.address[i] = is_and ? a.address[i] & b.address[i] : a.address[i] | b.address[i];
    return give_inet(call, a, result);
}

SCALAR_FUNCTION(bitwise_and)
{
    return combine(call, true, result, err);
}

SCALAR_FUNCTION(bitwise_or)
{
    return combine(call, false, result, err);
}

/* Defines an operator that holds if the networks overlap and their prefixes are so related. */
#define NESTING(name, holds)                                                                       \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        Inet a = arg_inet(call, 0);                                                                \
        Inet b = arg_inet(call, 1);                                                                \
        int shared = MIN(a.prefix_bits, b.prefix_bits);                                            \
        return give(result, value_bool(a.size == b.size && (holds) &&                              \
                                       inet_compare_bits(&a, &b, shared) == 0));                   \
    }

NESTING(is_inside, a.prefix_bits > b.prefix_bits)
NESTING(is_within, a.prefix_bits >= b.prefix_bits)
NESTING(surrounds, a.prefix_bits < b.prefix_bits)
NESTING(covers, a.prefix_bits <= b.prefix_bits)
NESTING(overlaps, true)

SCALAR_FUNCTION(same_family)
{
    return give(result, value_bool(arg_inet(call, 0).size == arg_inet(call, 1).size));
}

SCALAR_FUNCTION(merge)
{
    Inet a = arg_inet(call, 0);
    Inet b = arg_inet(call, 1);
    if (a.size != b.size)
        return invalid_parameter(err, "cannot merge addresses from different families");
    a.prefix_bits = MIN(a.prefix_bits, b.prefix_bits);
    while (inet_compare_bits(&a, &b, a.prefix_bits) != 0)
        a.prefix_bits--;
    return give_inet(call, a, result);
}

SCALAR_FUNCTION(family)
{
    return give(result, value_integer(arg_inet(call, 0).size == 4 ? 4 : 6));
}

SCALAR_FUNCTION(mask_length)
{
    return give(result, value_integer(arg_inet(call, 0).prefix_bits));
}

SCALAR_FUNCTION(set_mask_length)
{
    Inet inet = arg_inet(call, 0);
    int bits = arg_integer(call, 1) == -1 ? 8 * inet.size : (int)arg_integer(call, 1);
    if (bits < 0 || bits > 8 * inet.size)
        return invalid_parameter(err, "invalid mask length: %d", bits);
    inet.prefix_bits = (uint8_t)bits;
    return give_inet(call, inet, result);
}

SCALAR_FUNCTION(host)
{
    Inet inet = arg_inet(call, 0);
    Buffer text = buffer_in(call->arena);
    inet_format_address(&inet, &text);
    return give_buffer(result, &text, err);
}

SCALAR_FUNCTION(full_text)
{
    TRY(host(call, result, err));
    return give(result, value_from_string(arena_format(call->arena, "%.*s/%d",
                                                       BYTES_FORMAT(value_bytes(*result)),
                                                       arg_inet(call, 0).prefix_bits)));
}

SCALAR_FUNCTION(abbreviate)
{
    Buffer text = buffer_in(call->arena);
    TRY(append_as_text(call, type_builtin(TYPE_INET), call->args[0], &text, err));
    return give_buffer(result, &text, err);
}

/* An IPv4 network leaves out the octets that its prefix does not reach. */
SCALAR_FUNCTION(abbreviate_network)
{
    Inet network = inet_open(call->args[0]);
    Buffer text = buffer_in(call->arena);
    if (network.size != 4)
        inet_format_address(&network, &text);
    for (int i = 0; network.size == 4 && 8 * i < MAX(network.prefix_bits, 1); i++)
        buffer_format(&text, "%s%d", i > 0 ? "." : "", network.address[i]);
    buffer_format(&text, "/%d", network.prefix_bits);
    return give_buffer(result, &text, err);
}

static Status out_of_range(Error *err)
{
    return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "result is out of range");
}

static unsigned __int128 as_number(Inet inet)
{
    unsigned __int128 number = 0;
    for (int i = 0; i < inet.size; i++)
        number = number << 8 | inet.address[i];
    return number;
}

static Status shift(Call *call, Inet inet, __int128 distance, Value *result, Error *err)
{
    unsigned __int128 number;
    bool overflows = __builtin_add_overflow(as_number(inet), distance, &number);
    for (int i = inet.size - 1; i >= 0; i--, number >>= 8)
        inet.address[i] = (uint8_t)number;
    return overflows || number != 0 ? out_of_range(err) : give_inet(call, inet, result);
}

SCALAR_FUNCTION(add)
{
    int address = call->arg_types[0]->is_word;
    return shift(call, arg_inet(call, address), arg_integer(call, !address), result, err);
}

SCALAR_FUNCTION(subtract)
{
    return shift(call, arg_inet(call, 0), -(__int128)arg_integer(call, 1), result, err);
}

SCALAR_FUNCTION(difference)
{
    Inet a = arg_inet(call, 0);
    Inet b = arg_inet(call, 1);
    int64_t distance;
    if (a.size != b.size)
        return invalid_parameter(err, "cannot subtract inet values of different sizes");
    if (__builtin_sub_overflow(as_number(a), as_number(b), &distance))
        return out_of_range(err);
    return give(result, value_integer(distance));
}

static const Builtin rows[] = {
    {SCALAR(683, "network", (INET), CIDR, network)},
    {SCALAR(1715, "cidr", (INET), CIDR, network), .cast = CAST_ASSIGNMENT},
    {SCALAR(698, "broadcast", (INET), INET, broadcast)},
    {SCALAR(2627, "inetnot", (INET), INET, complement), .operator_name = "~"},
    {SCALAR(696, "netmask", (INET), INET, netmask)},
    {SCALAR(1362, "hostmask", (INET), INET, hostmask)},
    {SCALAR(2628, "inetand", (INET, INET), INET, bitwise_and), .operator_name = "&"},
    {SCALAR(2629, "inetor", (INET, INET), INET, bitwise_or), .operator_name = "|"},
    {SCALAR(927, "network_sub", (INET, INET), BOOL, is_inside), .operator_name = "<<"},
    {SCALAR(928, "network_subeq", (INET, INET), BOOL, is_within), .operator_name = "<<="},
    {SCALAR(929, "network_sup", (INET, INET), BOOL, surrounds), .operator_name = ">>"},
    {SCALAR(930, "network_supeq", (INET, INET), BOOL, covers), .operator_name = ">>="},
    {SCALAR(3551, "network_overlap", (INET, INET), BOOL, overlaps), .operator_name = "&&"},
    {SCALAR(4071, "inet_same_family", (INET, INET), BOOL, same_family)},
    {SCALAR(4063, "inet_merge", (INET, INET), CIDR, merge)},
    {SCALAR(711, "family", (INET), INT4, family)},
    {SCALAR(697, "masklen", (INET), INT4, mask_length)},
    {SCALAR(605, "set_masklen", (INET, INT4), INET, set_mask_length)},
    {SCALAR(635, "set_masklen", (CIDR, INT4), CIDR, set_mask_length)},
    {SCALAR(699, "host", (INET), TEXT, host)},
    {SCALAR(730, "text", (INET), TEXT, full_text), .cast = CAST_ASSIGNMENT},
    {SCALAR(598, "abbrev", (INET), TEXT, abbreviate)},
    {SCALAR(2630, "inetpl", (INET, INT8), INET, add), .operator_name = "+"},
    {SCALAR(2631, "int8pl_inet", (INT8, INET), INET, add), .operator_name = "+"},
    {SCALAR(2632, "inetmi_int8", (INET, INT8), INET, subtract), .operator_name = "-"},
    {SCALAR(2633, "inetmi", (INET, INET), INT8, difference), .operator_name = "-"},
    {SCALAR(599, "abbrev", (CIDR), TEXT, abbreviate_network)},
};

const BuiltinTable inet_builtins = {rows, COUNT_OF(rows)};
