/* The operators, functions and aggregates of intervals alone. */
#include <math.h>

#include "exec/func/arithmetic.h"
#include "exec/func/datetime.h"

static Status overflow(Error *err)
{
    return datetime_out_of_range("interval", err);
}

static Status narrow(__int128 microseconds, int64_t days, int64_t months, Interval *result,
                     Error *err)
{
    *result = (Interval){(int64_t)microseconds, (int32_t)days, (int32_t)months};
    bool fits =
        result->microseconds == microseconds && result->days == days && result->months == months;
    return fits ? STATUS_OK : overflow(err);
}

Status interval_combine(Interval a, int sign, Interval b, Interval *result, Error *err)
{
    return narrow(a.microseconds + (__int128)sign * b.microseconds, a.days + (int64_t)sign * b.days,
                  a.months + (int64_t)sign * b.months, result, err);
}

static double round_to_millionths(double real)
{
    return rint(real * 1e6) / 1e6;
}

/* Makes an interval of fields with fractions, which spill downwards. The steps and their rounding
 * decide the last microsecond. */
static Status from_fractions(double microseconds, double days, double months, Interval *result,
                             Error *err)
{
    if (!(fabs(months) < 0x1p32 && fabs(days) < 0x1p32))
        return overflow(err);
    double month_days = round_to_millionths((months - trunc(months)) * DAYS_PER_MONTH);
    double seconds = round_to_millionths((days - trunc(days) + month_days - trunc(month_days)) *
                                         SECONDS_PER_DAY);
    double second_days = trunc(seconds / SECONDS_PER_DAY);
    microseconds = rint(microseconds + (seconds - second_days * SECONDS_PER_DAY) * 1e6);
    if (!(fabs(microseconds) < 0x1p64))
        return overflow(err);
    return narrow((__int128)microseconds, (int64_t)(trunc(days) + trunc(month_days) + second_days),
                  (int64_t)months, result, err);
}

Status interval_multiply(Interval interval, double factor, Interval *result, Error *err)
{
    return from_fractions((double)interval.microseconds * factor, interval.days * factor,
                          interval.months * factor, result, err);
}

static Status give_quotient(const Call *call, Value *result, Interval interval, double divisor,
                            Error *err)
{
    if (divisor == 0)
        return division_by_zero(err);
    TRY(from_fractions((double)interval.microseconds / divisor, interval.days / divisor,
                       interval.months / divisor, &interval, err));
    return give_interval(call, result, interval);
}

static Status give_combined(const Call *call, Value *result, Interval a, int sign, Interval b,
                            Error *err)
{
    TRY(interval_combine(a, sign, b, &a, err));
    return give_interval(call, result, a);
}

SCALAR_FUNCTION(add)
{
    return give_combined(call, result, arg_interval(call, 0), 1, arg_interval(call, 1), err);
}

SCALAR_FUNCTION(subtract)
{
    return give_combined(call, result, arg_interval(call, 0), -1, arg_interval(call, 1), err);
}

SCALAR_FUNCTION(negate)
{
    return give_combined(call, result, (Interval){0}, -1, arg_interval(call, 0), err);
}

SCALAR_FUNCTION(multiply)
{
    int at = arg_type_oid(call, 1) == TYPE_INTERVAL;
    Interval product;
    TRY(interval_multiply(arg_interval(call, at), arg_real(call, 1 - at), &product, err));
    return give_interval(call, result, product);
}

SCALAR_FUNCTION(divide)
{
    return give_quotient(call, result, arg_interval(call, 0), arg_real(call, 1), err);
}

/* Justifying divides a total afresh, which also gives its fields one sign. */
Status interval_justify_hours(Interval *interval, Error *err)
{
    __int128 span = interval_span((Interval){interval->microseconds, interval->days, 0});
    return narrow(span % MICROSECONDS_PER_DAY, (int64_t)(span / MICROSECONDS_PER_DAY),
                  interval->months, interval, err);
}

static Status give_with_months(const Call *call, Value *result, int64_t microseconds, int64_t days,
                               Error *err)
{
    Interval interval;
    TRY(narrow(microseconds, days % DAYS_PER_MONTH, days / DAYS_PER_MONTH, &interval, err));
    return give_interval(call, result, interval);
}

SCALAR_FUNCTION(justify_hours)
{
    Interval interval = arg_interval(call, 0);
    TRY(interval_justify_hours(&interval, err));
    return give_interval(call, result, interval);
}

SCALAR_FUNCTION(justify_days)
{
    Interval interval = arg_interval(call, 0);
    return give_with_months(call, result, interval.microseconds,
                            (int64_t)interval.months * DAYS_PER_MONTH + interval.days, err);
}

SCALAR_FUNCTION(justify_interval)
{
    __int128 span = interval_span(arg_interval(call, 0));
    return give_with_months(call, result, (int64_t)(span % MICROSECONDS_PER_DAY),
                            (int64_t)(span / MICROSECONDS_PER_DAY), err);
}

SCALAR_FUNCTION(make_interval)
{
    double microseconds = rint(arg_real(call, 6) * 1e6);
    if (!(fabs(microseconds) < 0x1p64))
        return overflow(err);
    __int128 minutes = arg_integer(call, 4) * 60 + arg_integer(call, 5);
    Interval interval;
    TRY(narrow(minutes * MICROSECONDS_PER_MINUTE + (__int128)microseconds,
               arg_integer(call, 2) * 7 + arg_integer(call, 3),
               arg_integer(call, 0) * MONTHS_PER_YEAR + arg_integer(call, 1), &interval, err));
    return give_interval(call, result, interval);
}

typedef struct Total {
    int64_t count;
    Interval sum;
} Total;

static Status step_total(Call *call, void *state, UNUSED Arena *state_arena, Error *err)
{
    Total *total = state;
    total->count++;
    return interval_combine(total->sum, 1, arg_interval(call, 0), &total->sum, err);
}

static Status finish_sum(Call *call, void *state, Value *result, UNUSED Error *err)
{
    const Total *total = state;
    return total->count == 0 ? give(result, value_null()) : give_interval(call, result, total->sum);
}

static Status finish_mean(Call *call, void *state, Value *result, Error *err)
{
    const Total *total = state;
    if (total->count == 0)
        return give(result, value_null());
    return give_quotient(call, result, total->sum, (double)total->count, err);
}

static const Aggregate sum = {
    .state_size = sizeof(Total), .step = step_total, .finish = finish_sum};
static const Aggregate mean = {
    .state_size = sizeof(Total), .step = step_total, .finish = finish_mean};

static const Builtin rows[] = {
    {SCALAR(1168, "interval_um", (INTERVAL), INTERVAL, negate), .operator_name = "-"},
    {SCALAR(1169, "interval_pl", (INTERVAL, INTERVAL), INTERVAL, add), .operator_name = "+"},
    {SCALAR(1170, "interval_mi", (INTERVAL, INTERVAL), INTERVAL, subtract), .operator_name = "-"},
    {SCALAR(1618, "interval_mul", (INTERVAL, FLOAT8), INTERVAL, multiply), .operator_name = "*"},
    {SCALAR(1624, "mul_d_interval", (FLOAT8, INTERVAL), INTERVAL, multiply), .operator_name = "*"},
    {SCALAR(1326, "interval_div", (INTERVAL, FLOAT8), INTERVAL, divide), .operator_name = "/"},
    {SCALAR(1175, "justify_hours", (INTERVAL), INTERVAL, justify_hours)},
    {SCALAR(1295, "justify_days", (INTERVAL), INTERVAL, justify_days)},
    {SCALAR(2711, "justify_interval", (INTERVAL), INTERVAL, justify_interval)},
    {SCALAR(3464, "make_interval", (INT4, INT4, INT4, INT4, INT4, INT4, FLOAT8), INTERVAL,
            make_interval),
     ARG_NAMES("years", "months", "weeks", "days", "hours", "mins", "secs"),
     DEFAULTS("0", "0", "0", "0", "0", "0", "0")},
    {AGGREGATE(2113, "sum", (INTERVAL), INTERVAL, sum)},
    {AGGREGATE(2106, "avg", (INTERVAL), INTERVAL, mean)},
};

const BuiltinTable interval_builtins = {rows, COUNT_OF(rows)};
