/* to_char() of numbers, and to_number(). */
#include <float.h>
#include <math.h>

#include "exec/func/arithmetic.h"
#include "exec/func/number_template.h"
#include "exec/func/table.h"
#include "types/numeric.h"
#include "types/text.h"
#include "types/typmod.h"

static bool is_float(const Call *call)
{
    return call->arg_types[0]->family == TYPE_FLOAT8;
}

static Value arg_exact(const Call *call)
{
    return call->arg_types[0]->is_word ? numeric_from_integer(arg_integer(call, 0), call->arena)
                                       : call->args[0];
}

/* What stands for a number that has no place. */
static void append_hashes(int whole, int fraction, Buffer *text)
{
    uint8_t *hashes = buffer_extend(text, whole + 1 + fraction);
    memset(hashes, '#', whole + 1 + fraction);
    hashes[whole] = '.';
}

static Status format_scientific(const Call *call, const NumberTemplate *number, Buffer *text,
                                Error *err)
{
    if (is_float(call) ? !isfinite(arg_real(call, 0)) : !numeric_is_finite(arg_exact(call))) {
        buffer_append_byte(text, ' ');
        append_hashes(number->whole, number->fraction + 4, text);
        return STATUS_OK;
    }
    if (is_float(call) || call->arg_types[0]->length == 4) {
        buffer_format(text, "% .*e", number->fraction,
                      is_float(call) ? arg_real(call, 0) : (double)arg_integer(call, 0));
        return STATUS_OK;
    }
    Value value = arg_exact(call);
    int magnitude = numeric_magnitude(value);
    Value power;
    TRY(numeric_parse(bytes_from_string(arena_format(call->arena, "1e%d", magnitude)), call->arena,
                      &power, err));
    TRY(numeric_divide_to_scale(value, power, MIN(number->fraction, NUMERIC_SCALE_MAX),
                                ROUND_NEAREST, call->arena, &value, err));
    if (numeric_sign(value) >= 0)
        buffer_append_byte(text, ' ');
    numeric_format(value, text);
    buffer_format(text, "e%+03d", magnitude);
    return STATUS_OK;
}

static Status format_roman(const Call *call, Buffer *text, Error *err)
{
    Value whole = call->args[0];
    if (is_float(call))
        whole = value_integer(fabs(whole.real) < INT32_MAX ? (int64_t)rint(whole.real) : 0);
    else if (call->arg_types[0]->length != 4)
        TRY(numeric_fit_integer(type_builtin(TYPE_INT4), arg_exact(call), &whole, err));
    if (whole.integer >= 1 && whole.integer <= 3999)
        append_roman((int)whole.integer, text);
    else
        buffer_append_string(text, "###############");
    return STATUS_OK;
}

/* A float gets no more places than it has digits. */
static Status format_digits(const Call *call, NumberTemplate *number, Buffer *text, Error *err)
{
    number->whole += number->shifted;
    if (is_float(call)) {
        bool is_float4 = call->arg_types[0]->length == 4;
        double real = arg_real(call, 0) * pow(10, number->shifted);
        real = is_float4 ? (float)real : real;
        const char *special = isnan(real) ? "NaN" : real < 0 ? "-Infinity" : "Infinity";
        size_t whole = isfinite(real) ? strlen(arena_format(call->arena, "%.0f", fabs(real)))
                                      : strlen(special) - (real < 0);
        int spare = (is_float4 ? FLT_DIG : DBL_DIG) - (int)whole;
        number->fraction = MIN(number->fraction, MAX(spare, 0));
        if (isfinite(real))
            buffer_format(text, "%.*f", number->fraction, real);
        else
            buffer_append_string(text, special);
        return STATUS_OK;
    }
    Value value = arg_exact(call);
    if (number->shifted > 0) {
        Value power;
        TRY(numeric_parse(bytes_from_string(arena_format(call->arena, "1e%d", number->shifted)),
                          call->arena, &power, err));
        TRY(numeric_multiply(value, power, call->arena, &value, err));
    }
    TRY(numeric_round(value, number->fraction, ROUND_NEAREST, call->arena, &value, err));
    numeric_format(value, text);
    return STATUS_OK;
}

/* Lays the characters of a number into the places of a template. */
typedef struct Writer {
    const NumberTemplate *number;
    Buffer *text;
    Bytes digits;
    bool is_negative;
    bool is_compact;
    bool has_brackets;
    bool sign_trails;
    int padding;   /* Places before the first digit. */
    int last_kept; /* In a compact fraction, the last of `digits` that must show; otherwise -1. */
    int end;       /* The place after which a trailing sign goes, counted from 1. */

    int place;
    int next; /* Of `digits`. */
    bool owes_sign;
    bool after_digit;
    bool has_run_out;
} Writer;

static void write_blank(Writer *writer)
{
    if (!writer->is_compact)
        buffer_append_byte(writer->text, ' ');
}

static void write_sign(Writer *writer)
{
    buffer_append_byte(writer->text, writer->is_negative ? '-' : '+');
}

static void write_leading_sign(Writer *writer)
{
    if (number_has(writer->number, NUMBER_NEAR_SIGN)) {
        if (writer->sign_trails)
            return;
        write_sign(writer);
    } else if (writer->is_negative) {
        buffer_append_byte(writer->text, writer->has_brackets ? '<' : '-');
    } else if (writer->has_brackets || !writer->is_compact) {
        buffer_append_byte(writer->text, ' ');
    }
    writer->owes_sign = false;
}

static void write_place(Writer *writer, int code)
{
    const NumberTemplate *number = writer->number;
    int c = (size_t)writer->next < writer->digits.length ? writer->digits.data[writer->next] : 0;
    bool is_padding = writer->place < writer->padding;
    bool fills_zeros = number_has(number, NUMBER_ZERO) && number->first_zero <= writer->place;

    /* The 0 of 0.5 is left out, unless nothing else would show. */
    bool is_lone_zero =
        !number_has(number, NUMBER_ZERO) && writer->next == 0 && c == '0' && number->fraction != 0;
    bool ends_at_point = writer->last_kept >= 0 && writer->digits.data[writer->last_kept] == '.';
    if (writer->owes_sign && (!is_padding || fills_zeros) && (!is_lone_zero || ends_at_point))
        write_leading_sign(writer);

    bool is_surplus =
        writer->last_kept >= 0 && writer->next > writer->last_kept && code != NUMBER_ZERO;
    writer->after_digit = is_padding ? fills_zeros : c != '.' && !is_surplus && !is_lone_zero;
    if (is_padding ? fills_zeros : is_lone_zero && ends_at_point)
        buffer_append_byte(writer->text, '0');
    else if (is_padding || is_lone_zero)
        write_blank(writer);
    else if (!is_surplus && c != 0)
        buffer_append_byte(writer->text, c);
    else if (!is_surplus)
        writer->has_run_out = true;
    writer->next += !is_padding && c != 0;

    if (++writer->place != writer->end || writer->last_kept == writer->next || writer->has_run_out)
        return;
    if (writer->has_brackets && !writer->owes_sign)
        buffer_append_byte(writer->text, writer->is_negative ? '>' : ' ');
    else if (number_has(number, NUMBER_NEAR_SIGN) && writer->sign_trails)
        write_sign(writer);
}

static int last_kept_digit(const Writer *writer)
{
    const uint8_t *digits = writer->digits.data;
    if (!writer->is_compact || !number_has(writer->number, NUMBER_POINT) ||
        memchr(digits, '.', writer->digits.length) == NULL)
        return -1;
    int last = (int)writer->digits.length - 1;
    while (digits[last] == '0' && last > writer->number->last_zero - writer->padding)
        last--;
    return last;
}

static Writer writer_make(const NumberTemplate *number, Bytes digits, Buffer *text)
{
    Writer writer = {
        .number = number,
        .text = text,
        .is_negative = text_accept(&digits, '-'),
        .is_compact = number_has(number, NUMBER_COMPACT),
        .sign_trails = number->sign_trails || number->sign_follows_whole,
    };
    const uint8_t *point = memchr(digits.data, '.', digits.length);
    int whole = (int)(point != NULL ? (size_t)(point - digits.data) : digits.length);
    if (whole > number->whole && !number_has(number, NUMBER_ROMAN)) {
        Buffer hashes = buffer_in(text->arena);
        append_hashes(number->whole, number->fraction, &hashes);
        digits = buffer_bytes(&hashes);
    }
    writer.digits = digits;
    writer.padding = MAX(number->whole - whole, 0);
    writer.last_kept = last_kept_digit(&writer);

    bool hides_plus = writer.is_compact && !writer.is_negative && !number_has(number, NUMBER_SIGN);
    writer.has_brackets = number_has(number, NUMBER_BRACKETS) && !hides_plus;
    writer.owes_sign =
        !number_has(number, NUMBER_MINUS) && (!hides_plus || number_has(number, NUMBER_NEAR_SIGN));
    writer.end = number->whole + number->fraction + number_has(number, NUMBER_POINT) -
                 (!writer.owes_sign && writer.padding == 0);
    return writer;
}

static Status write_ordinal(Writer *writer, Bytes spelling, Error *err)
{
    Bytes digits = writer->digits;
    if (writer->is_negative || digits.data[0] == '#' ||
        number_has(writer->number, NUMBER_POINT | NUMBER_ROMAN))
        return STATUS_OK;
    if (!ascii_is_digit(digits.data[digits.length - 1]))
        return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "\"%.*s\" is not a number",
                           BYTES_FORMAT(digits));
    append_ordinal_suffix(digits, spelling.data[0] == 'T' ? "TH" : "th", writer->text);
    return STATUS_OK;
}

static Status write_item(Writer *writer, const TemplateItem *item, Error *err)
{
    Buffer *text = writer->text;
    size_t start = text->length;
    int code = item->pattern != NULL ? item->pattern->code : 0;
    bool is_roman = number_has(writer->number, NUMBER_ROMAN);
    if (code == 0) {
        buffer_append(text, item->text);
    } else if ((code & NUMBER_PLACE) != 0 && !is_roman) {
        write_place(writer, code);
    } else if (code == NUMBER_GROUP && writer->after_digit) {
        buffer_append_byte(text, ',');
    } else if ((code & (writer->is_negative ? NUMBER_MINUS : NUMBER_PLUS)) != 0 && !is_roman) {
        write_sign(writer);
    } else if ((code & (NUMBER_GROUP | NUMBER_SIGN)) != 0) {
        write_blank(writer);
    } else if (code == NUMBER_CURRENCY) {
        buffer_append_byte(text, ' ');
    } else if (code == NUMBER_ROMAN) {
        buffer_append(text, writer->digits);
        match_case(text, start, item->text);
        pad_with_blanks(text, start, writer->is_compact ? 0 : 15);
    } else if (code == NUMBER_ORDINAL) {
        return write_ordinal(writer, item->text, err);
    }
    return STATUS_OK;
}

SCALAR_FUNCTION(to_char)
{
    NumberTemplate number;
    TRY(number_template_parse(arg_bytes(call, 1), call->arena, &number, err));
    Buffer digits = buffer_in(call->arena);
    if (number_has(&number, NUMBER_EXPONENT)) {
        TRY(format_scientific(call, &number, &digits, err));
        return give(result, value_from_bytes(buffer_bytes(&digits)));
    }
    if (number_has(&number, NUMBER_ROMAN))
        TRY(format_roman(call, &digits, err));
    else
        TRY(format_digits(call, &number, &digits, err));

    Buffer text = buffer_in(call->arena);
    Writer writer = writer_make(&number, buffer_bytes(&digits), &text);
    for (int i = 0; i < number.template.count && !writer.has_run_out; i++)
        TRY(write_item(&writer, &number.template.items[i], err));
    return give(result, value_from_bytes(buffer_bytes(&text)));
}

/* Gathers the sign and digits of a number from the places of a template. */
typedef struct Gatherer {
    const NumberTemplate *number;
    Bytes rest;
    Buffer digits; /* Its first byte is the sign, and blank until there is one. */
    int whole;
    int fraction;
    bool has_point;
} Gatherer;

static bool take_sign(Gatherer *gatherer, const char *signs)
{
    int c = text_peek(gatherer->rest);
    if (c == 0 || strchr(signs, c) == NULL)
        return false;
    gatherer->digits.data[0] = c == '+' ? '+' : '-';
    text_take(&gatherer->rest, 1);
    return true;
}

static void skip_character(Gatherer *gatherer)
{
    if (gatherer->rest.length > 0)
        utf8_take(&gatherer->rest);
}

static void skip_decoration(Gatherer *gatherer)
{
    if (strchr("0123456789.,+-", text_peek(gatherer->rest)) == NULL)
        skip_character(gatherer);
}

static void gather_place(Gatherer *gatherer, int code)
{
    const NumberTemplate *number = gatherer->number;
    bool is_unsigned = gatherer->digits.data[0] == ' ';
    text_accept(&gatherer->rest, ' ');
    if (is_unsigned && code != NUMBER_POINT && gatherer->whole + gatherer->fraction == 0)
        is_unsigned = !take_sign(gatherer, number_has(number, NUMBER_BRACKETS) ? "+-<" : "+-");

    int c = text_peek(gatherer->rest);
    bool is_wanted = ascii_is_digit(c)
                         ? !gatherer->has_point || gatherer->fraction < number->fraction
                         : c == '.' && number_has(number, NUMBER_POINT) && !gatherer->has_point;
    if (is_wanted) {
        buffer_append_byte(&gatherer->digits, c);
        gatherer->has_point |= c == '.';
        *(gatherer->has_point ? &gatherer->fraction : &gatherer->whole) += c != '.';
    }

    /* A sign may come early, when there are fewer digits than places. */
    bool may_trail = is_unsigned && gatherer->whole + gatherer->fraction > 0;
    bool is_near = number_has(number, NUMBER_NEAR_SIGN);
    if (may_trail && !is_wanted && !is_near && number_has(number, NUMBER_SIGN) &&
        take_sign(gatherer, "+-"))
        return;
    skip_character(gatherer);
    if (may_trail && is_wanted && is_near)
        take_sign(gatherer, "+-");
}

static Status gather_item(Gatherer *gatherer, const TemplateItem *item, Error *err)
{
    const NumberTemplate *number = gatherer->number;
    int code = item->pattern != NULL ? item->pattern->code : 0;
    if (code == 0) {
        skip_character(gatherer);
    } else if ((code & NUMBER_PLACE) != 0) {
        gather_place(gatherer, code);
    } else if (code == NUMBER_GROUP && !number_has(number, NUMBER_COMPACT)) {
        text_accept(&gatherer->rest, ',');
    } else if ((code & NUMBER_SIGN) != 0) {
        if (!take_sign(gatherer, code == NUMBER_SIGN ? "+-" : code == NUMBER_PLUS ? "+" : "-"))
            skip_decoration(gatherer);
    } else if (code == NUMBER_CURRENCY) {
        skip_decoration(gatherer);
    } else if (code == NUMBER_ORDINAL && !number_has(number, NUMBER_POINT)) {
        skip_decoration(gatherer);
        skip_decoration(gatherer);
    }
    return number_has(number, NUMBER_ROMAN)
               ? error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "\"RN\" not supported for input")
               : STATUS_OK;
}

SCALAR_FUNCTION(to_number)
{
    Arena *arena = call->arena;
    if (arg_bytes(call, 1).length == 0)
        return give(result, value_null());
    NumberTemplate number;
    TRY(number_template_parse(arg_bytes(call, 1), arena, &number, err));
    if (number_has(&number, NUMBER_EXPONENT))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "\"EEEE\" not supported for input");
    Gatherer gatherer = {.number = &number, .rest = arg_bytes(call, 0), .digits = buffer_in(arena)};
    buffer_append_byte(&gatherer.digits, ' ');
    for (int i = 0; i < number.template.count && gatherer.rest.length > 0; i++)
        TRY(gather_item(&gatherer, &number.template.items[i], err));
    gatherer.digits.length -= gatherer.has_point && gatherer.fraction == 0;

    int scale = MIN(gatherer.fraction, 1000);
    int precision = MIN(number.whole + number.shifted + scale, INT16_MAX);
    TRY(type_input(call->result_type, (precision << 16 | scale) + TYPMOD_OFFSET,
                   buffer_bytes(&gatherer.digits), call->environment, arena, result, err));
    if (!number_has(&number, NUMBER_SHIFT))
        return STATUS_OK;
    Value factor;
    TRY(numeric_power(numeric_from_integer(10, arena), numeric_from_integer(-number.shifted, arena),
                      arena, &factor, err));
    return numeric_multiply(*result, factor, arena, result, err);
}

static const Builtin rows[] = {
    {SCALAR(1772, "to_char", (NUMERIC, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(1773, "to_char", (INT4, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(1774, "to_char", (INT8, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(1775, "to_char", (FLOAT4, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(1776, "to_char", (FLOAT8, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(1777, "to_number", (TEXT, TEXT), NUMERIC, to_number), .volatility = STABLE},
};

const BuiltinTable number_format_builtins = {rows, COUNT_OF(rows)};
