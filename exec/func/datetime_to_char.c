/* to_char() of timestamps and intervals. */
#include <stdlib.h>

#include "exec/func/datetime.h"
#include "exec/func/datetime_template.h"

/* clang-format off */
const Pattern datetime_patterns[] = {
    {"YYYY", FIELD_YEAR, 4}, {"YYY", FIELD_YEAR, 3}, {"YY", FIELD_YEAR, 2},
    {"Y,YYY", FIELD_YEAR_WITH_COMMA, 5}, {"Y", FIELD_YEAR, 1},
    {"MM", FIELD_MONTH, 2}, {"MI", FIELD_MINUTE, 2}, {"MS", FIELD_MILLISECOND, 3},
    {"MONTH", FIELD_MONTH_NAME, 9}, {"Month", FIELD_MONTH_NAME, 9},
    {"MON", FIELD_MONTH_NAME, 3}, {"Mon", FIELD_MONTH_NAME, 3},
    {"DDD", FIELD_DAY_OF_YEAR, 3}, {"DD", FIELD_DAY, 2},
    {"DAY", FIELD_WEEKDAY_NAME, 9}, {"Day", FIELD_WEEKDAY_NAME, 9},
    {"DY", FIELD_WEEKDAY_NAME, 3}, {"Dy", FIELD_WEEKDAY_NAME, 3}, {"D", FIELD_WEEKDAY, 1},
    {"HH24", FIELD_HOUR, 2}, {"HH12", FIELD_HOUR_OF_12, 2}, {"HH", FIELD_HOUR_OF_12, 2},
    {"SSSSS", FIELD_SECOND_OF_DAY, 5}, {"SSSS", FIELD_SECOND_OF_DAY, 4}, {"SS", FIELD_SECOND, 2},
    {"US", FIELD_FRACTION, 6}, {"FF1", FIELD_FRACTION, 1}, {"FF2", FIELD_FRACTION, 2},
    {"FF3", FIELD_FRACTION, 3}, {"FF4", FIELD_FRACTION, 4}, {"FF5", FIELD_FRACTION, 5},
    {"FF6", FIELD_FRACTION, 6},
    {"AM", FIELD_MERIDIEM, 2}, {"PM", FIELD_MERIDIEM, 2},
    {"A.M.", FIELD_MERIDIEM, 4}, {"P.M.", FIELD_MERIDIEM, 4},
    {"AD", FIELD_ERA, 2}, {"BC", FIELD_ERA, 2}, {"A.D.", FIELD_ERA, 4}, {"B.C.", FIELD_ERA, 4},
    {"IYYY", FIELD_ISO_YEAR, 4}, {"IYY", FIELD_ISO_YEAR, 3}, {"IY", FIELD_ISO_YEAR, 2},
    {"IW", FIELD_ISO_WEEK, 2}, {"IDDD", FIELD_ISO_DAY_OF_YEAR, 3}, {"ID", FIELD_ISO_WEEKDAY, 1},
    {"I", FIELD_ISO_YEAR, 1},
    {"WW", FIELD_WEEK, 2}, {"W", FIELD_WEEK_OF_MONTH, 1}, {"RM", FIELD_ROMAN_MONTH, 4},
    {"Q", FIELD_QUARTER, 1}, {"CC", FIELD_CENTURY, 2}, {"J", FIELD_JULIAN, 1},
    {"TZH", FIELD_ZONE_HOUR, 2}, {"TZM", FIELD_ZONE_MINUTE, 2}, {"TZ", FIELD_ZONE_NAME, 0},
    {"OF", FIELD_ZONE_OFFSET, 2}, {"FX", FIELD_FIXED, 0},
    {NULL, 0, 0},
};
/* clang-format on */

const char *const *pattern_halves(const Pattern *pattern)
{
    static const char *const halves[][2] = {
        {"AM", "PM"}, {"A.M.", "P.M."}, {"AD", "BC"}, {"A.D.", "B.C."}};
    return halves[2 * (pattern->code == FIELD_ERA) + (pattern->width == 4)];
}

/* An interval has its years, months and days in `day`. */
typedef struct Subject {
    bool is_interval;
    int64_t date;
    CalendarDay day;
    ClockTime clock;
    ZoneState zone;
} Subject;

static int64_t day_of_year(const Subject *subject)
{
    CalendarDay day = subject->day;
    if (!subject->is_interval)
        return date_day_of_year(subject->date);
    return ((int64_t)day.year * MONTHS_PER_YEAR + day.month) * DAYS_PER_MONTH + day.day;
}

static int64_t shown_year(const Subject *subject, int year, int width)
{
    int64_t shown = subject->is_interval || year > 0 ? year : 1 - year;
    return width < 4 ? shown % (int64_t)powers_of_ten[width] : shown;
}

static int64_t field_value(const Subject *subject, const Pattern *pattern)
{
    CalendarDay day = subject->day;
    ClockTime clock = subject->clock;
    int iso_year;
    switch ((DateTimeField)pattern->code) {
    case FIELD_HOUR:
        return clock.hour;
    case FIELD_HOUR_OF_12:
        return clock.hour % 12 == 0 ? 12 : clock.hour % 12;
    case FIELD_MINUTE:
        return clock.minute;
    case FIELD_SECOND:
        return clock.second;
    case FIELD_SECOND_OF_DAY:
        return (clock.hour * 60 + clock.minute) * 60 + clock.second;
    case FIELD_MILLISECOND:
    case FIELD_FRACTION:
        return clock.microsecond / (int64_t)powers_of_ten[6 - pattern->width];
    case FIELD_CENTURY:
        return subject->is_interval ? day.year / 100
               : day.year > 0       ? (day.year + 99) / 100
                                    : day.year / 100 - 1;
    case FIELD_QUARTER:
        return (day.month - 1) / 3 + 1;
    case FIELD_JULIAN:
        return subject->date - DATE_OF_JULIAN_DAY_ZERO;
    case FIELD_ISO_YEAR:
        date_iso_week(subject->date, &iso_year);
        return shown_year(subject, iso_year, pattern->width);
    case FIELD_ISO_WEEK:
        return date_iso_week(subject->date, &iso_year);
    case FIELD_ISO_DAY_OF_YEAR:
        date_iso_week(subject->date, &iso_year);
        return subject->date - date_of_iso_year(iso_year) + 1;
    case FIELD_ISO_WEEKDAY:
        return subject->date - date_start_of_week(subject->date) + 1;
    case FIELD_YEAR:
    case FIELD_YEAR_WITH_COMMA:
        return shown_year(subject, day.year, pattern->width);
    case FIELD_MONTH:
        return day.month;
    case FIELD_WEEK:
        return (day_of_year(subject) - 1) / 7 + 1;
    case FIELD_WEEK_OF_MONTH:
        return ((int64_t)day.day - 1) / 7 + 1;
    case FIELD_DAY:
        return day.day;
    case FIELD_DAY_OF_YEAR:
        return day_of_year(subject);
    case FIELD_WEEKDAY:
        return date_weekday(subject->date) + 1;
    default:
        UNREACHABLE();
    }
}

static void write_number(const Subject *subject, const TemplateItem *item, Buffer *text)
{
    const Pattern *pattern = item->pattern;
    int code = pattern->code;
    size_t start = text->length;
    int64_t number = field_value(subject, pattern);
    bool is_fraction = code == FIELD_FRACTION || code == FIELD_MILLISECOND;
    int width =
        (item->is_compact && !is_fraction) || code == FIELD_SECOND_OF_DAY ? 1 : pattern->width;
    if (code == FIELD_YEAR_WITH_COMMA) {
        buffer_format(text, "%d,%03d", (int)(number / 1000), (int)(number % 1000));
    } else if (number < 0) {
        /* In some fields the sign takes the place of a digit. */
        buffer_append_byte(text, '-');
        integer_format_padded(
            -number, width - (is_fraction || (code >= FIELD_WEEK && code <= FIELD_DAY_OF_YEAR)),
            text);
    } else {
        bool is_negative = (code == FIELD_HOUR_OF_12 && subject->clock.hour < 0) ||
                           (code == FIELD_YEAR && subject->is_interval && subject->day.year < 0);
        integer_format_padded(number, width + (is_negative && !item->is_compact), text);
    }
    if (item->ordinal != NULL)
        append_ordinal_suffix(bytes_skip(buffer_bytes(text), start), item->ordinal, text);
}

static void write_name(const TemplateItem *item, const char *name, Buffer *text)
{
    size_t start = text->length;
    buffer_append(text, bytes_make(name, strnlen(name, item->pattern->width)));
    match_case(text, start, item->text);
    if (!item->is_compact && !item->is_translated)
        pad_with_blanks(text, start, -item->pattern->width);
}

static void write_roman_month(CalendarDay day, const TemplateItem *item, Buffer *text)
{
    if (day.month == 0 && day.year == 0)
        return;
    size_t start = text->length;
    append_roman(day.month > 0   ? day.month
                 : day.month < 0 ? 13 + day.month
                 : day.year > 0  ? 12
                                 : 1,
                 text);
    match_case(text, start, item->text);
    pad_with_blanks(text, start, item->is_compact ? 0 : -item->pattern->width);
}

static void write_zone(const ZoneState *zone, const TemplateItem *item, Buffer *text)
{
    int code = item->pattern->code;
    int minutes = abs(zone->offset) / 60;
    size_t start = text->length;
    if (code == FIELD_ZONE_NAME) {
        buffer_append_string(text, zone->abbreviation);
        if (item->text.data[0] == 't')
            match_case(text, start, item->text);
    } else if (code == FIELD_ZONE_MINUTE) {
        integer_format_padded(minutes % 60, 2, text);
    } else {
        buffer_append_byte(text, zone->offset < 0 ? '-' : '+');
        integer_format_padded(minutes / 60, code == FIELD_ZONE_OFFSET && item->is_compact ? 1 : 2,
                              text);
        if (code == FIELD_ZONE_OFFSET && zone->offset % SECONDS_PER_HOUR != 0)
            buffer_format(text, ":%02d", minutes % 60);
    }
}

static Status write_field(const Subject *subject, const TemplateItem *item, Buffer *text,
                          Error *err)
{
    int code = item->pattern->code;
    if (subject->is_interval && (code >= FIELD_WEEKDAY || code == FIELD_ISO_WEEKDAY)) {
        error_set(err, SQLSTATE_INVALID_DATETIME_FORMAT,
                  "invalid format specification for an interval value");
        error_hint(err, "Intervals are not tied to specific calendar dates.");
        return STATUS_ERROR;
    }
    if (code == FIELD_MERIDIEM)
        write_name(item, pattern_halves(item->pattern)[subject->clock.hour % 24 >= 12], text);
    else if (code == FIELD_ERA)
        write_name(item, pattern_halves(item->pattern)[subject->day.year <= 0], text);
    else if (code == FIELD_MONTH_NAME)
        write_name(item, month_names[subject->day.month - 1], text);
    else if (code == FIELD_WEEKDAY_NAME)
        write_name(item, weekday_names[date_weekday(subject->date)], text);
    else if (code == FIELD_ROMAN_MONTH)
        write_roman_month(subject->day, item, text);
    else if (code >= FIELD_ZONE_NAME)
        write_zone(&subject->zone, item, text);
    else if (code != FIELD_FIXED && (code != FIELD_QUARTER || subject->day.month != 0))
        write_number(subject, item, text);
    return STATUS_OK;
}

static Subject subject_of_interval(Interval interval)
{
    CalendarDay day = {interval.months / MONTHS_PER_YEAR, interval.months % MONTHS_PER_YEAR,
                       interval.days};
    int64_t date = date_from_calendar(
        (CalendarDay){day.year - (day.month < 1), (day.month + 11) % MONTHS_PER_YEAR + 1, 0});
    return (Subject){.is_interval = true,
                     .date = date + day.day,
                     .day = day,
                     .clock = time_to_clock(interval.microseconds)};
}

static Subject subject_of_timestamp(int64_t timestamp, const TimeZone *zone)
{
    const ZoneState *state = zone_state_at(zone, timestamp);
    CalendarTime local = timestamp_split(timestamp, state->offset);
    return (Subject){.date = local.date,
                     .day = date_to_calendar(local.date),
                     .clock = time_to_clock(local.time),
                     .zone = *state};
}

SCALAR_FUNCTION(to_char)
{
    bool is_interval = arg_type_oid(call, 0) == TYPE_INTERVAL;
    if (arg_bytes(call, 1).length == 0 ||
        (!is_interval && !timestamp_is_finite(arg_integer(call, 0))))
        return give(result, value_null());
    Subject subject = is_interval ? subject_of_interval(arg_interval(call, 0))
                                  : subject_of_timestamp(arg_integer(call, 0),
                                                         zone_of_type(call, call->arg_types[0]));
    Template template;
    TRY(template_parse(arg_bytes(call, 1), datetime_patterns, true, call->arena, &template, err));
    Buffer text = buffer_in(call->arena);
    for (int i = 0; i < template.count; i++) {
        if (template.items[i].pattern == NULL)
            buffer_append(&text, template.items[i].text);
        else
            TRY(write_field(&subject, &template.items[i], &text, err));
    }
    return give(result, value_from_bytes(buffer_bytes(&text)));
}

static const Builtin rows[] = {
    {SCALAR(1768, "to_char", (INTERVAL, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(1770, "to_char", (TIMESTAMPTZ, TEXT), TEXT, to_char), .volatility = STABLE},
    {SCALAR(2049, "to_char", (TIMESTAMP, TEXT), TEXT, to_char), .volatility = STABLE},
};

const BuiltinTable datetime_to_char_builtins = {rows, COUNT_OF(rows)};
