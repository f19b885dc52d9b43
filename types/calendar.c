#include "types/datetime.h"

#include "types/scalar.h"
#include "types/text.h"
#include "types/typmod.h"
#include "types/zone.h"

const char *const month_names[12] = {
    "January", "February", "March",     "April",   "May",      "June",
    "July",    "August",   "September", "October", "November", "December",
};

const char *const weekday_names[7] = {
    "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday",
};

/* The calendar repeats every 400 years. Within such an era, years are counted from March, which
 * puts the leap day last and makes the months before it average 153 days in 5. */
enum {
    ERA_YEARS = 400,
    ERA_DAYS = 146097,
    FIRST_ERA_YEAR = 2000,
    FIRST_ERA_DATE = 60, /* 2000-03-01 */
};

static int days_before_year(int year_of_era)
{
    return year_of_era * 365 + year_of_era / 4 - year_of_era / 100;
}

static int days_before_month(int month_from_march)
{
    return (153 * month_from_march + 2) / 5;
}

int64_t date_from_calendar(CalendarDay day)
{
    int64_t year = (int64_t)day.year - FIRST_ERA_YEAR - (day.month <= 2);
    return FIRST_ERA_DATE + floor_divide(year, ERA_YEARS) * ERA_DAYS +
           days_before_year((int)floor_modulo(year, ERA_YEARS)) +
           days_before_month((day.month + 9) % MONTHS_PER_YEAR) + day.day - 1;
}

CalendarDay date_to_calendar(int64_t date)
{
    int64_t era = floor_divide(date - FIRST_ERA_DATE, ERA_DAYS);
    int day = (int)floor_modulo(date - FIRST_ERA_DATE, ERA_DAYS);
    int year = (day - day / 1460 + day / 36524 - day / (ERA_DAYS - 1)) / 365;
    day -= days_before_year(year);
    int month = (5 * day + 2) / 153;
    return (CalendarDay){
        .year = (int)(FIRST_ERA_YEAR + era * ERA_YEARS + year + (month >= 10)),
        .month = (month + 2) % MONTHS_PER_YEAR + 1,
        .day = day - days_before_month(month) + 1,
    };
}

int days_in_month(int year, int month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (month == 2 && is_leap);
}

int date_day_of_year(int64_t date)
{
    return (int)(date - date_from_calendar((CalendarDay){date_to_calendar(date).year, 1, 0}));
}

int64_t date_start_of_week(int64_t date)
{
    return date - (date_weekday(date) + 6) % 7;
}

/* A week belongs to the year of its Thursday. */
int date_iso_week(int64_t date, int *iso_year)
{
    int64_t thursday = date_start_of_week(date) + 3;
    *iso_year = date_to_calendar(thursday).year;
    return (date_day_of_year(thursday) + 6) / 7;
}

int64_t date_of_iso_year(int iso_year)
{
    return date_start_of_week(date_from_calendar((CalendarDay){iso_year, 1, 4}));
}

ClockTime time_to_clock(int64_t time)
{
    return (ClockTime){
        .hour = time / MICROSECONDS_PER_HOUR,
        .minute = (int)(time / MICROSECONDS_PER_MINUTE % 60),
        .second = (int)(time / MICROSECONDS_PER_SECOND % 60),
        .microsecond = (int)(time % MICROSECONDS_PER_SECOND),
    };
}

CalendarTime timestamp_split(int64_t timestamp, int32_t offset)
{
    int64_t time = timestamp % MICROSECONDS_PER_DAY + offset * MICROSECONDS_PER_SECOND;
    return (CalendarTime){timestamp / MICROSECONDS_PER_DAY +
                              floor_divide(time, MICROSECONDS_PER_DAY),
                          floor_modulo(time, MICROSECONDS_PER_DAY)};
}

bool timestamp_join(CalendarTime local, int32_t offset, int64_t *timestamp)
{
    __int128 sum =
        (__int128)local.date * MICROSECONDS_PER_DAY + local.time - offset * MICROSECONDS_PER_SECOND;
    *timestamp = (int64_t)sum;
    return sum == *timestamp && timestamp_is_valid(*timestamp);
}

CalendarTime timestamp_split_in(int64_t timestamp, const TimeZone *zone)
{
    return timestamp_split(timestamp, zone_state_at(zone, timestamp)->offset);
}

bool timestamp_join_in(CalendarTime local, const TimeZone *zone, int64_t *timestamp)
{
    return timestamp_join(local, zone_offset_of_local(zone, local), timestamp);
}

int64_t timestamp_from_clock(int64_t wall_clock)
{
    return wall_clock + DATE_OF_UNIX_EPOCH * MICROSECONDS_PER_DAY;
}

bool time_round(int64_t time, int precision, int64_t *rounded)
{
    int64_t unit = (int64_t)powers_of_ten[TIME_PRECISION_MAX - MIN(precision, TIME_PRECISION_MAX)];
    if (__builtin_add_overflow(time, time < 0 ? -unit / 2 : unit / 2, rounded))
        return false;
    *rounded -= *rounded % unit;
    return true;
}

/* An interval is held as its le64 microseconds, le32 days and le32 months. */
Interval interval_open(Value value)
{
    return (Interval){(int64_t)load_le64(value.data), (int32_t)load_le32(value.data + 8),
                      (int32_t)load_le32(value.data + 12)};
}

Value interval_make(Interval interval, Arena *arena)
{
    uint8_t *data = arena_allocate(arena, 16);
    store_le64(data, interval.microseconds);
    store_le32(data + 8, interval.days);
    store_le32(data + 12, interval.months);
    return value_from_bytes(bytes_make(data, 16));
}

__int128 interval_span(Interval interval)
{
    int64_t days = (int64_t)interval.months * DAYS_PER_MONTH + interval.days;
    return (__int128)days * MICROSECONDS_PER_DAY + interval.microseconds;
}

/* A timetz is held as its le64 time and le32 offset. */
TimeTz timetz_open(Value value)
{
    return (TimeTz){(int64_t)load_le64(value.data), (int32_t)load_le32(value.data + 8)};
}

Value timetz_make(TimeTz time, Arena *arena)
{
    uint8_t *data = arena_allocate(arena, 12);
    store_le64(data, time.time);
    store_le32(data + 8, time.offset);
    return value_from_bytes(bytes_make(data, 12));
}

TimeUnit time_unit_find(Bytes name)
{
    /* Only the first ten letters of a name count. */
    static const char *const names[][5] = {
        [UNIT_MICROSECOND] = {"microsecon", "us", "usec", "usecond", "usecs"},
        [UNIT_MILLISECOND] = {"millisecon", "ms", "msec", "msecond", "msecs"},
        [UNIT_SECOND] = {"second", "seconds", "s", "sec", "secs"},
        [UNIT_MINUTE] = {"minute", "minutes", "m", "min", "mins"},
        [UNIT_HOUR] = {"hour", "hours", "h", "hr", "hrs"},
        [UNIT_DAY] = {"day", "days", "d"},
        [UNIT_WEEK] = {"week", "weeks", "w"},
        [UNIT_MONTH] = {"month", "months", "mon", "mons"},
        [UNIT_QUARTER] = {"quarter", "qtr"},
        [UNIT_YEAR] = {"year", "years", "y", "yr", "yrs"},
        [UNIT_DECADE] = {"decade", "decades", "dec", "decs"},
        [UNIT_CENTURY] = {"century", "centuries", "c", "cent"},
        [UNIT_MILLENNIUM] = {"millennium", "millennia", "mil", "mils"},
        [UNIT_ZONE] = {"timezone"},
        [UNIT_ZONE_HOUR] = {"timezone_h"},
        [UNIT_ZONE_MINUTE] = {"timezone_m"},
        [UNIT_EPOCH] = {"epoch"},
        [UNIT_JULIAN] = {"julian", "j", "jd"},
        [UNIT_WEEKDAY] = {"dow"},
        [UNIT_ISO_WEEKDAY] = {"isodow"},
        [UNIT_DAY_OF_YEAR] = {"doy"},
        [UNIT_ISO_YEAR] = {"isoyear"},
    };
    name.length = MIN(name.length, 10);
    if (text_is_word(name, "useconds") || text_is_word(name, "mseconds"))
        name.length--;
    int first = ascii_lower(text_peek(name));
    for (size_t i = 0; i < COUNT_OF(names[0]); i++)
        for (size_t unit = 0; unit < COUNT_OF(names); unit++)
            if (names[unit][i] != NULL && names[unit][i][0] == first &&
                text_is_word(name, names[unit][i]))
                return (TimeUnit)unit;
    return UNIT_NONE;
}

int64_t time_unit_size(TimeUnit unit)
{
    static const int64_t sizes[] = {
        [UNIT_MICROSECOND] = 1,
        [UNIT_MILLISECOND] = MICROSECONDS_PER_MILLISECOND,
        [UNIT_SECOND] = MICROSECONDS_PER_SECOND,
        [UNIT_MINUTE] = MICROSECONDS_PER_MINUTE,
        [UNIT_HOUR] = MICROSECONDS_PER_HOUR,
        [UNIT_DAY] = MICROSECONDS_PER_DAY,
        [UNIT_MONTH] = 1,
        [UNIT_QUARTER] = 3,
        [UNIT_YEAR] = 12,
        [UNIT_DECADE] = 120,
        [UNIT_CENTURY] = 1200,
        [UNIT_MILLENNIUM] = 12000,
    };
    return sizes[unit];
}

Interval interval_truncate(Interval interval, TimeUnit unit)
{
    int64_t size = time_unit_size(unit);
    if (unit >= UNIT_MONTH)
        return (Interval){.months = (int32_t)(interval.months - interval.months % size)};
    interval.microseconds =
        unit == UNIT_DAY ? 0 : interval.microseconds - interval.microseconds % size;
    return interval;
}
