/* Conversions among the types of dates and times, and between time zones. */
#include "exec/func/datetime.h"

Status date_to_timestamp(int64_t date, const TimeZone *zone, int64_t *timestamp, Error *err)
{
    if (!date_is_finite(date))
        *timestamp = date > 0 ? TIMESTAMP_INFINITY : TIMESTAMP_MINUS_INFINITY;
    else if (!timestamp_join_in((CalendarTime){date, 0}, zone, timestamp))
        return error_raise(err, SQLSTATE_DATETIME_FIELD_OVERFLOW,
                           "date out of range for timestamp");
    return STATUS_OK;
}

static Status give_timetz(const Call *call, TimeTz time, Value *result, Error *err)
{
    TRY(timetz_check_offset(time.offset, err));
    return give(result, timetz_make(time, call->arena));
}

SCALAR_FUNCTION(from_date)
{
    *result = value_integer(0);
    return date_to_timestamp(arg_integer(call, 0), zone_of_type(call, call->result_type),
                             &result->integer, err);
}

/* A date and a time or a timetz, in either order. */
SCALAR_FUNCTION(from_date_and_time)
{
    int at = arg_type_oid(call, 1) == TYPE_DATE;
    int64_t date = arg_integer(call, at);
    *result = value_integer(0);
    TRY(date_to_timestamp(date, zone_of_type(call, call->arg_types[at]), &result->integer, err));
    if (!date_is_finite(date))
        return STATUS_OK;
    if (arg_type_oid(call, 1 - at) == TYPE_TIME)
        return give_timestamp_in(result, (CalendarTime){date, arg_integer(call, 1 - at)},
                                 zone_of_type(call, call->result_type), err);
    TimeTz time = timetz_open(call->args[1 - at]);
    return give_timestamp(result, (CalendarTime){date, time.time}, time.offset, err);
}

SCALAR_FUNCTION(from_timestamp)
{
    int64_t timestamp = arg_integer(call, 0);
    Oid target = call->result_type->oid;
    if (!timestamp_is_finite(timestamp)) {
        if (target == TYPE_DATE)
            return give(result, value_integer(timestamp > 0 ? DATE_INFINITY : DATE_MINUS_INFINITY));
        return give(result,
                    target == TYPE_TIME || target == TYPE_TIMETZ ? value_null() : call->args[0]);
    }
    int32_t offset = zone_state_at(zone_of_type(call, call->arg_types[0]), timestamp)->offset;
    CalendarTime local = timestamp_split(timestamp, offset);
    if (target == TYPE_DATE && !date_is_valid(local.date))
        return datetime_out_of_range("date", err);
    if (target == TYPE_DATE || target == TYPE_TIME)
        return give(result, value_integer(target == TYPE_DATE ? local.date : local.time));
    if (target == TYPE_TIMETZ)
        return give_timetz(call, (TimeTz){local.time, offset}, result, err);
    return give_timestamp_in(result, local, zone_of_type(call, call->result_type), err);
}

SCALAR_FUNCTION(time_to_timetz)
{
    const TimeZone *zone = call->environment->time_zone;
    CalendarTime local = timestamp_split_in(call->environment->transaction_start, zone);
    local.time = arg_integer(call, 0);
    return give_timetz(call, (TimeTz){local.time, zone_offset_of_local(zone, local)}, result, err);
}

SCALAR_FUNCTION(timetz_to_time)
{
    return give(result, value_integer(timetz_open(call->args[0]).time));
}

SCALAR_FUNCTION(time_to_interval)
{
    return give_interval(call, result, (Interval){.microseconds = arg_integer(call, 0)});
}

SCALAR_FUNCTION(interval_to_time)
{
    return give(result, value_integer(floor_modulo(arg_interval(call, 0).microseconds,
                                                   MICROSECONDS_PER_DAY)));
}

Status named_zone_find(Bytes name, NamedZone *named, Error *err)
{
    named->abbreviation = zone_abbreviation_find(name);
    if (named->abbreviation == NULL && !zone_lookup(name, &named->zone))
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "time zone \"%.*s\" not recognized", BYTES_FORMAT(name));
    return STATUS_OK;
}

int32_t named_zone_offset_at(const NamedZone *named, int64_t timestamp)
{
    if (named->abbreviation != NULL)
        return zone_abbreviation_at_time(named->abbreviation, timestamp).offset;
    return zone_state_at(&named->zone, timestamp)->offset;
}

int32_t named_zone_offset_of_local(const NamedZone *named, CalendarTime local)
{
    if (named->abbreviation != NULL)
        return zone_abbreviation_offset_of_local(named->abbreviation, local);
    return zone_offset_of_local(&named->zone, local);
}

/* The first argument, which is a name or an offset. */
static Status arg_zone(const Call *call, NamedZone *named, Error *err)
{
    if (arg_type_oid(call, 0) != TYPE_INTERVAL)
        return named_zone_find(arg_bytes(call, 0), named, err);
    Interval interval = arg_interval(call, 0);
    int64_t seconds = interval.microseconds / MICROSECONDS_PER_SECOND;
    bool is_time = interval.months == 0 && interval.days == 0;
    if (is_time && seconds > INT32_MIN / 2 && seconds < INT32_MAX / 2) {
        *named = (NamedZone){.zone = zone_fixed((int32_t)seconds)};
        return STATUS_OK;
    }
    Bytes text;
    TRY(type_output(call->arg_types[0], call->args[0], call->environment, call->arena, &text, err));
    return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "interval time zone \"%.*s\" %s",
                       BYTES_FORMAT(text),
                       is_time ? "is out of range" : "must not include months or days");
}

SCALAR_FUNCTION(at_time_zone)
{
    int64_t timestamp = arg_integer(call, 1);
    if (!timestamp_is_finite(timestamp))
        return give(result, call->args[1]);
    NamedZone zone;
    TRY(arg_zone(call, &zone, err));
    if (call->result_type->oid == TYPE_TIMESTAMP)
        return give_timestamp(
            result, timestamp_split(timestamp, named_zone_offset_at(&zone, timestamp)), 0, err);
    CalendarTime local = timestamp_split(timestamp, 0);
    return give_timestamp(result, local, named_zone_offset_of_local(&zone, local), err);
}

SCALAR_FUNCTION(timetz_at_time_zone)
{
    NamedZone zone;
    TRY(arg_zone(call, &zone, err));
    int32_t offset = named_zone_offset_at(&zone, call->environment->transaction_start);
    TimeTz time = timetz_open(call->args[1]);
    return give_timetz(
        call, (TimeTz){timestamp_split(time.time, offset - time.offset).time, offset}, result, err);
}

#define IMPLICIT .cast = CAST_IMPLICIT
#define ASSIGNMENT .cast = CAST_ASSIGNMENT

static const Builtin rows[] = {
    {SCALAR(2024, "timestamp", (DATE), TIMESTAMP, from_date), IMPLICIT},
    {SCALAR(1174, "timestamptz", (DATE), TIMESTAMPTZ, from_date), IMPLICIT, ZONED},
    {SCALAR(2029, "date", (TIMESTAMP), DATE, from_timestamp), ASSIGNMENT},
    {SCALAR(1316, "time", (TIMESTAMP), TIME, from_timestamp), ASSIGNMENT},
    {SCALAR(2028, "timestamptz", (TIMESTAMP), TIMESTAMPTZ, from_timestamp), IMPLICIT, ZONED},
    {SCALAR(1178, "date", (TIMESTAMPTZ), DATE, from_timestamp), ASSIGNMENT, ZONED},
    {SCALAR(2019, "time", (TIMESTAMPTZ), TIME, from_timestamp), ASSIGNMENT, ZONED},
    {SCALAR(1388, "timetz", (TIMESTAMPTZ), TIMETZ, from_timestamp), ASSIGNMENT, ZONED},
    {SCALAR(2027, "timestamp", (TIMESTAMPTZ), TIMESTAMP, from_timestamp), ASSIGNMENT, ZONED},
    {SCALAR(2047, "timetz", (TIME), TIMETZ, time_to_timetz), IMPLICIT, ZONED},
    {SCALAR(2046, "time", (TIMETZ), TIME, timetz_to_time), ASSIGNMENT},
    {SCALAR(1370, "interval", (TIME), INTERVAL, time_to_interval), IMPLICIT},
    {SCALAR(1419, "time", (INTERVAL), TIME, interval_to_time), ASSIGNMENT},

    {SCALAR(2025, "timestamp", (DATE, TIME), TIMESTAMP, from_date_and_time)},
    {SCALAR(1176, "timestamptz", (DATE, TIME), TIMESTAMPTZ, from_date_and_time), ZONED},
    {SCALAR(1359, "timestamptz", (DATE, TIMETZ), TIMESTAMPTZ, from_date_and_time)},
    {SCALAR(1272, "datetime_pl", (DATE, TIME), TIMESTAMP, from_date_and_time), PLUS},
    {SCALAR(1296, "timedate_pl", (TIME, DATE), TIMESTAMP, from_date_and_time), PLUS},
    {SCALAR(1297, "datetimetz_pl", (DATE, TIMETZ), TIMESTAMPTZ, from_date_and_time), PLUS},
    {SCALAR(1298, "timetzdate_pl", (TIMETZ, DATE), TIMESTAMPTZ, from_date_and_time), PLUS},

    {SCALAR(1159, "timezone", (TEXT, TIMESTAMPTZ), TIMESTAMP, at_time_zone)},
    {SCALAR(1026, "timezone", (INTERVAL, TIMESTAMPTZ), TIMESTAMP, at_time_zone)},
    {SCALAR(2069, "timezone", (TEXT, TIMESTAMP), TIMESTAMPTZ, at_time_zone)},
    {SCALAR(2070, "timezone", (INTERVAL, TIMESTAMP), TIMESTAMPTZ, at_time_zone)},
    {SCALAR(2037, "timezone", (TEXT, TIMETZ), TIMETZ, timetz_at_time_zone), ZONED},
    {SCALAR(2038, "timezone", (INTERVAL, TIMETZ), TIMETZ, timetz_at_time_zone)},
};

const BuiltinTable datetime_cast_builtins = {rows, COUNT_OF(rows)};
