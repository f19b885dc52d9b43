/* types/datetime.h: dates, times and intervals as values, and the calendar.
 *
 * A date is a word that counts days from 2000-01-01, in the proleptic Gregorian calendar. A
 * timestamp counts microseconds from that day's start, and a timestamptz does so in UTC. A time
 * counts them from midnight, up to 24:00. The extremes of a date or a timestamp are its infinities.
 * Zone offsets are in seconds east of Greenwich.
 */
#pragma once

#include "base/buffer.h"
#include "base/clock.h"
#include "types/environment.h"

#define MICROSECONDS_PER_MINUTE (60 * MICROSECONDS_PER_SECOND)
#define MICROSECONDS_PER_HOUR (60 * MICROSECONDS_PER_MINUTE)
#define MICROSECONDS_PER_DAY (24 * MICROSECONDS_PER_HOUR)

#define DATE_MINUS_INFINITY INT32_MIN
#define DATE_INFINITY INT32_MAX
#define TIMESTAMP_MINUS_INFINITY INT64_MIN
#define TIMESTAMP_INFINITY INT64_MAX

enum {
    SECONDS_PER_MINUTE = 60,
    SECONDS_PER_HOUR = 3600,
    SECONDS_PER_DAY = 86400,
    DAYS_PER_MONTH = 30, /* Where an interval's fields must be weighed against each other. */
    MONTHS_PER_YEAR = 12,

    DATE_OF_JULIAN_DAY_ZERO = -2451545, /* 4714-11-24 BC, the first date and timestamp. */
    DATE_OF_UNIX_EPOCH = -10957,
    DATE_END = 2145031949,          /* 5874898-01-01, just past the last date. */
    TIMESTAMP_END_DATE = 106751983, /* 294277-01-01, just past the last timestamp. */
    ZONE_OFFSET_LIMIT = 16 * SECONDS_PER_HOUR,
};

/* The year 0 is 1 BC. */
typedef struct CalendarDay {
    int year;
    int month; /* From 1. */
    int day;   /* From 1. */
} CalendarDay;

/* A timestamp taken apart. */
typedef struct CalendarTime {
    int64_t date;
    int64_t time;
} CalendarTime;

typedef struct ClockTime {
    int64_t hour;
    int minute;
    int second;
    int microsecond;
} ClockTime;

typedef struct Interval {
    int64_t microseconds;
    int32_t days;
    int32_t months;
} Interval;

typedef struct TimeTz {
    int64_t time;
    int32_t offset;
} TimeTz;

extern const char *const month_names[12];
extern const char *const weekday_names[7]; /* From Sunday. */

static inline int64_t floor_divide(int64_t dividend, int64_t divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

static inline int64_t floor_modulo(int64_t dividend, int64_t divisor)
{
    return dividend % divisor + (dividend % divisor < 0 ? divisor : 0);
}

static inline bool date_is_finite(int64_t date)
{
    return date != DATE_MINUS_INFINITY && date != DATE_INFINITY;
}

static inline bool date_is_valid(int64_t date)
{
    return date >= DATE_OF_JULIAN_DAY_ZERO && date < DATE_END;
}

static inline bool timestamp_is_finite(int64_t timestamp)
{
    return timestamp != TIMESTAMP_MINUS_INFINITY && timestamp != TIMESTAMP_INFINITY;
}

static inline bool timestamp_is_valid(int64_t timestamp)
{
    return timestamp >= DATE_OF_JULIAN_DAY_ZERO * MICROSECONDS_PER_DAY &&
           timestamp < TIMESTAMP_END_DATE * MICROSECONDS_PER_DAY;
}

/* `day` may run past the end of its month. */
int64_t date_from_calendar(CalendarDay day);
CalendarDay date_to_calendar(int64_t date);
int days_in_month(int year, int month);

/* From 0 for Sunday. */
static inline int date_weekday(int64_t date)
{
    return (int)floor_modulo(date + 6, 7);
}

/* From 1. */
int date_day_of_year(int64_t date);

/* The week of ISO 8601, from 1, and the year it belongs to. */
int date_iso_week(int64_t date, int *iso_year);

/* The Monday on or before it. */
int64_t date_start_of_week(int64_t date);

/* The Monday of week 1. */
int64_t date_of_iso_year(int iso_year);

/* Each field has the sign of `time`. */
ClockTime time_to_clock(int64_t time);

static inline int64_t time_from_fields(int64_t hour, int64_t minute, int64_t second)
{
    return ((hour * 60 + minute) * 60 + second) * MICROSECONDS_PER_SECOND;
}

/* Of a finite timestamp, as a clock at `offset` shows it. */
CalendarTime timestamp_split(int64_t timestamp, int32_t offset);

/* The reverse. `local.time` may be any length. False if the result is out of range. */
bool timestamp_join(CalendarTime local, int32_t offset, int64_t *timestamp);

/* As a clock in `zone` shows it. A local time that the zone skips is read with the offset from
 * before the change, and one that it repeats with the offset from after. */
CalendarTime timestamp_split_in(int64_t timestamp, const TimeZone *zone);
bool timestamp_join_in(CalendarTime local, const TimeZone *zone, int64_t *timestamp);

/* Rounds microseconds to `precision` digits of a second. False on overflow. */
bool time_round(int64_t time, int precision, int64_t *rounded);

Interval interval_open(Value value);
Value interval_make(Interval interval, Arena *arena);

/* Reads the text form. `typmod` decides only what a bare number counts. */
Status interval_parse(Bytes text, int32_t typmod, const Environment *environment, Arena *arena,
                      Value *value, Error *err);

/* Its length in microseconds, with months of 30 days: what intervals compare by. */
__int128 interval_span(Interval interval);

TimeTz timetz_open(Value value);
Value timetz_make(TimeTz time, Arena *arena);

/* Fails with 22009 if a timetz with this offset could not be read back. A zone may give any. */
Status timetz_check_offset(int32_t offset, Error *err);

/* What a field of a date, a time or an interval counts. */
typedef enum TimeUnit {
    UNIT_NONE,
    UNIT_MICROSECOND,
    UNIT_MILLISECOND,
    UNIT_SECOND,
    UNIT_MINUTE,
    UNIT_HOUR,
    UNIT_DAY,
    UNIT_WEEK,
    UNIT_MONTH,
    UNIT_QUARTER,
    UNIT_YEAR,
    UNIT_DECADE,
    UNIT_CENTURY,
    UNIT_MILLENNIUM,
    UNIT_ZONE,
    UNIT_ZONE_HOUR,
    UNIT_ZONE_MINUTE,

    /* These only extract() knows. */
    UNIT_EPOCH,
    UNIT_JULIAN,
    UNIT_WEEKDAY,
    UNIT_ISO_WEEKDAY,
    UNIT_DAY_OF_YEAR,
    UNIT_ISO_YEAR,
} TimeUnit;

/* By any of its names, in any case. */
TimeUnit time_unit_find(Bytes name);

/* The length of a unit up to UNIT_DAY in microseconds, and of one from UNIT_MONTH to
 * UNIT_MILLENNIUM in months. */
int64_t time_unit_size(TimeUnit unit);

/* Drops what is finer than `unit`, which has a size. */
Interval interval_truncate(Interval interval, TimeUnit unit);

/* "<what> out of range", with 22008. */
static inline Status datetime_out_of_range(const char *what, Error *err)
{
    return error_raise(err, SQLSTATE_DATETIME_FIELD_OVERFLOW, "%s out of range", what);
}

/* Appends "+05", or "+05:30" or "+05:30:15" if it takes that. */
void zone_offset_format(int32_t offset, Buffer *text);

/* Appends a date, a timestamp or a timestamptz as XML Schema and JSON want it. */
void datetime_format_iso_8601(Oid type, int64_t value, const Environment *environment,
                              Buffer *text);
