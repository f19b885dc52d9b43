/* Functions that build text from values of any type, or quote it for SQL. */
#include <inttypes.h>

#include "base/memory.h"
#include "exec/func/arithmetic.h"
#include "exec/func/text.h"
#include "exec/parse/parser.h"
#include "types/array.h"
#include "types/numeric.h"
#include "types/text.h"

static Status join(Call *call, int first, Bytes separator, Value *result, Error *err)
{
    Repeats repeats = call_repeats(call, first);
    Buffer text = buffer_in(call->arena);
    bool is_first = true;
    for (int i = 0; i < repeats.count; i++) {
        if (repeats.values[i].is_null)
            continue;
        if (!is_first)
            buffer_append(&text, separator);
        is_first = false;
        TRY(append_as_text(call, repeats.types[i], repeats.values[i], &text, err));
    }
    return repeats.is_null ? give(result, value_null()) : give_buffer(result, &text, err);
}

SCALAR_FUNCTION(concat)
{
    return join(call, 0, (Bytes){0}, result, err);
}

SCALAR_FUNCTION(concat_separated)
{
    return call->args[0].is_null ? give(result, value_null())
                                 : join(call, 1, arg_bytes(call, 0), result, err);
}

static Bytes as_identifier(Bytes name, Arena *arena)
{
    return bytes_from_string(identifier_quote(arena, arena_string(arena, name)));
}

/* It reads back the same whatever standard_conforming_strings is. */
static Bytes as_literal(Bytes text, Arena *arena)
{
    Buffer quoted = buffer_in(arena);
    buffer_append_string(&quoted,
                         text.length > 0 && memchr(text.data, '\\', text.length) ? "E'" : "'");
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == '\'' || text.data[i] == '\\')
            buffer_append_byte(&quoted, text.data[i]);
        buffer_append_byte(&quoted, text.data[i]);
    }
    buffer_append_byte(&quoted, '\'');
    return buffer_bytes(&quoted);
}

SCALAR_FUNCTION(quote_identifier)
{
    return give_bytes(result, as_identifier(arg_bytes(call, 0), call->arena));
}

SCALAR_FUNCTION(quote_literal)
{
    if (call->args[0].is_null)
        return give(result, value_from_string("NULL"));
    Bytes text;
    TRY(arg_cast_to_text(call, 0, &text, err));
    TRY(memory_check_size(2 * text.length, err));
    return give_bytes(result, as_literal(text, call->arena));
}

typedef struct Formatter {
    Call *call;
    Bytes rest;
    Repeats arguments;
    int next;
    Buffer text;
} Formatter;

static Status bad_specifier(Bytes rest, Error *err)
{
    if (rest.length == 0)
        error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "unterminated format() type specifier");
    else
        error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                  "unrecognized format() type specifier \"%.*s\"",
                  BYTES_FORMAT(utf8_prefix(rest, 1)));
    error_hint(err, "For a single \"%%\" use \"%%%%\".");
    return STATUS_ERROR;
}

static Status out_of_range(Error *err)
{
    return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "number is out of range");
}

/* -1 if no digit is next. */
static Status read_number(Bytes *rest, int64_t *number, Error *err)
{
    Bytes digits = text_take_while(rest, ascii_is_digit);
    *number = digits.length > 0 ? 0 : -1;
    for (size_t i = 0; i < digits.length; i++) {
        *number = *number * 10 + (digits.data[i] - '0');
        if (*number > INT32_MAX)
            return out_of_range(err);
    }
    return STATUS_OK;
}

/* Reads "n$" if that is next, and else gives -1. */
static Status read_position(Bytes *rest, int64_t *position, Error *err)
{
    Bytes ahead = *rest;
    TRY(read_number(&ahead, position, err));
    if (*position < 0 || !text_accept(&ahead, '$')) {
        *position = -1;
        return STATUS_OK;
    }
    *rest = ahead;
    if (*position == 0)
        return invalid_parameter(err,
                                 "format specifies argument 0, but arguments are numbered from 1");
    return STATUS_OK;
}

static Status take_argument(Formatter *formatter, int64_t position, Value *text, Error *err)
{
    int64_t index = position > 0 ? position - 1 : formatter->next;
    if (index >= formatter->arguments.count)
        return invalid_parameter(err, "too few arguments for format()");
    formatter->next = (int)index + 1;
    *text = formatter->arguments.values[index];
    if (text->is_null)
        return STATUS_OK;
    Buffer output = buffer_in(formatter->call->arena);
    TRY(append_as_text(formatter->call, formatter->arguments.types[index], *text, &output, err));
    return give_buffer(text, &output, err);
}

/* Negative to pad on the right. */
static Status read_width(Formatter *formatter, int64_t *width, Error *err)
{
    bool is_left = false;
    while (text_accept(&formatter->rest, '-'))
        is_left = true;
    if (text_accept(&formatter->rest, '*')) {
        int64_t position;
        Value given;
        TRY(read_position(&formatter->rest, &position, err));
        if (ascii_is_digit(text_peek(formatter->rest)))
            return invalid_parameter(err, "width argument position must be ended by \"$\"");
        TRY(take_argument(formatter, position, &given, err));
        if (!given.is_null)
            TRY(type_input(type_builtin(TYPE_INT4), TYPMOD_NONE, value_bytes(given),
                           formatter->call->environment, formatter->call->arena, &given, err));
        *width = given.integer;
    } else {
        TRY(read_number(&formatter->rest, width, err));
        *width = MAX(0, *width);
    }
    if (is_left && *width > 0)
        *width = -*width;
    return *width == INT32_MIN ? out_of_range(err) : STATUS_OK;
}

static Status format_one(Formatter *formatter, Error *err)
{
    Arena *arena = formatter->call->arena;
    int64_t position;
    int64_t width;
    TRY(read_position(&formatter->rest, &position, err));
    TRY(read_width(formatter, &width, err));
    int style = text_peek(formatter->rest);
    if (style != 's' && style != 'I' && style != 'L')
        return bad_specifier(formatter->rest, err);
    text_take(&formatter->rest, 1);
    Value value;
    TRY(take_argument(formatter, position, &value, err));
    if (style == 'I' && value.is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "null values cannot be formatted as an SQL identifier");
    Bytes text = style == 's'    ? value_bytes(value)
                 : style == 'I'  ? as_identifier(value_bytes(value), arena)
                 : value.is_null ? bytes_from_string("NULL")
                                 : as_literal(value_bytes(value), arena);
    size_t padding = (size_t)MAX(0, imaxabs(width) - (int64_t)utf8_length(text));
    TRY(memory_check_size(formatter->text.length + text.length + padding, err));
    uint8_t *target = buffer_extend(&formatter->text, text.length + padding);
    memset(target, ' ', text.length + padding);
    bytes_copy_to(target + (width > 0 ? padding : 0), text);
    return STATUS_OK;
}

SCALAR_FUNCTION(format)
{
    if (call->args[0].is_null)
        return give(result, value_null());
    Formatter formatter = {call, arg_bytes(call, 0), call_repeats(call, 1),
                           .text = buffer_in(call->arena)};
    while (formatter.rest.length > 0) {
        uint8_t c = text_take(&formatter.rest, 1).data[0];
        if (c != '%' || text_accept(&formatter.rest, '%'))
            buffer_append_byte(&formatter.text, c);
        else
            TRY(format_one(&formatter, err));
    }
    return give_buffer(result, &formatter.text, err);
}

/* A unit is used until there are 10,240 of it, and halves round away from zero. */
SCALAR_FUNCTION(pretty_size)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
    int64_t size = arg_integer(call, 0);
    if (type_base(call->arg_types[0])->oid == TYPE_NUMERIC &&
        !numeric_to_integer(call->args[0], &size))
        return integer_out_of_range(type_builtin(TYPE_INT8), err);
    if (!call->arg_types[0]->is_word && size < 10240 && size > -10240) {
        Buffer text = buffer_in(call->arena);
        numeric_format(call->args[0], &text);
        buffer_append_string(&text, " bytes");
        return give_buffer(result, &text, err);
    }
    size_t unit = 0;
    if (size >= 10240 || size <= -10240) {
        int64_t halves = size / 512;
        for (unit = 1; unit + 1 < COUNT_OF(units) && imaxabs(halves) >= 2 * 10240 - 1; unit++)
            halves /= 1024;
        size = (halves + (halves < 0 ? -1 : 1)) / 2;
    }
    return give(result,
                value_from_string(arena_format(call->arena, "%" PRId64 " %s", size, units[unit])));
}

static const Builtin rows[] = {
    {SCALAR(3058, "concat", (ANY), TEXT, concat), .volatility = STABLE, .takes_nulls = true,
     .is_variadic = true},
    {SCALAR(3059, "concat_ws", (TEXT, ANY), TEXT, concat_separated), .volatility = STABLE,
     .takes_nulls = true, .is_variadic = true},
    {SCALAR(1282, "quote_ident", (TEXT), TEXT, quote_identifier)},
    {SCALAR(1283, "quote_literal", (TEXT), TEXT, quote_literal)},
    {SCALAR(1285, "quote_literal", (ANYELEMENT), TEXT, quote_literal), .volatility = STABLE},
    {SCALAR(1289, "quote_nullable", (TEXT), TEXT, quote_literal), .takes_nulls = true},
    {SCALAR(1290, "quote_nullable", (ANYELEMENT), TEXT, quote_literal), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3539, "format", (TEXT, ANY), TEXT, format), .volatility = STABLE, .takes_nulls = true,
     .is_variadic = true},
    {SCALAR(3540, "format", (TEXT), TEXT, format), .volatility = STABLE, .takes_nulls = true},
    {SCALAR(2288, "pg_size_pretty", (INT8), TEXT, pretty_size)},
    {SCALAR(3166, "pg_size_pretty", (NUMERIC), TEXT, pretty_size)},
};

const BuiltinTable format_builtins = {rows, COUNT_OF(rows)};
