/* to_date() and to_timestamp() with a template. */
#include <inttypes.h>
#include <stdlib.h>

#include "exec/func/datetime.h"
#include "exec/func/datetime_template.h"
#include "types/text.h"

#define bad_input(parser, ...)                                                                     \
    error_raise((parser)->err, SQLSTATE_INVALID_DATETIME_FORMAT, __VA_ARGS__)

typedef struct Parser {
    Bytes text;
    Bytes rest;
    Template template;
    Error *err;
    bool is_fixed;
    int spare_blanks; /* Skipped, and not yet matched by the template. */

    /* Zero if not given. Patterns that tell the same thing share the field of the usual one. */
    int64_t fields[FIELD_END];
    bool uses_iso_weeks;
    bool uses_months;
    bool has_12_hour_clock;
    int year_digits;
    int precision;
    int zone_sign;
} Parser;

static Status set_field(Parser *parser, const TemplateItem *item, int field, int64_t value)
{
    if (parser->fields[field] != 0 && parser->fields[field] != value)
        return bad_input(parser, "conflicting values for \"%.*s\" field in formatting string",
                         BYTES_FORMAT(item->text));
    parser->fields[field] = value;
    return STATUS_OK;
}

static Status invalid_value(const Parser *parser, const TemplateItem *item, Bytes value)
{
    return bad_input(parser, "invalid value \"%.*s\" for \"%.*s\"", BYTES_FORMAT(value),
                     BYTES_FORMAT(item->text));
}

/* Whether something other than digits must come next, so that a number may be of any length. */
static bool is_delimited(const Parser *parser, const TemplateItem *item)
{
    if (item->is_compact || item->ordinal != NULL || item == &LIST_LAST(&parser->template))
        return true;
    if (item[1].pattern == NULL)
        return !ascii_is_digit(item[1].text.data[0]);
    int next = item[1].pattern->code;
    return next == FIELD_MERIDIEM || next == FIELD_FIXED || next == FIELD_ROMAN_MONTH ||
           (next >= FIELD_MONTH_NAME && next != FIELD_ZONE_MINUTE);
}

/* `length` is how much of the text it took. */
static Status take_number(Parser *parser, const TemplateItem *item, int64_t *number, size_t *length)
{
    size_t before = parser->rest.length;
    text_skip_space(&parser->rest);
    size_t width = item->pattern->width;
    Bytes window = utf8_clip(parser->rest, width);
    bool is_free = is_delimited(parser, item);
    if (!is_free && parser->rest.length < width)
        return bad_input(parser, "source string too short for \"%.*s\" formatting field",
                         BYTES_FORMAT(item->text));

    Bytes after = is_free ? parser->rest : window;
    if (!text_accept(&after, '-'))
        text_accept(&after, '+');
    bool has_digits = text_take_while(&after, ascii_is_digit).length > 0;
    Bytes digits = text_take(&parser->rest, after.data - parser->rest.data);
    if (!has_digits || (!is_free && digits.length < width))
        return invalid_value(parser, item, window);
    if (integer_parse(digits, number) != PARSE_OK || *number != (int32_t)*number)
        return error_raise(parser->err, SQLSTATE_DATETIME_FIELD_OVERFLOW,
                           "value for \"%.*s\" in source string is out of range",
                           BYTES_FORMAT(item->text));
    *length = before - parser->rest.length;
    return STATUS_OK;
}

static void skip_characters(Parser *parser, size_t count)
{
    text_take(&parser->rest, utf8_prefix(parser->rest, count).length);
}

/* The year nearest 2020 that ends in these digits. */
static int64_t complete_year(int64_t year)
{
    return year + (year < 70     ? 2000
                   : year < 100  ? 1900
                   : year < 520  ? 2000
                   : year < 1000 ? 1000
                                 : 0);
}

static Status read_number(Parser *parser, const TemplateItem *item)
{
    int field = item->pattern->code;
    int width = item->pattern->width;
    int64_t number;
    size_t length;
    TRY(take_number(parser, item, &number, &length));
    if (field == FIELD_MILLISECOND || field == FIELD_FRACTION) {
        size_t digits = field == FIELD_MILLISECOND ? 3 : 6;
        number *= (int64_t)powers_of_ten[digits - MIN(length, digits)];
        if (field == FIELD_FRACTION && width < 6)
            parser->precision = width;
    } else if (field == FIELD_YEAR || field == FIELD_ISO_YEAR) {
        field = FIELD_YEAR;
        parser->year_digits = width;
        if (width < 4 && length < 4)
            number = complete_year(number);
    } else if (field == FIELD_HOUR_OF_12) {
        field = FIELD_HOUR;
        parser->has_12_hour_clock = true;
    } else if (field == FIELD_ISO_WEEKDAY) {
        field = FIELD_WEEKDAY;
        number = number >= 7 ? 1 : number + 1;
    } else if (field == FIELD_ISO_WEEK || field == FIELD_ISO_DAY_OF_YEAR) {
        field = field == FIELD_ISO_WEEK ? FIELD_WEEK : FIELD_DAY_OF_YEAR;
    }
    return field == FIELD_QUARTER ? STATUS_OK : set_field(parser, item, field, number);
}

static Status read_year_with_comma(Parser *parser, const TemplateItem *item)
{
    Bytes *rest = &parser->rest;
    int64_t thousands;
    int64_t years;
    bool is_valid = integer_parse(text_take_while(rest, ascii_is_digit), &thousands) == PARSE_OK &&
                    text_accept(rest, ',');
    Bytes window = utf8_clip(*rest, 3);
    Bytes digits = text_take(rest, text_take_while(&window, ascii_is_digit).length);
    if (!is_valid || integer_parse(digits, &years) != PARSE_OK || thousands >= INT32_MAX / 1000)
        return bad_input(parser, "invalid input string for \"Y,YYY\"");
    parser->year_digits = 4;
    return set_field(parser, item, FIELD_YEAR, thousands * 1000 + years);
}

static bool is_not_space(int c)
{
    return !ascii_is_space(c);
}

/* Sets the field to `first` for the first name, and so on. The longest name that matches wins. */
static Status read_name(Parser *parser, const TemplateItem *item, const char *const *names,
                        int count, int field, int first)
{
    Bytes rest = parser->rest;
    int found = -1;
    for (int i = 0; i < count; i++) {
        char name[10] = "";
        memcpy(name, names[i], strnlen(names[i], item->pattern->width));
        Bytes after = parser->rest;
        if (text_accept_word(&after, name) && after.length < rest.length) {
            rest = after;
            found = i;
        }
    }
    if (found < 0)
        return invalid_value(parser, item, text_take_while(&rest, is_not_space));
    parser->rest = rest;
    return set_field(parser, item, field, first + found);
}

static Status read_zone_hour(Parser *parser, const TemplateItem *item)
{
    /* A minus may just have been taken for a separator. */
    bool was_minus = !parser->is_fixed && parser->spare_blanks > 0 && parser->rest.data[-1] == '-';
    parser->zone_sign =
        text_accept(&parser->rest, '-')                                                    ? -1
        : text_accept(&parser->rest, '+') || text_accept(&parser->rest, ' ') || !was_minus ? 1
                                                                                           : -1;
    return read_number(parser, item);
}

static Status read_field(Parser *parser, const TemplateItem *item)
{
    static const char *const roman_months[] = {"I",   "II",   "III", "IV", "V",  "VI",
                                               "VII", "VIII", "IX",  "X",  "XI", "XII"};
    int code = item->pattern->code;
    parser->uses_iso_weeks |= code >= FIELD_ISO_YEAR && code < FIELD_YEAR;
    parser->uses_months |= code >= FIELD_YEAR && code <= FIELD_MONTH_NAME;
    if (parser->uses_iso_weeks && parser->uses_months)
        return bad_input(parser, "invalid combination of date conventions");

    switch ((DateTimeField)code) {
    case FIELD_FIXED:
        parser->is_fixed = true;
        return STATUS_OK;
    case FIELD_MERIDIEM:
    case FIELD_ERA:
        parser->has_12_hour_clock |= code == FIELD_MERIDIEM;
        return read_name(parser, item, pattern_halves(item->pattern), 2, code, 0);
    case FIELD_MONTH_NAME:
        return read_name(parser, item, month_names, MONTHS_PER_YEAR, FIELD_MONTH, 1);
    case FIELD_ROMAN_MONTH:
        return read_name(parser, item, roman_months, MONTHS_PER_YEAR, FIELD_MONTH, 1);
    case FIELD_WEEKDAY_NAME:
        return read_name(parser, item, weekday_names, 7, FIELD_WEEKDAY, 1);
    case FIELD_ZONE_NAME:
    case FIELD_ZONE_OFFSET:
        return error_raise(parser->err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "formatting field \"%.*s\" is only supported in to_char",
                           BYTES_FORMAT(item->text));
    case FIELD_ZONE_HOUR:
        return read_zone_hour(parser, item);
    default:
        if (code == FIELD_ZONE_MINUTE && parser->zone_sign == 0)
            parser->zone_sign = 1;
        TRY((code == FIELD_YEAR_WITH_COMMA ? read_year_with_comma : read_number)(parser, item));
        skip_characters(parser, item->ordinal != NULL ? 2 : 0);
        return STATUS_OK;
    }
}

static bool is_separator(int c)
{
    return ascii_is_space(c) || (c > ' ' && c <= '~' && !ascii_is_letter(c) && !ascii_is_digit(c));
}

/* Without FX, a separator matches any one separator or none, and other literals any character. */
static void read_literal(Parser *parser, const TemplateItem *item)
{
    if (!parser->is_fixed && !item->is_quoted && is_separator(item->text.data[0])) {
        if (is_separator(text_peek(parser->rest)))
            skip_characters(parser, 1);
        else
            parser->spare_blanks--;
    } else if (!parser->is_fixed && parser->spare_blanks > 0) {
        parser->spare_blanks--;
    } else {
        skip_characters(parser, 1);
    }
}

static int skip_blanks(Parser *parser)
{
    return parser->is_fixed ? 0 : (int)text_take_while(&parser->rest, ascii_is_space).length;
}

static Status read_items(Parser *parser)
{
    for (int i = 0; i < parser->template.count && parser->rest.length > 0; i++) {
        const TemplateItem *item = &parser->template.items[i];
        if (item->pattern != NULL ? item->pattern->code != FIELD_FIXED : i == 0)
            parser->spare_blanks += skip_blanks(parser);
        if (item->pattern == NULL) {
            read_literal(parser, item);
        } else {
            TRY(read_field(parser, item));
            parser->spare_blanks = skip_blanks(parser);
        }
    }
    return STATUS_OK;
}

static Status out_of_range(const Parser *parser)
{
    return error_raise(parser->err, SQLSTATE_DATETIME_FIELD_OVERFLOW,
                       "date/time field value out of range: \"%.*s\"", BYTES_FORMAT(parser->text));
}

static Status settle_time(const Parser *parser, int64_t *time)
{
    const int64_t *fields = parser->fields;
    int64_t seconds = fields[FIELD_SECOND_OF_DAY];
    int64_t hour = fields[FIELD_HOUR] != 0 ? fields[FIELD_HOUR] : seconds / SECONDS_PER_HOUR;
    int64_t minute = fields[FIELD_MINUTE] != 0 ? fields[FIELD_MINUTE] : seconds / 60 % 60;
    int64_t second = fields[FIELD_SECOND] != 0 ? fields[FIELD_SECOND] : seconds % 60;
    int64_t microsecond = fields[FIELD_MILLISECOND] * 1000 + fields[FIELD_FRACTION];
    if (parser->has_12_hour_clock) {
        if (hour < 1 || hour > 12)
            return bad_input(parser, "hour \"%" PRId64 "\" is invalid for the 12-hour clock", hour);
        hour = hour % 12 + 12 * fields[FIELD_MERIDIEM];
    }
    if ((uint64_t)hour >= 24 || (uint64_t)minute >= 60 || (uint64_t)second >= 60 ||
        (uint64_t)microsecond >= MICROSECONDS_PER_SECOND)
        return out_of_range(parser);
    *time = time_from_fields(hour, minute, second) + microsecond;
    return STATUS_OK;
}

static int64_t settle_year(const Parser *parser)
{
    int sign = parser->fields[FIELD_ERA] ? -1 : 1;
    int64_t year = parser->fields[FIELD_YEAR];
    int64_t century = sign * parser->fields[FIELD_CENTURY];
    if (century == 0 || (year != 0 && parser->year_digits > 2))
        return sign * year + (sign * year < 0);
    if (year == 0)
        return century > 0 ? century * 100 - 99 : century * 100 + 1;
    year = year % 100 != 0 ? year % 100 : 100;
    return century > 0 ? (century - 1) * 100 + year : (century + 1) * 100 - year + 1;
}

static Status settle_date(const Parser *parser, int64_t *date)
{
    const int64_t *fields = parser->fields;
    int64_t year = settle_year(parser);
    if (llabs(year) > INT32_MAX / 2)
        return out_of_range(parser);
    CalendarDay day = {(int)year, 0, 0};
    int64_t week = fields[FIELD_WEEK];
    int64_t day_of_year = fields[FIELD_DAY_OF_YEAR];
    if (fields[FIELD_JULIAN] != 0)
        day = date_to_calendar(fields[FIELD_JULIAN] + DATE_OF_JULIAN_DAY_ZERO);
    if (week != 0 && parser->uses_iso_weeks)
        day = date_to_calendar(
            date_of_iso_year(day.year) + (week - 1) * 7 +
            (fields[FIELD_WEEKDAY] != 0 ? floor_modulo(fields[FIELD_WEEKDAY] - 2, 7) : 0));
    else if (week != 0)
        day_of_year = (week - 1) * 7 + 1;
    int64_t month = fields[FIELD_MONTH] != 0 ? fields[FIELD_MONTH] : MAX(day.month, 1);
    int64_t day_of_month = fields[FIELD_WEEK_OF_MONTH] != 0
                               ? (fields[FIELD_WEEK_OF_MONTH] - 1) * 7 + 1
                           : fields[FIELD_DAY] != 0 ? fields[FIELD_DAY]
                                                    : MAX(day.day, 1);

    if (day_of_year != 0 && (month <= 1 || day_of_month <= 1)) {
        if (day.year == 0 && !fields[FIELD_ERA])
            return bad_input(parser, "cannot calculate day of year without year information");
        int64_t start = parser->uses_iso_weeks ? date_of_iso_year(day.year)
                                               : date_from_calendar((CalendarDay){day.year, 1, 1});
        CalendarDay counted = date_to_calendar(start + day_of_year - 1);
        if (!parser->uses_iso_weeks && counted.year != day.year)
            return out_of_range(parser);
        day.year = counted.year;
        month = month <= 1 ? counted.month : month;
        day_of_month = day_of_month <= 1 ? counted.day : day_of_month;
    }
    bool has_year = day.year != 0 || fields[FIELD_YEAR] != 0;
    if (month < 1 || month > MONTHS_PER_YEAR || day_of_month < 1 ||
        day_of_month > (has_year ? days_in_month(day.year, (int)month) : 31))
        return out_of_range(parser);
    *date = date_from_calendar((CalendarDay){day.year, (int)month, (int)day_of_month});
    return STATUS_OK;
}

SCALAR_FUNCTION(from_char)
{
    Parser parser = {.text = arg_bytes(call, 0), .rest = arg_bytes(call, 0), .err = err};
    CalendarTime local = {0};
    TRY(template_parse(arg_bytes(call, 1), datetime_patterns, true, call->arena, &parser.template,
                       err));
    TRY(read_items(&parser));
    TRY(settle_time(&parser, &local.time));
    TRY(settle_date(&parser, &local.date));
    int64_t hours = parser.fields[FIELD_ZONE_HOUR];
    int64_t minutes = parser.fields[FIELD_ZONE_MINUTE];
    if ((uint64_t)hours >= ZONE_OFFSET_LIMIT / SECONDS_PER_HOUR || (uint64_t)minutes >= 60)
        return error_raise(err, SQLSTATE_INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
                           "time zone displacement out of range: \"%.*s\"",
                           BYTES_FORMAT(parser.text));

    if (call->result_type->oid == TYPE_DATE) {
        if (!date_is_valid(local.date))
            return error_raise(err, SQLSTATE_DATETIME_FIELD_OVERFLOW, "date out of range: \"%.*s\"",
                               BYTES_FORMAT(parser.text));
        return give(result, value_integer(local.date));
    }
    TimeZone fixed = zone_fixed((int32_t)(parser.zone_sign * (hours * 60 + minutes) * 60));
    TRY(give_timestamp_in(result, local,
                          parser.zone_sign != 0 ? &fixed : call->environment->time_zone, err));
    if (parser.precision != 0)
        time_round(result->integer, parser.precision, &result->integer);
    return timestamp_is_valid(result->integer) ? STATUS_OK
                                               : datetime_out_of_range("timestamp", err);
}

static const Builtin rows[] = {
    {SCALAR(1778, "to_timestamp", (TEXT, TEXT), TIMESTAMPTZ, from_char), .volatility = STABLE},
    {SCALAR(1780, "to_date", (TEXT, TEXT), DATE, from_char), .volatility = STABLE},
};

const BuiltinTable datetime_from_char_builtins = {rows, COUNT_OF(rows)};
