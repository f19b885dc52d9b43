/* extract(), date_part() and date_trunc(). */
#include <math.h>

#include "exec/func/datetime.h"
#include "types/numeric.h"
#include "types/text.h"

/* `whole` + `part` / 10^`scale`. A float is computed just so, which decides its last bit. */
typedef struct Reading {
    int64_t whole;
    Int128 part;
    int scale;
} Reading;

static Status bad_unit(const Call *call, bool is_known, Error *err)
{
    char *name = arena_string(call->arena, utf8_clip(arg_bytes(call, 0), NAME_BYTES_MAX));
    for (char *c = name; *c != '\0'; c++)
        *c = (char)ascii_lower(*c);
    const Type *type = type_base(call->arg_types[1]);
    if (type->oid == TYPE_DATE && call->result_type->oid == TYPE_FLOAT8)
        type = type_builtin(TYPE_TIMESTAMP);
    return error_raise(err,
                       is_known ? SQLSTATE_FEATURE_NOT_SUPPORTED : SQLSTATE_INVALID_PARAMETER_VALUE,
                       "unit \"%s\" not %s for type %s", name,
                       is_known ? "supported" : "recognized", type->sql_name);
}

static bool whole_reading(Reading *reading, int64_t whole)
{
    *reading = (Reading){.whole = whole};
    return true;
}

/* These return false if the unit is none of theirs. */
static bool read_clock(int64_t time, TimeUnit unit, Reading *reading)
{
    if (unit > UNIT_HOUR)
        return false;
    ClockTime clock = time_to_clock(time);
    if (unit >= UNIT_MINUTE)
        return whole_reading(reading, unit == UNIT_HOUR ? clock.hour : clock.minute);
    *reading = (Reading){clock.second * MICROSECONDS_PER_SECOND / time_unit_size(unit),
                         clock.microsecond, 3 * (int)(unit - UNIT_MICROSECOND)};
    return true;
}

static bool read_offset(int32_t offset, TimeUnit unit, Reading *reading)
{
    return unit >= UNIT_ZONE && unit <= UNIT_ZONE_MINUTE &&
           whole_reading(reading, unit == UNIT_ZONE        ? offset
                                  : unit == UNIT_ZONE_HOUR ? offset / SECONDS_PER_HOUR
                                                           : offset / 60 % 60);
}

/* Periods of years are numbered from 1 and from -1, as the years are. */
static int period_of_year(int year, int length)
{
    int period = (int)floor_divide(year - 1, length);
    return period >= 0 ? period + 1 : period;
}

static bool read_date(int64_t date, TimeUnit unit, Reading *reading)
{
    CalendarDay day = date_to_calendar(date);
    int iso_year;
    switch (unit) {
    case UNIT_DAY:
        return whole_reading(reading, day.day);
    case UNIT_WEEK:
        return whole_reading(reading, date_iso_week(date, &iso_year));
    case UNIT_MONTH:
        return whole_reading(reading, day.month);
    case UNIT_QUARTER:
        return whole_reading(reading, (day.month + 2) / 3);
    case UNIT_DECADE:
        return whole_reading(reading, floor_divide(day.year, 10));
    case UNIT_YEAR:
    case UNIT_CENTURY:
    case UNIT_MILLENNIUM:
        return whole_reading(reading,
                             period_of_year(day.year, (int)time_unit_size(unit) / MONTHS_PER_YEAR));
    case UNIT_EPOCH:
        return whole_reading(reading, (date - DATE_OF_UNIX_EPOCH) * SECONDS_PER_DAY);
    case UNIT_JULIAN:
        return whole_reading(reading, date - DATE_OF_JULIAN_DAY_ZERO);
    case UNIT_WEEKDAY:
        return whole_reading(reading, date_weekday(date));
    case UNIT_ISO_WEEKDAY:
        return whole_reading(reading, date - date_start_of_week(date) + 1);
    case UNIT_DAY_OF_YEAR:
        return whole_reading(reading, date_day_of_year(date));
    case UNIT_ISO_YEAR:
        date_iso_week(date, &iso_year);
        return whole_reading(reading, period_of_year(iso_year, 1));
    default:
        return false;
    }
}

static bool read_interval(Interval interval, TimeUnit unit, Reading *reading)
{
    int64_t years = interval.months / MONTHS_PER_YEAR;
    int64_t months = interval.months % MONTHS_PER_YEAR;
    if (unit == UNIT_EPOCH) {
        /* Here a year has 365.25 days. */
        int64_t quarter_days = 1461 * years + 4 * (months * DAYS_PER_MONTH + interval.days);
        *reading = (Reading){quarter_days * (SECONDS_PER_DAY / 4), interval.microseconds, 6};
        return true;
    }
    if (unit >= UNIT_YEAR && unit <= UNIT_MILLENNIUM)
        return whole_reading(reading, interval.months / time_unit_size(unit));
    if (unit == UNIT_MONTH || unit == UNIT_QUARTER)
        return whole_reading(reading, unit == UNIT_MONTH ? months : months / 3 + 1);
    return unit == UNIT_DAY ? whole_reading(reading, interval.days)
                            : read_clock(interval.microseconds, unit, reading);
}

static Status give_reading(const Call *call, Value *result, Reading reading)
{
    int64_t unit = (int64_t)powers_of_ten[reading.scale];
    if (call->result_type->oid == TYPE_FLOAT8)
        return give(result,
                    value_real((double)reading.whole + (double)reading.part / (double)unit));
    return give(result, numeric_from_scaled((Int128)reading.whole * unit + reading.part,
                                            reading.scale, call->arena));
}

/* A field that only grows is infinite too; one that goes round is NULL. */
static Status give_of_infinity(const Call *call, Value *result, TimeUnit unit)
{
    bool is_late = arg_integer(call, 1) > 0;
    if (!(unit >= UNIT_YEAR && unit <= UNIT_MILLENNIUM) && unit != UNIT_EPOCH &&
        unit != UNIT_JULIAN && unit != UNIT_ISO_YEAR)
        return give(result, value_null());
    if (call->result_type->oid == TYPE_FLOAT8)
        return give(result, value_real(is_late ? INFINITY : -INFINITY));
    return give(result, numeric_special(is_late ? NUMERIC_INFINITY : NUMERIC_MINUS_INFINITY));
}

static Status arg_unit(const Call *call, TimeUnit *unit, Error *err)
{
    *unit = time_unit_find(arg_bytes(call, 0));
    return *unit == UNIT_NONE ? bad_unit(call, false, err) : STATUS_OK;
}

SCALAR_FUNCTION(extract_date)
{
    TimeUnit unit;
    Reading reading;
    TRY(arg_unit(call, &unit, err));
    if (!read_date(arg_integer(call, 1), unit, &reading))
        return bad_unit(call, true, err);
    return date_is_finite(arg_integer(call, 1)) ? give_reading(call, result, reading)
                                                : give_of_infinity(call, result, unit);
}

static Status give_julian_day(const Call *call, Value *result, CalendarTime local, Error *err)
{
    int64_t day = local.date - DATE_OF_JULIAN_DAY_ZERO;
    if (call->result_type->oid == TYPE_FLOAT8)
        return give(result, value_real((double)day + (double)local.time / 1e6 / SECONDS_PER_DAY));
    Arena *arena = call->arena;
    TRY(numeric_divide(numeric_from_integer(local.time, arena),
                       numeric_from_integer(MICROSECONDS_PER_DAY, arena), arena, result, err));
    return numeric_add(numeric_from_integer(day, arena), *result, arena, result, err);
}

/* date_part() takes a date for its midnight. */
SCALAR_FUNCTION(extract_timestamp)
{
    const TimeZone *zone = zone_of_type(call, call->arg_types[1]);
    int64_t timestamp = arg_integer(call, 1);
    if (arg_type_oid(call, 1) == TYPE_DATE)
        TRY(date_to_timestamp(timestamp, zone, &timestamp, err));
    TimeUnit unit;
    TRY(arg_unit(call, &unit, err));
    if (!timestamp_is_finite(timestamp))
        return give_of_infinity(call, result, unit);
    if (unit == UNIT_EPOCH)
        return give_reading(call, result,
                            (Reading){0, (Int128)timestamp - timestamp_from_clock(0), 6});

    int32_t offset = zone_state_at(zone, timestamp)->offset;
    CalendarTime local = timestamp_split(timestamp, offset);
    if (unit == UNIT_JULIAN)
        return give_julian_day(call, result, local, err);
    Reading reading;
    if (read_clock(local.time, unit, &reading) || read_date(local.date, unit, &reading) ||
        (arg_type_oid(call, 1) == TYPE_TIMESTAMPTZ && read_offset(offset, unit, &reading)))
        return give_reading(call, result, reading);
    return bad_unit(call, true, err);
}

SCALAR_FUNCTION(extract_time)
{
    bool has_zone = arg_type_oid(call, 1) == TYPE_TIMETZ;
    TimeTz time = has_zone ? timetz_open(call->args[1]) : (TimeTz){arg_integer(call, 1), 0};
    TimeUnit unit;
    TRY(arg_unit(call, &unit, err));
    Reading reading = {-time.offset, time.time, 6};
    if (unit == UNIT_EPOCH || read_clock(time.time, unit, &reading) ||
        (has_zone && read_offset(time.offset, unit, &reading)))
        return give_reading(call, result, reading);
    return bad_unit(call, true, err);
}

SCALAR_FUNCTION(extract_interval)
{
    TimeUnit unit;
    Reading reading;
    TRY(arg_unit(call, &unit, err));
    return read_interval(arg_interval(call, 1), unit, &reading)
               ? give_reading(call, result, reading)
               : bad_unit(call, true, err);
}

static Status arg_truncation_unit(const Call *call, TimeUnit *unit, Error *err)
{
    TRY(arg_unit(call, unit, err));
    return *unit > UNIT_MILLENNIUM ? bad_unit(call, *unit < UNIT_EPOCH, err) : STATUS_OK;
}

static int64_t truncate_date(int64_t date, TimeUnit unit)
{
    if (unit < UNIT_MONTH)
        return unit == UNIT_WEEK ? date_start_of_week(date) : date;
    CalendarDay day = date_to_calendar(date);
    int months = (int)time_unit_size(unit);
    if (unit >
        UNIT_YEAR) /* Decades begin with a year that ends in 0, and the longer units with 1. */
        day.year -= (int)floor_modulo(day.year - (unit != UNIT_DECADE), months / MONTHS_PER_YEAR);
    return date_from_calendar((CalendarDay){day.year, day.month - (day.month - 1) % months, 1});
}

SCALAR_FUNCTION(truncate_timestamp)
{
    int64_t timestamp = arg_integer(call, 1);
    if (!timestamp_is_finite(timestamp))
        return give(result, call->args[1]);
    NamedZone zone = {.zone = *zone_of_type(call, call->result_type)};
    if (call->count == 3)
        TRY(named_zone_find(arg_bytes(call, 2), &zone, err));
    if (zone.abbreviation != NULL &&
        !(zone.abbreviation->zone != NULL &&
          zone_lookup(bytes_from_string(zone.abbreviation->zone), &zone.zone)))
        zone.zone = zone_fixed(named_zone_offset_at(&zone, timestamp));
    TimeUnit unit;
    TRY(arg_truncation_unit(call, &unit, err));

    int32_t offset = zone_state_at(&zone.zone, timestamp)->offset;
    CalendarTime local = timestamp_split(timestamp, offset);
    if (unit >= UNIT_DAY)
        return give_timestamp_in(result, (CalendarTime){truncate_date(local.date, unit), 0},
                                 &zone.zone, err);
    local.time -= local.time % time_unit_size(unit);
    return give_timestamp(result, local, offset, err);
}

SCALAR_FUNCTION(truncate_interval)
{
    TimeUnit unit;
    TRY(arg_truncation_unit(call, &unit, err));
    if (unit == UNIT_WEEK)
        return bad_unit(call, true, err);
    return give_interval(call, result, interval_truncate(arg_interval(call, 1), unit));
}

SCALAR_FUNCTION(is_finite)
{
    Oid type = arg_type_oid(call, 0);
    return give(result, value_bool(type == TYPE_INTERVAL ||
                                   (type == TYPE_DATE ? date_is_finite : timestamp_is_finite)(
                                       arg_integer(call, 0))));
}

static const Builtin rows[] = {
    {SCALAR(6199, "extract", (TEXT, DATE), NUMERIC, extract_date)},
    {SCALAR(6200, "extract", (TEXT, TIME), NUMERIC, extract_time)},
    {SCALAR(6201, "extract", (TEXT, TIMETZ), NUMERIC, extract_time)},
    {SCALAR(6202, "extract", (TEXT, TIMESTAMP), NUMERIC, extract_timestamp)},
    {SCALAR(6203, "extract", (TEXT, TIMESTAMPTZ), NUMERIC, extract_timestamp),
     .volatility = STABLE},
    {SCALAR(6204, "extract", (TEXT, INTERVAL), NUMERIC, extract_interval)},
    {SCALAR(1384, "date_part", (TEXT, DATE), FLOAT8, extract_timestamp)},
    {SCALAR(1385, "date_part", (TEXT, TIME), FLOAT8, extract_time)},
    {SCALAR(1273, "date_part", (TEXT, TIMETZ), FLOAT8, extract_time)},
    {SCALAR(2021, "date_part", (TEXT, TIMESTAMP), FLOAT8, extract_timestamp)},
    {SCALAR(1171, "date_part", (TEXT, TIMESTAMPTZ), FLOAT8, extract_timestamp),
     .volatility = STABLE},
    {SCALAR(1172, "date_part", (TEXT, INTERVAL), FLOAT8, extract_interval)},
    {SCALAR(2020, "date_trunc", (TEXT, TIMESTAMP), TIMESTAMP, truncate_timestamp)},
    {SCALAR(1217, "date_trunc", (TEXT, TIMESTAMPTZ), TIMESTAMPTZ, truncate_timestamp),
     .volatility = STABLE},
    {SCALAR(1284, "date_trunc", (TEXT, TIMESTAMPTZ, TEXT), TIMESTAMPTZ, truncate_timestamp),
     .volatility = STABLE},
    {SCALAR(1218, "date_trunc", (TEXT, INTERVAL), INTERVAL, truncate_interval)},
    {SCALAR(1373, "isfinite", (DATE), BOOL, is_finite)},
    {SCALAR(2048, "isfinite", (TIMESTAMP), BOOL, is_finite)},
    {SCALAR(1389, "isfinite", (TIMESTAMPTZ), BOOL, is_finite)},
    {SCALAR(1390, "isfinite", (INTERVAL), BOOL, is_finite)},
};

const BuiltinTable datetime_field_builtins = {rows, COUNT_OF(rows)};
