/* Moving dates, times and timestamps, and measuring between them. */
#include "exec/func/arithmetic.h"
#include "exec/func/datetime.h"

static Status give_date(Value *result, int64_t date, int64_t days, Error *err)
{
    if (!date_is_finite(date))
        return give(result, value_integer(date));
    return date_is_valid(date + days) ? give(result, value_integer(date + days))
                                      : datetime_out_of_range("date", err);
}

SCALAR_FUNCTION(date_add_days)
{
    int at = arg_type_oid(call, 1) == TYPE_DATE;
    return give_date(result, arg_integer(call, at), arg_integer(call, 1 - at), err);
}

SCALAR_FUNCTION(date_subtract_days)
{
    return give_date(result, arg_integer(call, 0), -arg_integer(call, 1), err);
}

static Status cannot_subtract(const char *what, Error *err)
{
    return error_raise(err, SQLSTATE_DATETIME_FIELD_OVERFLOW, "cannot subtract infinite %s", what);
}

SCALAR_FUNCTION(date_difference)
{
    if (!date_is_finite(arg_integer(call, 0)) || !date_is_finite(arg_integer(call, 1)))
        return cannot_subtract("dates", err);
    return give(result, value_integer(arg_integer(call, 0) - arg_integer(call, 1)));
}

/* A day that the new month lacks becomes its last. */
static int64_t date_add_months(int64_t date, int64_t months)
{
    CalendarDay day = date_to_calendar(date);
    months += day.month - 1;
    day.year += (int)floor_divide(months, MONTHS_PER_YEAR);
    day.month = (int)floor_modulo(months, MONTHS_PER_YEAR) + 1;
    day.day = MIN(day.day, days_in_month(day.year, day.month));
    return date_from_calendar(day);
}

/* Months and then days move the date in `zone` and keep its time of day. */
static Status move_timestamp(int64_t timestamp, int64_t sign, Interval interval,
                             const TimeZone *zone, Value *result, Error *err)
{
    *result = value_integer(timestamp);
    if (!timestamp_is_finite(timestamp))
        return STATUS_OK;
    if (interval.months != 0) {
        CalendarTime local = timestamp_split_in(result->integer, zone);
        local.date = date_add_months(local.date, sign * interval.months);
        TRY(give_timestamp_in(result, local, zone, err));
    }
    if (interval.days != 0) {
        CalendarTime local = timestamp_split_in(result->integer, zone);
        local.date += sign * interval.days;
        TRY(give_timestamp_in(result, local, zone, err));
    }
    __int128 moved = result->integer + (__int128)sign * interval.microseconds;
    if (moved != (int64_t)moved || !timestamp_is_valid((int64_t)moved))
        return datetime_out_of_range("timestamp", err);
    return give(result, value_integer((int64_t)moved));
}

static int64_t wrap_time(int64_t time, int sign, Interval interval)
{
    return floor_modulo(time + sign * (interval.microseconds % MICROSECONDS_PER_DAY),
                        MICROSECONDS_PER_DAY);
}

/* Moves the argument at `index` by an interval. A date becomes a timestamp. */
static Status move(const Call *call, int index, int sign, Interval interval, Value *result,
                   Error *err)
{
    Value value = call->args[index];
    const TimeZone *zone = zone_of_type(call, call->arg_types[index]);
    switch (arg_type_oid(call, index)) {
    case TYPE_TIME:
        return give(result, value_integer(wrap_time(value.integer, sign, interval)));
    case TYPE_TIMETZ: {
        TimeTz time = timetz_open(value);
        time.time = wrap_time(time.time, sign, interval);
        return give(result, timetz_make(time, call->arena));
    }
    case TYPE_DATE:
        TRY(date_to_timestamp(value.integer, zone, &value.integer, err));
        break;
    default:
        break;
    }
    return move_timestamp(value.integer, sign, interval, zone, result, err);
}

SCALAR_FUNCTION(add)
{
    int at = arg_type_oid(call, 0) == TYPE_INTERVAL;
    return move(call, at, 1, arg_interval(call, 1 - at), result, err);
}

SCALAR_FUNCTION(subtract)
{
    return move(call, 0, -1, arg_interval(call, 1), result, err);
}

SCALAR_FUNCTION(time_difference)
{
    return give_interval(call, result,
                         (Interval){.microseconds = arg_integer(call, 0) - arg_integer(call, 1)});
}

SCALAR_FUNCTION(difference)
{
    if (!timestamp_is_finite(arg_integer(call, 0)) || !timestamp_is_finite(arg_integer(call, 1)))
        return cannot_subtract("timestamps", err);
    Interval interval = {0};
    if (__builtin_sub_overflow(arg_integer(call, 0), arg_integer(call, 1), &interval.microseconds))
        return datetime_out_of_range("interval", err);
    TRY(interval_justify_hours(&interval, err));
    return give_interval(call, result, interval);
}

/* Subtracts field by field. A month that is borrowed is as long as that of the earlier time. */
SCALAR_FUNCTION(age)
{
    const Environment *environment = call->environment;
    const TimeZone *zone = zone_of_type(call, call->arg_types[0]);
    int64_t to = arg_integer(call, 0);
    int64_t from = arg_integer(call, call->count - 1);
    if (call->count == 1)
        TRY(date_to_timestamp(
            timestamp_split_in(environment->transaction_start, environment->time_zone).date, zone,
            &to, err));
    if (!timestamp_is_finite(from) || !timestamp_is_finite(to))
        return datetime_out_of_range("timestamp", err);

    CalendarTime early = timestamp_split_in(MIN(from, to), zone);
    CalendarTime late = timestamp_split_in(MAX(from, to), zone);
    CalendarDay first = date_to_calendar(early.date);
    CalendarDay last = date_to_calendar(late.date);
    Interval span = {
        .microseconds = floor_modulo(late.time - early.time, MICROSECONDS_PER_DAY),
        .days = last.day - first.day - (late.time < early.time),
        .months = (last.year - first.year) * MONTHS_PER_YEAR + last.month - first.month,
    };
    for (; span.days < 0; span.months--)
        span.days += days_in_month(first.year, first.month);
    TRY(interval_combine((Interval){0}, to < from ? -1 : 1, span, &span, err));
    return give_interval(call, result, span);
}

SCALAR_FUNCTION(date_bin)
{
    Interval stride = arg_interval(call, 0);
    int64_t timestamp = arg_integer(call, 1);
    if (!timestamp_is_finite(timestamp))
        return give(result, call->args[1]);
    if (!timestamp_is_finite(arg_integer(call, 2)))
        return datetime_out_of_range("origin", err);
    if (stride.months != 0)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "timestamps cannot be binned into intervals containing months or years");
    int64_t width = (int64_t)interval_span(stride);
    int64_t distance;
    if (width != interval_span(stride) ||
        __builtin_sub_overflow(timestamp, arg_integer(call, 2), &distance))
        return datetime_out_of_range("interval", err);
    if (width <= 0)
        return error_raise(err, SQLSTATE_DATETIME_FIELD_OVERFLOW,
                           "stride must be greater than zero");
    return move_timestamp(timestamp, -1, (Interval){.microseconds = floor_modulo(distance, width)},
                          NULL, result, err);
}

/* A period's end is NULL if either of its arguments is. */
static Status period_of(const Call *call, int index, Value *start, Value *end, Error *err)
{
    Value a = call->args[index];
    Value b = call->args[index + 1];
    if (arg_type_oid(call, index + 1) == TYPE_INTERVAL && !b.is_null) {
        if (a.is_null)
            b = a;
        else
            TRY(move(call, index, 1, interval_open(b), &b, err));
    }
    bool is_reversed = a.is_null || (!b.is_null && value_compare(call->arg_types[0], a, b) > 0);
    *start = is_reversed ? b : a;
    *end = is_reversed ? a : b;
    return STATUS_OK;
}

SCALAR_FUNCTION(overlaps)
{
    const Type *type = call->arg_types[0];
    Value starts[2];
    Value ends[2];
    TRY(period_of(call, 0, &starts[0], &ends[0], err));
    TRY(period_of(call, 2, &starts[1], &ends[1], err));
    if (starts[0].is_null || starts[1].is_null)
        return give(result, value_null());
    int order = value_compare(type, starts[0], starts[1]);
    int first = order > 0;
    if (order != 0 && !ends[first].is_null &&
        value_compare(type, starts[1 - first], ends[first]) < 0)
        return give(result, value_bool(true));
    return give(result, ends[0].is_null || ends[1].is_null ? value_null() : value_bool(order == 0));
}

static Status give_in_range(const Call *call, Value *result, __int128 excess)
{
    return give(result, value_bool(arg_integer(call, 4) ? excess <= 0 : excess >= 0));
}

static int range_sign(const Call *call)
{
    return arg_integer(call, 3) ? -1 : 1;
}

SCALAR_FUNCTION(timestamp_in_range)
{
    if (interval_span(arg_interval(call, 2)) < 0)
        return in_range_bad_offset(err);
    int64_t timestamp = arg_integer(call, 0);
    if (arg_type_oid(call, 0) == TYPE_DATE)
        TRY(date_to_timestamp(timestamp, zone_of_type(call, call->arg_types[0]), &timestamp, err));
    Value bound;
    TRY(move(call, 1, range_sign(call), arg_interval(call, 2), &bound, err));
    return give_in_range(call, result, (__int128)timestamp - bound.integer);
}

SCALAR_FUNCTION(interval_in_range)
{
    __int128 offset = interval_span(arg_interval(call, 2));
    if (offset < 0)
        return in_range_bad_offset(err);
    __int128 distance = interval_span(arg_interval(call, 0)) - interval_span(arg_interval(call, 1));
    return give_in_range(call, result, distance - range_sign(call) * offset);
}

/* A frame does not wrap around midnight. */
SCALAR_FUNCTION(time_in_range)
{
    __int128 offset = arg_interval(call, 2).microseconds;
    if (offset < 0)
        return in_range_bad_offset(err);
    TimeTz times[2];
    for (int i = 0; i < 2; i++)
        times[i] = arg_type_oid(call, i) == TYPE_TIMETZ ? timetz_open(call->args[i])
                                                        : (TimeTz){arg_integer(call, i), 0};
    int32_t west = times[1].offset - times[0].offset;
    __int128 excess =
        times[0].time - times[1].time + west * MICROSECONDS_PER_SECOND - range_sign(call) * offset;
    return give_in_range(call, result, excess != 0 ? excess : west);
}

/* The state is the row before. */
SET_FUNCTION(generate_series)
{
    Interval step = arg_interval(call, 2);
    if (interval_span(step) == 0)
        return step_is_zero(err);
    Value *current = *state;
    if (current == NULL)
        *state = current = arena_copy(call->arena, &call->args[0], sizeof *current);
    else
        TRY(move_timestamp(current->integer, 1, step, zone_of_type(call, call->result_type),
                           current, err));
    int64_t stop = arg_integer(call, 1);
    *done = interval_span(step) > 0 ? current->integer > stop : current->integer < stop;
    return give(row, *current);
}

#define OVERLAPS(oid, args) SCALAR(oid, "overlaps", args, BOOL, overlaps), .takes_nulls = true
#define IN_RANGE(oid, type, function)                                                              \
    SCALAR(oid, "in_range", (type, type, INTERVAL, BOOL, BOOL), BOOL, function)

static const Builtin rows[] = {
    {SCALAR(1140, "date_mi", (DATE, DATE), INT4, date_difference), MINUS},
    {SCALAR(1141, "date_pli", (DATE, INT4), DATE, date_add_days), PLUS},
    {SCALAR(2550, "integer_pl_date", (INT4, DATE), DATE, date_add_days), PLUS},
    {SCALAR(1142, "date_mii", (DATE, INT4), DATE, date_subtract_days), MINUS},
    {SCALAR(2071, "date_pl_interval", (DATE, INTERVAL), TIMESTAMP, add), PLUS},
    {SCALAR(2546, "interval_pl_date", (INTERVAL, DATE), TIMESTAMP, add), PLUS},
    {SCALAR(2072, "date_mi_interval", (DATE, INTERVAL), TIMESTAMP, subtract), MINUS},
    {SCALAR(1690, "time_mi_time", (TIME, TIME), INTERVAL, time_difference), MINUS},
    {SCALAR(1747, "time_pl_interval", (TIME, INTERVAL), TIME, add), PLUS},
    {SCALAR(1848, "interval_pl_time", (INTERVAL, TIME), TIME, add), PLUS},
    {SCALAR(1748, "time_mi_interval", (TIME, INTERVAL), TIME, subtract), MINUS},
    {SCALAR(1749, "timetz_pl_interval", (TIMETZ, INTERVAL), TIMETZ, add), PLUS},
    {SCALAR(2547, "interval_pl_timetz", (INTERVAL, TIMETZ), TIMETZ, add), PLUS},
    {SCALAR(1750, "timetz_mi_interval", (TIMETZ, INTERVAL), TIMETZ, subtract), MINUS},
    {SCALAR(2031, "timestamp_mi", (TIMESTAMP, TIMESTAMP), INTERVAL, difference), MINUS},
    {SCALAR(2032, "timestamp_pl_interval", (TIMESTAMP, INTERVAL), TIMESTAMP, add), PLUS},
    {SCALAR(2548, "interval_pl_timestamp", (INTERVAL, TIMESTAMP), TIMESTAMP, add), PLUS},
    {SCALAR(2033, "timestamp_mi_interval", (TIMESTAMP, INTERVAL), TIMESTAMP, subtract), MINUS},
    {SCALAR(1188, "timestamptz_mi", (TIMESTAMPTZ, TIMESTAMPTZ), INTERVAL, difference), MINUS},
    {SCALAR(1189, "timestamptz_pl_interval", (TIMESTAMPTZ, INTERVAL), TIMESTAMPTZ, add), PLUS,
     ZONED},
    {SCALAR(2549, "interval_pl_timestamptz", (INTERVAL, TIMESTAMPTZ), TIMESTAMPTZ, add), PLUS,
     ZONED},
    {SCALAR(1190, "timestamptz_mi_interval", (TIMESTAMPTZ, INTERVAL), TIMESTAMPTZ, subtract), MINUS,
     ZONED},

    {SCALAR(2058, "age", (TIMESTAMP, TIMESTAMP), INTERVAL, age)},
    {SCALAR(2059, "age", (TIMESTAMP), INTERVAL, age), ZONED},
    {SCALAR(1199, "age", (TIMESTAMPTZ, TIMESTAMPTZ), INTERVAL, age)},
    {SCALAR(1386, "age", (TIMESTAMPTZ), INTERVAL, age), ZONED},
    {SCALAR(6177, "date_bin", (INTERVAL, TIMESTAMP, TIMESTAMP), TIMESTAMP, date_bin)},
    {SCALAR(6178, "date_bin", (INTERVAL, TIMESTAMPTZ, TIMESTAMPTZ), TIMESTAMPTZ, date_bin)},
    {SET_OF(938, "generate_series", (TIMESTAMP, TIMESTAMP, INTERVAL), TIMESTAMP, generate_series)},
    {SET_OF(939, "generate_series", (TIMESTAMPTZ, TIMESTAMPTZ, INTERVAL), TIMESTAMPTZ,
            generate_series),
     ZONED},

    {OVERLAPS(1271, (TIMETZ, TIMETZ, TIMETZ, TIMETZ))},
    {OVERLAPS(1304, (TIMESTAMPTZ, TIMESTAMPTZ, TIMESTAMPTZ, TIMESTAMPTZ))},
    {OVERLAPS(1305, (TIMESTAMPTZ, INTERVAL, TIMESTAMPTZ, INTERVAL)), ZONED},
    {OVERLAPS(1306, (TIMESTAMPTZ, TIMESTAMPTZ, TIMESTAMPTZ, INTERVAL)), ZONED},
    {OVERLAPS(1307, (TIMESTAMPTZ, INTERVAL, TIMESTAMPTZ, TIMESTAMPTZ)), ZONED},
    {OVERLAPS(1308, (TIME, TIME, TIME, TIME))},
    {OVERLAPS(1309, (TIME, INTERVAL, TIME, INTERVAL))},
    {OVERLAPS(1310, (TIME, TIME, TIME, INTERVAL))},
    {OVERLAPS(1311, (TIME, INTERVAL, TIME, TIME))},
    {OVERLAPS(2041, (TIMESTAMP, TIMESTAMP, TIMESTAMP, TIMESTAMP))},
    {OVERLAPS(2042, (TIMESTAMP, INTERVAL, TIMESTAMP, INTERVAL))},
    {OVERLAPS(2043, (TIMESTAMP, TIMESTAMP, TIMESTAMP, INTERVAL))},
    {OVERLAPS(2044, (TIMESTAMP, INTERVAL, TIMESTAMP, TIMESTAMP))},

    {IN_RANGE(4133, DATE, timestamp_in_range)},
    {IN_RANGE(4134, TIMESTAMP, timestamp_in_range)},
    {IN_RANGE(4135, TIMESTAMPTZ, timestamp_in_range), ZONED},
    {IN_RANGE(4136, INTERVAL, interval_in_range)},
    {IN_RANGE(4137, TIME, time_in_range)},
    {IN_RANGE(4138, TIMETZ, time_in_range)},
};

const BuiltinTable datetime_arithmetic_builtins = {rows, COUNT_OF(rows)};
