/* Functions that measure, cut, pad and search text and bytea. */
#include "exec/func/text.h"

#include <utf8proc.h>

#include "base/memory.h"
#include "exec/func/arithmetic.h"
#include "types/array.h"
#include "types/text.h"

static int64_t length_of(const Call *call, Bytes string)
{
    return (int64_t)(call_is_on_bytes(call) ? string.length : utf8_length(string));
}

static Bytes prefix_of(const Call *call, Bytes string, int64_t count)
{
    size_t wanted = (size_t)MAX(0, count);
    return call_is_on_bytes(call) ? bytes_make(string.data, MIN(wanted, string.length))
                                  : utf8_prefix(string, wanted);
}

static Bytes without_prefix(const Call *call, Bytes string, int64_t count)
{
    return bytes_skip(string, prefix_of(call, string, count).length);
}

/* The offset of `needle`, or -1. */
static ptrdiff_t search(Bytes string, Bytes needle)
{
    if (needle.length == 0 || needle.length > string.length)
        return needle.length == 0 ? 0 : -1;
    const uint8_t *found = memmem(string.data, string.length, needle.data, needle.length);
    return found != NULL ? found - string.data : -1;
}

SCALAR_FUNCTION(length)
{
    Bytes string = arg_bytes(call, 0);
    if (type_base(call->arg_types[0])->oid == TYPE_BPCHAR)
        string = text_without_padding(string);
    return give(result, value_integer(length_of(call, string)));
}

SCALAR_FUNCTION(byte_length)
{
    return give(result, value_integer(call->args[0].length));
}

SCALAR_FUNCTION(bit_length)
{
    return integer_fit(call->result_type, 8 * (int64_t)call->args[0].length, result, err);
}

static Status give_joined(Call *call, const Bytes *parts, size_t count, Value *result, Error *err)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += parts[i].length;
    TRY(memory_check_size(size, err));
    uint8_t *joined = arena_allocate(call->arena, size);
    for (size_t i = 0, at = 0; i < count; at += parts[i++].length)
        bytes_copy_to(joined + at, parts[i]);
    return give_bytes(result, bytes_make(joined, size));
}

SCALAR_FUNCTION(concatenate)
{
    return give_joined(call, (Bytes[]){arg_bytes(call, 0), arg_bytes(call, 1)}, 2, result, err);
}

Status arg_cast_to_text(const Call *call, int index, Bytes *text, Error *err)
{
    const Type *type = type_base(call->arg_types[index]);
    const Builtin *cast;
    builtin_cast(type->oid, TYPE_TEXT, &cast);
    if (cast == NULL)
        return type_output(type, call->args[index], call->environment, call->arena, text, err);
    Value result;
    TRY(call_cast(call, cast, call->args[index], &result, err));
    *text = value_bytes(result);
    return STATUS_OK;
}

SCALAR_FUNCTION(concatenate_any)
{
    Bytes parts[2];
    for (int i = 0; i < 2; i++)
        TRY(arg_cast_to_text(call, i, &parts[i], err));
    return give_joined(call, parts, 2, result, err);
}

static Status negative_length(Error *err)
{
    return error_raise(err, SQLSTATE_SUBSTRING_ERROR, "negative substring length not allowed");
}

SCALAR_FUNCTION(substring)
{
    int64_t start = arg_integer(call, 1) - 1;
    Bytes rest = without_prefix(call, arg_bytes(call, 0), start);
    if (call->count < 3)
        return give_bytes(result, rest);
    if (arg_integer(call, 2) < 0)
        return negative_length(err);
    return give_bytes(result, prefix_of(call, rest, arg_integer(call, 2) + MIN(0, start)));
}

SCALAR_FUNCTION(overlay)
{
    Bytes string = arg_bytes(call, 0);
    int64_t start = arg_integer(call, 2);
    int64_t end = start + arg_integer_or(call, 3, length_of(call, arg_bytes(call, 1)));
    if (start <= 0)
        return negative_length(err);
    if (end > INT32_MAX)
        return integer_out_of_range(type_builtin(TYPE_INT4), err);
    Bytes parts[] = {prefix_of(call, string, start - 1), arg_bytes(call, 1),
                     without_prefix(call, string, end - 1)};
    return give_joined(call, parts, COUNT_OF(parts), result, err);
}

SCALAR_FUNCTION(left)
{
    Bytes text = arg_bytes(call, 0);
    int64_t count = arg_integer(call, 1);
    return give_bytes(result,
                      prefix_of(call, text, count + (count < 0 ? length_of(call, text) : 0)));
}

SCALAR_FUNCTION(right)
{
    Bytes text = arg_bytes(call, 0);
    int64_t count = arg_integer(call, 1);
    return give_bytes(result,
                      without_prefix(call, text, (count < 0 ? 0 : length_of(call, text)) - count));
}

SCALAR_FUNCTION(position)
{
    Bytes string = arg_bytes(call, 0);
    ptrdiff_t offset = search(string, arg_bytes(call, 1));
    return give(result, value_integer(
                            offset < 0 ? 0 : 1 + length_of(call, bytes_make(string.data, offset))));
}

SCALAR_FUNCTION(starts_with)
{
    return give(result, value_bool(bytes_has_prefix(arg_bytes(call, 0), arg_bytes(call, 1))));
}

static Status repeated(Bytes unit, size_t count, Buffer *text, Error *err)
{
    if (unit.length * count > ALLOCATION_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "requested length too large");
    TRY(memory_check_size(unit.length * count, err));
    uint8_t *target = buffer_extend(text, unit.length * count);
    for (size_t i = 0; i < count && unit.length > 0; i++)
        memcpy(target + i * unit.length, unit.data, unit.length);
    return STATUS_OK;
}

SCALAR_FUNCTION(repeat)
{
    Buffer text = buffer_in(call->arena);
    TRY(repeated(arg_bytes(call, 0), (size_t)MAX(0, arg_integer(call, 1)), &text, err));
    return give_buffer(result, &text, err);
}

static Status pad(Call *call, bool on_left, Value *result, Error *err)
{
    Bytes text = prefix_of(call, arg_bytes(call, 0), arg_integer(call, 1));
    Bytes filler = call->count > 2 ? arg_bytes(call, 2) : bytes_from_string(" ");
    int64_t missing = arg_integer(call, 1) - length_of(call, text);
    if (missing <= 0 || filler.length == 0)
        return give_bytes(result, text);
    Buffer padding = buffer_in(call->arena);
    int64_t unit = length_of(call, filler);
    TRY(repeated(filler, (size_t)(missing / unit), &padding, err));
    Bytes none = {0};
    Bytes parts[] = {on_left ? none : text, buffer_bytes(&padding),
                     prefix_of(call, filler, missing % unit), on_left ? text : none};
    return give_joined(call, parts, COUNT_OF(parts), result, err);
}

SCALAR_FUNCTION(pad_left)
{
    return pad(call, true, result, err);
}

SCALAR_FUNCTION(pad_right)
{
    return pad(call, false, result, err);
}

static Status trim(const Call *call, bool on_left, bool on_right, Value *result, Error *err)
{
    Bytes string = arg_bytes(call, 0);
    Bytes set = call->count > 1 ? arg_bytes(call, 1) : bytes_from_string(" ");
    bool is_text = !call_is_on_bytes(call);
    while (on_left && string.length > 0) {
        size_t size = is_text ? utf8_sequence_length(string.data[0]) : 1;
        if (search(set, bytes_make(string.data, size)) < 0)
            break;
        TRY(call_check_interrupt(call, err));
        string = bytes_skip(string, size);
    }
    while (on_right && string.length > 0) {
        size_t start = string.length - 1;
        while (is_text && utf8_is_continuation(string.data[start]))
            start--;
        if (search(set, bytes_skip(string, start)) < 0)
            break;
        TRY(call_check_interrupt(call, err));
        string.length = start;
    }
    return give_bytes(result, string);
}

SCALAR_FUNCTION(trim_left)
{
    return trim(call, true, false, result, err);
}

SCALAR_FUNCTION(trim_right)
{
    return trim(call, false, true, result, err);
}

SCALAR_FUNCTION(trim_both)
{
    return trim(call, true, true, result, err);
}

/* An empty separator separates nothing, and a NULL one every character. */
static Status split(Bytes text, Value separator, Arena *arena, ValueList *parts, Error *err)
{
    *parts = (ValueList){0};
    for (;;) {
        ptrdiff_t end = separator.length > 0 ? search(text, value_bytes(separator)) : -1;
        if (separator.is_null && utf8_sequence_length(text_peek(text)) < text.length)
            end = (ptrdiff_t)utf8_sequence_length(text_peek(text));
        TRY(memory_check_size(parts->count * sizeof(Value), err));
        LIST_APPEND(arena, parts, value_from_bytes(end < 0 ? text : text_take(&text, end)));
        if (end < 0)
            return STATUS_OK;
        text_take(&text, separator.length);
    }
}

SCALAR_FUNCTION(replace)
{
    Bytes rest = arg_bytes(call, 0);
    Bytes old = arg_bytes(call, 1);
    Buffer text = buffer_in(call->arena);
    for (ptrdiff_t end; old.length > 0 && (end = search(rest, old)) >= 0;) {
        TRY(memory_check_size(text.length, err));
        buffer_append(&text, bytes_make(rest.data, end));
        buffer_append(&text, arg_bytes(call, 2));
        rest = bytes_skip(rest, end + old.length);
    }
    buffer_append(&text, rest);
    return give_buffer(result, &text, err);
}

SCALAR_FUNCTION(split_part)
{
    int64_t number = arg_integer(call, 2);
    if (number == 0)
        return invalid_parameter(err, "field position must not be zero");
    ValueList parts;
    TRY(split(arg_bytes(call, 0), call->args[1], call->arena, &parts, err));
    int64_t index = number > 0 ? number - 1 : parts.count + number;
    return give(result,
                index >= 0 && index < parts.count ? parts.items[index] : value_from_string(""));
}

static Status make_parts(Call *call, ReadyRows *rows, Error *err)
{
    Bytes text = arg_bytes(call, 0);
    ValueList parts = {0};
    if (text.length > 0)
        TRY(split(text, call->args[1], call->arena, &parts, err));
    for (int i = 0; i < parts.count && call->count > 2 && !call->args[2].is_null; i++)
        if (bytes_equal(value_bytes(parts.items[i]), arg_bytes(call, 2)))
            parts.items[i] = value_null();
    *rows = (ReadyRows){parts.items, parts.count, .width = 1};
    return STATUS_OK;
}

SET_FROM(split_to_rows, make_parts)

SCALAR_FUNCTION(split_to_array)
{
    ReadyRows parts;
    if (call->args[0].is_null)
        return give(result, value_null());
    TRY(make_parts(call, &parts, err));
    return array_make_list(type_builtin(TYPE_TEXT), parts.values, parts.count, call->arena, result,
                           err);
}

SCALAR_FUNCTION(translate)
{
    Bytes from = arg_bytes(call, 1);
    Buffer text = buffer_in(call->arena);
    for (Bytes rest = arg_bytes(call, 0); rest.length > 0;) {
        Bytes character = text_take(&rest, utf8_sequence_length(rest.data[0]));
        ptrdiff_t offset = search(from, character);
        if (offset >= 0) {
            int64_t index = length_of(call, bytes_make(from.data, offset));
            character = utf8_prefix(without_prefix(call, arg_bytes(call, 2), index), 1);
        }
        TRY(call_check_interrupt(call, err));
        buffer_append(&text, character);
    }
    return give_buffer(result, &text, err);
}

SCALAR_FUNCTION(reverse)
{
    Bytes rest = arg_bytes(call, 0);
    uint8_t *reversed = arena_allocate(call->arena, rest.length);
    while (rest.length > 0) {
        Bytes character = text_take(&rest, utf8_sequence_length(rest.data[0]));
        bytes_copy_to(reversed + rest.length, character);
    }
    return give_bytes(result, bytes_make(reversed, call->args[0].length));
}

static uint32_t upper_case(uint32_t c)
{
    enum {
        SHARP_S = 0xDF /* Its capital is two letters, so it stays. */
    };
    return c == SHARP_S ? c : (uint32_t)utf8proc_toupper((int32_t)c);
}

static bool is_in_word(uint32_t c)
{
    utf8proc_category_t category = utf8proc_category((int32_t)c);
    return (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO) ||
           category == UTF8PROC_CATEGORY_ND;
}

static Bytes recase(Bytes text, bool raises_first, bool raises_rest, Arena *arena)
{
    Buffer changed = buffer_in(arena);
    buffer_reserve(&changed, text.length);
    for (bool raises = raises_first; text.length > 0;) {
        uint32_t c = text.data[0];
        if (c < 0x80) {
            buffer_append_byte(&changed, raises ? ascii_upper(c) : ascii_lower(c));
            text = bytes_skip(text, 1);
        } else {
            c = utf8_take(&text);
            utf8_append(&changed, raises ? upper_case(c) : (uint32_t)utf8proc_tolower((int32_t)c));
        }
        if (raises_first != raises_rest)
            raises = is_in_word(c) ? raises_rest : raises_first;
    }
    return buffer_bytes(&changed);
}

Bytes text_lower(Bytes text, Arena *arena)
{
    return recase(text, false, false, arena);
}

SCALAR_FUNCTION(lower)
{
    return give_bytes(result, text_lower(arg_bytes(call, 0), call->arena));
}

SCALAR_FUNCTION(upper)
{
    return give_bytes(result, recase(arg_bytes(call, 0), true, true, call->arena));
}

SCALAR_FUNCTION(capitalize)
{
    return give_bytes(result, recase(arg_bytes(call, 0), true, false, call->arena));
}

SCALAR_FUNCTION(first_code_point)
{
    Bytes text = arg_bytes(call, 0);
    return give(result, value_integer(text.length > 0 ? utf8_take(&text) : 0));
}

SCALAR_FUNCTION(from_code_point)
{
    int32_t c = (int32_t)arg_integer(call, 0);
    if (c < 0)
        return invalid_parameter(err, "character number must be positive");
    if (c == 0)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "null character not permitted");
    if (!utf8proc_codepoint_valid(c))
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "requested character %s for encoding: %d",
                           c > 0x10FFFF ? "too large" : "not valid", c);
    Buffer text = buffer_in(call->arena);
    utf8_append(&text, (uint32_t)c);
    return give_buffer(result, &text, err);
}

SCALAR_FUNCTION(normalize)
{
    Bytes form = arg_bytes(call, 1);
    bool is_compatible = text_is_word(form, "nfkc") || text_is_word(form, "nfkd");
    bool composes = text_is_word(form, "nfc") || text_is_word(form, "nfkc");
    if (!is_compatible && !composes && !text_is_word(form, "nfd"))
        return invalid_parameter(err, "invalid normalization form: %.*s", BYTES_FORMAT(form));
    uint8_t *normal;
    utf8proc_ssize_t size = utf8proc_map(call->args[0].data, call->args[0].length, &normal,
                                         UTF8PROC_STABLE | (is_compatible ? UTF8PROC_COMPAT : 0) |
                                             (composes ? UTF8PROC_COMPOSE : UTF8PROC_DECOMPOSE));
    if (size < 0)
        return error_raise(err, SQLSTATE_OUT_OF_MEMORY, "%s", utf8proc_errmsg(size));
    Bytes text = arena_copy_bytes(call->arena, bytes_make(normal, size));
    memory_free(normal);
    TRY(memory_check_size(text.length, err));
    return give_bytes(result, text);
}

SCALAR_FUNCTION(is_normalized)
{
    TRY(normalize(call, result, err));
    return give(result, value_bool(bytes_equal(value_bytes(*result), arg_bytes(call, 0))));
}

static const Builtin rows[] = {
    {SCALAR(1317, "length", (TEXT), INT4, length)},
    {SCALAR(1318, "length", (BPCHAR), INT4, length)},
    {SCALAR(2010, "length", (BYTEA), INT4, length)},
    {SCALAR(1372, "char_length", (BPCHAR), INT4, length)},
    {SCALAR(1381, "char_length", (TEXT), INT4, length)},
    {SCALAR(1367, "character_length", (BPCHAR), INT4, length)},
    {SCALAR(1369, "character_length", (TEXT), INT4, length)},
    {SCALAR(720, "octet_length", (BYTEA), INT4, byte_length)},
    {SCALAR(1374, "octet_length", (TEXT), INT4, byte_length)},
    {SCALAR(1375, "octet_length", (BPCHAR), INT4, byte_length)},
    {SCALAR(1810, "bit_length", (BYTEA), INT4, bit_length)},
    {SCALAR(1811, "bit_length", (TEXT), INT4, bit_length)},
    {SCALAR(1258, "textcat", (TEXT, TEXT), TEXT, concatenate), .operator_name = "||"},
    {SCALAR(2011, "byteacat", (BYTEA, BYTEA), BYTEA, concatenate), .operator_name = "||"},
    {SCALAR(2003, "textanycat", (TEXT, ANYNONARRAY), TEXT, concatenate_any), .operator_name = "||",
     .volatility = STABLE},
    {SCALAR(2004, "anytextcat", (ANYNONARRAY, TEXT), TEXT, concatenate_any), .operator_name = "||",
     .volatility = STABLE},
    {SCALAR(877, "substr", (TEXT, INT4, INT4), TEXT, substring)},
    {SCALAR(883, "substr", (TEXT, INT4), TEXT, substring)},
    {SCALAR(2085, "substr", (BYTEA, INT4, INT4), BYTEA, substring)},
    {SCALAR(2086, "substr", (BYTEA, INT4), BYTEA, substring)},
    {SCALAR(936, "substring", (TEXT, INT4, INT4), TEXT, substring)},
    {SCALAR(937, "substring", (TEXT, INT4), TEXT, substring)},
    {SCALAR(2012, "substring", (BYTEA, INT4, INT4), BYTEA, substring)},
    {SCALAR(2013, "substring", (BYTEA, INT4), BYTEA, substring)},
    {SCALAR(749, "overlay", (BYTEA, BYTEA, INT4, INT4), BYTEA, overlay)},
    {SCALAR(752, "overlay", (BYTEA, BYTEA, INT4), BYTEA, overlay)},
    {SCALAR(1404, "overlay", (TEXT, TEXT, INT4, INT4), TEXT, overlay)},
    {SCALAR(1405, "overlay", (TEXT, TEXT, INT4), TEXT, overlay)},
    {SCALAR(3060, "left", (TEXT, INT4), TEXT, left)},
    {SCALAR(3061, "right", (TEXT, INT4), TEXT, right)},
    {SCALAR(849, "position", (TEXT, TEXT), INT4, position)},
    {SCALAR(2014, "position", (BYTEA, BYTEA), INT4, position)},
    {SCALAR(868, "strpos", (TEXT, TEXT), INT4, position)},
    {SCALAR(3696, "starts_with", (TEXT, TEXT), BOOL, starts_with), .operator_name = "^@"},
    {SCALAR(1622, "repeat", (TEXT, INT4), TEXT, repeat)},
    {SCALAR(873, "lpad", (TEXT, INT4, TEXT), TEXT, pad_left)},
    {SCALAR(879, "lpad", (TEXT, INT4), TEXT, pad_left)},
    {SCALAR(874, "rpad", (TEXT, INT4, TEXT), TEXT, pad_right)},
    {SCALAR(880, "rpad", (TEXT, INT4), TEXT, pad_right)},
    {SCALAR(875, "ltrim", (TEXT, TEXT), TEXT, trim_left)},
    {SCALAR(881, "ltrim", (TEXT), TEXT, trim_left)},
    {SCALAR(6195, "ltrim", (BYTEA, BYTEA), BYTEA, trim_left)},
    {SCALAR(876, "rtrim", (TEXT, TEXT), TEXT, trim_right)},
    {SCALAR(882, "rtrim", (TEXT), TEXT, trim_right)},
    {SCALAR(6196, "rtrim", (BYTEA, BYTEA), BYTEA, trim_right)},
    {SCALAR(884, "btrim", (TEXT, TEXT), TEXT, trim_both)},
    {SCALAR(885, "btrim", (TEXT), TEXT, trim_both)},
    {SCALAR(2015, "btrim", (BYTEA, BYTEA), BYTEA, trim_both)},
    {SCALAR(2087, "replace", (TEXT, TEXT, TEXT), TEXT, replace)},
    {SCALAR(2088, "split_part", (TEXT, TEXT, INT4), TEXT, split_part)},
    {SET_OF(6160, "string_to_table", (TEXT, TEXT), TEXT, split_to_rows), .takes_nulls = true},
    {SET_OF(6161, "string_to_table", (TEXT, TEXT, TEXT), TEXT, split_to_rows), .takes_nulls = true},
    {SCALAR(376, "string_to_array", (TEXT, TEXT, TEXT), TEXT_ARRAY, split_to_array),
     .takes_nulls = true},
    {SCALAR(394, "string_to_array", (TEXT, TEXT), TEXT_ARRAY, split_to_array), .takes_nulls = true},
    {SCALAR(878, "translate", (TEXT, TEXT, TEXT), TEXT, translate)},
    {SCALAR(3062, "reverse", (TEXT), TEXT, reverse)},
    {SCALAR(870, "lower", (TEXT), TEXT, lower)},
    {SCALAR(871, "upper", (TEXT), TEXT, upper)},
    {SCALAR(872, "initcap", (TEXT), TEXT, capitalize)},
    {SCALAR(1620, "ascii", (TEXT), INT4, first_code_point)},
    {SCALAR(1621, "chr", (INT4), TEXT, from_code_point)},
    {SCALAR(4350, "normalize", (TEXT, TEXT), TEXT, normalize), DEFAULTS("NFC")},
    {SCALAR(4351, "is_normalized", (TEXT, TEXT), BOOL, is_normalized), DEFAULTS("NFC")},
    {SCALAR(1679, "bitcat", (VARBIT, VARBIT), VARBIT, concatenate), .operator_name = "||"},
    {SCALAR(1680, "substring", (BIT, INT4, INT4), BIT, substring)},
    {SCALAR(1699, "substring", (BIT, INT4), BIT, substring)},
    {SCALAR(3030, "overlay", (BIT, BIT, INT4, INT4), BIT, overlay)},
    {SCALAR(3031, "overlay", (BIT, BIT, INT4), BIT, overlay)},
    {SCALAR(1698, "position", (BIT, BIT), INT4, position)},
};

const BuiltinTable text_builtins = {rows, COUNT_OF(rows)};
