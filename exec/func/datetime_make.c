/* Dates and times from the clock, and from their fields. */
#include <math.h>

#include "exec/context.h"
#include "exec/func/datetime.h"
#include "types/text.h"

#define field_overflow(err, ...) error_raise((err), SQLSTATE_DATETIME_FIELD_OVERFLOW, __VA_ARGS__)

SCALAR_FUNCTION(transaction_start)
{
    return give(result, value_integer(call->environment->transaction_start));
}

SCALAR_FUNCTION(statement_start)
{
    return give(result, value_integer(call->context->statement_start));
}

SCALAR_FUNCTION(present_time)
{
    return give(result, value_integer(timestamp_from_clock(clock_wall())));
}

SCALAR_FUNCTION(time_of_day)
{
    int64_t now = timestamp_from_clock(clock_wall());
    const ZoneState *state = zone_state_at(call->environment->time_zone, now);
    CalendarTime local = timestamp_split(now, state->offset);
    CalendarDay day = date_to_calendar(local.date);
    ClockTime clock = time_to_clock(local.time);
    return give(result, value_from_string(arena_format(
                            call->arena, "%.3s %.3s %02d %02d:%02d:%02d.%06d %d %s",
                            weekday_names[date_weekday(local.date)], month_names[day.month - 1],
                            day.day, (int)clock.hour, clock.minute, clock.second, clock.microsecond,
                            day.year, state->abbreviation)));
}

/* From the first three arguments. A negative year is BC. */
static Status date_from_fields(const Call *call, int64_t *date, Error *err)
{
    int year = (int)arg_integer(call, 0);
    CalendarDay day = {year + (year < 0), (int)arg_integer(call, 1), (int)arg_integer(call, 2)};
    if (year == 0 || day.month < 1 || day.month > MONTHS_PER_YEAR || day.day < 1 ||
        day.day > days_in_month(day.year, day.month))
        return field_overflow(err, "date field value out of range: %d-%02d-%02d", day.year,
                              day.month, day.day);
    *date = date_from_calendar(day);
    if (!date_is_valid(*date))
        return field_overflow(err, "date out of range: %d-%02d-%02d", day.year, day.month, day.day);
    return STATUS_OK;
}

/* From three arguments, starting with that at `first`. */
static Status time_from_arguments(const Call *call, int first, int64_t *time, Error *err)
{
    int hour = (int)arg_integer(call, first);
    int minute = (int)arg_integer(call, first + 1);
    double second = arg_real(call, first + 2);
    double microseconds = rint(second * 1e6);
    if (hour >= 0 && hour <= 24 && minute >= 0 && minute < 60 && microseconds >= 0 &&
        microseconds <= MICROSECONDS_PER_MINUTE) {
        *time = time_from_fields(hour, minute, 0) + (int64_t)microseconds;
        if (*time <= MICROSECONDS_PER_DAY)
            return STATUS_OK;
    }
    return field_overflow(err, "time field value out of range: %d:%02d:%02g", hour, minute, second);
}

SCALAR_FUNCTION(make_date)
{
    *result = value_integer(0);
    return date_from_fields(call, &result->integer, err);
}

SCALAR_FUNCTION(make_time)
{
    *result = value_integer(0);
    return time_from_arguments(call, 0, &result->integer, err);
}

/* Here a signed number is an offset east, as in ISO 8601, and not a POSIX rule. */
static Status zone_from_text(Bytes name, NamedZone *named, Error *err)
{
    if (ascii_is_digit(text_peek(name)))
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "invalid input syntax for type numeric time zone: \"%.*s\"",
                           BYTES_FORMAT(name));
    Bytes rest = name;
    int sign = text_accept(&rest, '-') ? -1 : text_accept(&rest, '+');
    int32_t offset = 0;
    ParseResult parsed = sign != 0 ? zone_offset_parse(rest, &offset) : PARSE_MALFORMED;
    if (parsed == PARSE_OUT_OF_RANGE)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "numeric time zone \"%.*s\" out of range", BYTES_FORMAT(name));
    *named = (NamedZone){.zone = zone_fixed(sign * offset)};
    return parsed == PARSE_OK ? STATUS_OK : named_zone_find(name, named, err);
}

SCALAR_FUNCTION(make_timestamp)
{
    CalendarTime local;
    TRY(date_from_fields(call, &local.date, err));
    TRY(time_from_arguments(call, 3, &local.time, err));
    NamedZone zone = {.zone = *zone_of_type(call, call->result_type)};
    if (call->count == 7)
        TRY(zone_from_text(arg_bytes(call, 6), &zone, err));
    return give_timestamp(result, local, named_zone_offset_of_local(&zone, local), err);
}

SCALAR_FUNCTION(from_unix_time)
{
    double seconds = arg_real(call, 0);
    if (isnan(seconds))
        return field_overflow(err, "timestamp cannot be NaN");
    if (isinf(seconds))
        return give(result,
                    value_integer(seconds > 0 ? TIMESTAMP_INFINITY : TIMESTAMP_MINUS_INFINITY));
    double microseconds = rint((seconds + (double)DATE_OF_UNIX_EPOCH * SECONDS_PER_DAY) * 1e6);
    if (fabs(microseconds) >= 0x1p63 || !timestamp_is_valid((int64_t)microseconds))
        return field_overflow(err, "timestamp out of range: \"%g\"", seconds);
    return give(result, value_integer((int64_t)microseconds));
}

#define TIMESTAMP_FIELDS "year", "month", "mday", "hour", "min", "sec"

static const Builtin rows[] = {
    {SCALAR(1299, "now", (), TIMESTAMPTZ, transaction_start), .volatility = STABLE},
    {SCALAR(2647, "transaction_timestamp", (), TIMESTAMPTZ, transaction_start),
     .volatility = STABLE},
    {SCALAR(2648, "statement_timestamp", (), TIMESTAMPTZ, statement_start), .volatility = STABLE},
    {SCALAR(2649, "clock_timestamp", (), TIMESTAMPTZ, present_time), .volatility = VOLATILE},
    {SCALAR(274, "timeofday", (), TEXT, time_of_day), .volatility = VOLATILE},
    {SCALAR(1158, "to_timestamp", (FLOAT8), TIMESTAMPTZ, from_unix_time)},
    {SCALAR(3846, "make_date", (INT4, INT4, INT4), DATE, make_date),
     ARG_NAMES("year", "month", "day")},
    {SCALAR(3847, "make_time", (INT4, INT4, FLOAT8), TIME, make_time),
     ARG_NAMES("hour", "min", "sec")},
    {SCALAR(3461, "make_timestamp", (INT4, INT4, INT4, INT4, INT4, FLOAT8), TIMESTAMP,
            make_timestamp),
     ARG_NAMES(TIMESTAMP_FIELDS)},
    {SCALAR(3462, "make_timestamptz", (INT4, INT4, INT4, INT4, INT4, FLOAT8), TIMESTAMPTZ,
            make_timestamp),
     ARG_NAMES(TIMESTAMP_FIELDS), .volatility = STABLE},
    {SCALAR(3463, "make_timestamptz", (INT4, INT4, INT4, INT4, INT4, FLOAT8, TEXT), TIMESTAMPTZ,
            make_timestamp),
     ARG_NAMES(TIMESTAMP_FIELDS, "timezone"), .volatility = STABLE},
};

const BuiltinTable datetime_make_builtins = {rows, COUNT_OF(rows)};
