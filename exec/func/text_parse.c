/* Functions that read a notation out of text: Unicode escapes, qualified names and sizes. */
#include "exec/func/arguments.h"
#include "exec/func/arithmetic.h"
#include "exec/parse/lexer.h"
#include "types/array.h"
#include "types/numeric.h"
#include "types/text.h"

/* Reads what follows a backslash: XXXX, +XXXXXX, uXXXX or UXXXXXXXX. */
static Status take_escape(Bytes *rest, uint32_t *code, Error *err)
{
    int count = text_accept(rest, '+') ? 6 : text_accept(rest, 'U') ? 8 : 4;
    if (count == 4)
        text_accept(rest, 'u');
    for (*code = 0; count > 0; count--) {
        if (ascii_hex_value(text_peek(*rest)) < 0)
            return error_raise(err, SQLSTATE_SYNTAX_ERROR, "invalid Unicode escape");
        *code = *code * 16 + ascii_hex_value(*text_take(rest, 1).data);
    }
    if (*code == 0 || *code > 0x10FFFF)
        return invalid_parameter(err, "invalid Unicode code point: %04X", *code);
    return STATUS_OK;
}

SCALAR_FUNCTION(unescape_unicode)
{
    Buffer text = buffer_in(call->arena);
    for (Bytes rest = arg_bytes(call, 0); rest.length > 0;) {
        uint8_t c = *text_take(&rest, 1).data;
        if (c != '\\' || text_accept(&rest, '\\')) {
            buffer_append_byte(&text, c);
            continue;
        }
        uint32_t code;
        uint32_t low = 0;
        TRY(take_escape(&rest, &code, err));
        if (utf16_is_high(code) && text_accept(&rest, '\\'))
            TRY(take_escape(&rest, &low, err));
        if (utf16_is_low(code) || utf16_is_high(code) != utf16_is_low(low))
            return error_raise(err, SQLSTATE_SYNTAX_ERROR, "invalid Unicode surrogate pair");
        utf8_append(&text, low != 0 ? utf16_join(code, low) : code);
    }
    return give_buffer(result, &text, err);
}

/* False if there is none. */
static bool take_identifier(Bytes *rest, Buffer *name)
{
    if (text_peek(*rest) != '"') {
        if (ascii_is_digit(text_peek(*rest)) || text_peek(*rest) == '$')
            return false;
        while (lexer_continues_word(text_peek(*rest)))
            buffer_append_byte(name, ascii_lower(*text_take(rest, 1).data));
    }
    for (bool is_first = true; (!is_first || name->length == 0) && text_accept(rest, '"');
         is_first = false) {
        buffer_append_string(name, is_first ? "" : "\"");
        buffer_append(name, text_take_until(rest, '"'));
        if (!text_accept(rest, '"'))
            return false;
    }
    return name->length > 0;
}

SCALAR_FUNCTION(parse_name)
{
    Bytes rest = arg_bytes(call, 0);
    ValueList parts = {0};
    bool is_valid;
    do {
        Buffer name = buffer_in(call->arena);
        text_skip_space(&rest);
        is_valid = take_identifier(&rest, &name);
        LIST_APPEND(call->arena, &parts, value_from_bytes(buffer_bytes(&name)));
        text_skip_space(&rest);
    } while (is_valid && parts.count < INT16_MAX && text_accept(&rest, '.'));
    if (!is_valid || (rest.length > 0 && arg_integer(call, 1)))
        return invalid_parameter(err, "string is not a valid identifier: \"%.*s\"",
                                 BYTES_FORMAT(arg_bytes(call, 0)));
    return array_make_list(call->result_type->element, parts.items, parts.count, call->arena,
                           result, err);
}

SCALAR_FUNCTION(parse_size)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
    Bytes unit = text_trim(arg_bytes(call, 0));
    size_t length = unit.length;
    while (length > 0 && ascii_is_letter(unit.data[length - 1]))
        length--;
    Bytes number = text_take(&unit, length);
    size_t power = 0;
    while (unit.length > 0 && power < COUNT_OF(units) && !text_is_word(unit, units[power]))
        power++;

    Value size;
    Status status =
        power < COUNT_OF(units) ? numeric_parse(number, call->arena, &size, err) : STATUS_ERROR;
    if (power == COUNT_OF(units) ||
        (status == STATUS_OK ? !numeric_is_finite(size)
                             : error_is(err, SQLSTATE_INVALID_TEXT_REPRESENTATION)))
        return invalid_parameter(err, "invalid size: \"%.*s\"", BYTES_FORMAT(arg_bytes(call, 0)));
    TRY(status);
    TRY(numeric_multiply(size, numeric_from_integer(INT64_C(1) << 10 * power, call->arena),
                         call->arena, &size, err));
    return numeric_fit_integer(call->result_type, size, result, err);
}

static const Builtin rows[] = {
    {SCALAR(6198, "unistr", (TEXT), TEXT, unescape_unicode)},
    {SCALAR(1268, "parse_ident", (TEXT, BOOL), TEXT_ARRAY, parse_name), ARG_NAMES("str", "strict"),
     DEFAULTS("true")},
    {SCALAR(3334, "pg_size_bytes", (TEXT), INT8, parse_size)},
};

const BuiltinTable text_parse_builtins = {rows, COUNT_OF(rows)};
