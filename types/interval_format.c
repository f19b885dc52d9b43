/* Writing intervals in each IntervalStyle. */
#include <inttypes.h>
#include <stdlib.h>

#include "types/datetime_scan.h"
#include "types/scalar.h"

enum {
    YEARS,
    MONTHS,
    DAYS,
    HOURS,
    MINUTES,
    SECONDS, /* In microseconds. */
    FIELD_COUNT,
};

static const char *const field_names[] = {"year", "mon", "day", "hour", "min", "sec"};

static void append_field(int field, int64_t amount, Buffer *text)
{
    if (field != SECONDS) {
        integer_format(amount, text);
        return;
    }
    if (amount < 0)
        buffer_append_byte(text, '-');
    integer_format(llabs(amount / MICROSECONDS_PER_SECOND), text);
    fraction_format((int)(amount % MICROSECONDS_PER_SECOND), text);
}

static void append_with_name(int field, int64_t amount, Buffer *text)
{
    bool is_one = field == SECONDS ? llabs(amount) == MICROSECONDS_PER_SECOND : amount == 1;
    append_field(field, amount, text);
    buffer_format(text, " %s%s", field_names[field], is_one ? "" : "s");
}

/* -1 years -2 mons +3 days -04:05:06 */
static void format_postgres(const int64_t *fields, int64_t time, Buffer *text)
{
    int64_t previous = 0;
    for (int field = YEARS; field <= HOURS; field++) {
        int64_t amount = field == HOURS ? time : fields[field];
        if (amount == 0 && (field != HOURS || previous != 0))
            continue;
        if (previous != 0)
            buffer_append_string(text, previous < 0 && amount > 0 ? " +" : " ");
        if (field != HOURS)
            append_with_name(field, amount, text);
        else if (time < 0)
            buffer_append_byte(text, '-');
        if (field == HOURS)
            clock_format(time_to_clock(time), 2, text);
        previous = amount;
    }
}

/* @ 1 year 2 mons -3 days 4 hours 5 mins 6 secs ago */
static void format_verbose(const int64_t *fields, Buffer *text)
{
    int sign = 0;
    buffer_append_byte(text, '@');
    for (int field = YEARS; field < FIELD_COUNT; field++) {
        if (fields[field] == 0)
            continue;
        if (sign == 0)
            sign = fields[field] < 0 ? -1 : 1;
        buffer_append_byte(text, ' ');
        append_with_name(field, sign * fields[field], text);
    }
    if (sign <= 0)
        buffer_append_string(text, sign == 0 ? " 0" : " ago");
}

/* P-1Y-2M3DT-4H-5M-6S */
static void format_iso_8601(const int64_t *fields, Interval interval, Buffer *text)
{
    buffer_append_byte(text, 'P');
    for (int field = YEARS; field < FIELD_COUNT; field++) {
        if (field == HOURS && interval.microseconds != 0)
            buffer_append_byte(text, 'T');
        if (fields[field] != 0) {
            append_field(field, fields[field], text);
            buffer_append_byte(text, "YMDHMS"[field]);
        }
    }
    if (interval.months == 0 && interval.days == 0 && interval.microseconds == 0)
        buffer_append_string(text, "T0S");
}

/* 1-2, or 3 4:05:06. What the standard cannot say gets all its fields, with their signs. */
static void format_standard(const int64_t *fields, Interval interval, Buffer *text)
{
    int64_t time = interval.microseconds;
    bool has_negative = interval.months < 0 || interval.days < 0 || time < 0;
    bool has_positive = interval.months > 0 || interval.days > 0 || time > 0;
    bool has_day_time = interval.days != 0 || time != 0;
    if ((has_negative && has_positive) || (interval.months != 0 && has_day_time)) {
        buffer_format(text, "%c%lld-%lld %+" PRId32 " %c", interval.months < 0 ? '-' : '+',
                      llabs(fields[YEARS]), llabs(fields[MONTHS]), interval.days,
                      time < 0 ? '-' : '+');
        clock_format(time_to_clock(time), 1, text);
        return;
    }
    if (has_negative)
        buffer_append_byte(text, '-');
    if (interval.months != 0)
        buffer_format(text, "%lld-%lld", llabs(fields[YEARS]), llabs(fields[MONTHS]));
    else if (!has_day_time)
        buffer_append_byte(text, '0');
    if (interval.days != 0)
        buffer_format(text, "%lld ", llabs(fields[DAYS]));
    if (has_day_time)
        clock_format(time_to_clock(time), 1, text);
}

void interval_format(Interval interval, IntervalStyle style, Buffer *text)
{
    ClockTime clock = time_to_clock(interval.microseconds);
    int64_t fields[FIELD_COUNT] = {
        [YEARS] = interval.months / MONTHS_PER_YEAR,
        [MONTHS] = interval.months % MONTHS_PER_YEAR,
        [DAYS] = interval.days,
        [HOURS] = clock.hour,
        [MINUTES] = clock.minute,
        [SECONDS] = interval.microseconds % MICROSECONDS_PER_MINUTE,
    };
    switch (style) {
    case INTERVAL_STYLE_POSTGRES:
        format_postgres(fields, interval.microseconds, text);
        break;
    case INTERVAL_STYLE_POSTGRES_VERBOSE:
        format_verbose(fields, text);
        break;
    case INTERVAL_STYLE_SQL_STANDARD:
        format_standard(fields, interval, text);
        break;
    case INTERVAL_STYLE_ISO_8601:
        format_iso_8601(fields, interval, text);
        break;
    }
}
