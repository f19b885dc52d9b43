/* Writing dates and timestamps in each DateStyle. */
#include <stdlib.h>

#include "types/datetime_scan.h"
#include "types/scalar.h"
#include "types/type_oids.h"
#include "types/zone.h"

/* Appends a separator and two digits. */
static void append_field(Buffer *text, char separator, int number)
{
    uint8_t *target = buffer_extend(text, 3);
    target[0] = separator;
    target[1] = '0' + number / 10;
    target[2] = '0' + number % 10;
}

void fraction_format(int microseconds, Buffer *text)
{
    if (microseconds == 0)
        return;
    buffer_append_byte(text, '.');
    integer_format_padded(abs(microseconds), 6, text);
    while (text->data[text->length - 1] == '0')
        text->length--;
}

void clock_format(ClockTime clock, int hour_width, Buffer *text)
{
    integer_format_padded(llabs(clock.hour), hour_width, text);
    append_field(text, ':', abs(clock.minute));
    append_field(text, ':', abs(clock.second));
    fraction_format(clock.microsecond, text);
}

void zone_offset_format(int32_t offset, Buffer *text)
{
    int seconds = abs(offset);
    buffer_append_byte(text, offset < 0 ? '-' : '+');
    integer_format_padded(seconds / SECONDS_PER_HOUR, 2, text);
    if (seconds % SECONDS_PER_HOUR != 0)
        append_field(text, ':', seconds / 60 % 60);
    if (seconds % 60 != 0)
        append_field(text, ':', seconds % 60);
}

static void append_year(CalendarDay day, Buffer *text)
{
    integer_format_padded(day.year > 0 ? day.year : 1 - day.year, 4, text);
}

static void append_era(CalendarDay day, Buffer *text)
{
    if (day.year <= 0)
        buffer_append_string(text, " BC");
}

static void append_day(CalendarDay day, DateStyle style, DateOrder order, Buffer *text)
{
    if (style == DATE_STYLE_ISO) {
        append_year(day, text);
        append_field(text, '-', day.month);
        append_field(text, '-', day.day);
        return;
    }
    char separator = style == DATE_STYLE_GERMAN ? '.' : style == DATE_STYLE_SQL ? '/' : '-';
    bool day_first = style == DATE_STYLE_GERMAN || order == DATE_ORDER_DMY;
    integer_format_padded(day_first ? day.day : day.month, 2, text);
    append_field(text, separator, day_first ? day.month : day.day);
    buffer_append_byte(text, separator);
    append_year(day, text);
}

static void append_infinity(int64_t value, Buffer *text)
{
    buffer_append_string(text, value < 0 ? "-infinity" : "infinity");
}

void date_format(int64_t date, const Environment *environment, Buffer *text)
{
    if (!date_is_finite(date)) {
        append_infinity(date, text);
        return;
    }
    CalendarDay day = date_to_calendar(date);
    append_day(day, environment->date_style, environment->date_order, text);
    append_era(day, text);
}

/* Wed Dec 17 07:37:16 1997 */
static void append_in_words(CalendarTime local, CalendarDay day, DateOrder order, Buffer *text)
{
    const char *weekday = weekday_names[date_weekday(local.date)];
    const char *month = month_names[day.month - 1];
    if (order == DATE_ORDER_DMY)
        buffer_format(text, "%.3s %02d %.3s ", weekday, day.day, month);
    else
        buffer_format(text, "%.3s %.3s %02d ", weekday, month, day.day);
    clock_format(time_to_clock(local.time), 2, text);
    buffer_append_byte(text, ' ');
    append_year(day, text);
}

/* `zone` is NULL for a timestamp without one. XML Schema's form is a variant of the ISO style. */
static void append_timestamp(int64_t timestamp, const TimeZone *zone,
                             const Environment *environment, bool is_for_xml, Buffer *text)
{
    if (!timestamp_is_finite(timestamp)) {
        append_infinity(timestamp, text);
        return;
    }
    const ZoneState *state = zone != NULL ? zone_state_at(zone, timestamp) : NULL;
    CalendarTime local = timestamp_split(timestamp, state != NULL ? state->offset : 0);
    CalendarDay day = date_to_calendar(local.date);
    DateStyle style = environment->date_style;
    if (style == DATE_STYLE_POSTGRES) {
        append_in_words(local, day, environment->date_order, text);
    } else {
        append_day(day, style, environment->date_order, text);
        buffer_append_byte(text, is_for_xml ? 'T' : ' ');
        clock_format(time_to_clock(local.time), 2, text);
    }
    if (state != NULL && style != DATE_STYLE_ISO) {
        buffer_format(text, " %.10s", state->abbreviation);
    } else if (state != NULL) {
        zone_offset_format(state->offset, text);
        if (is_for_xml && state->offset % SECONDS_PER_HOUR == 0)
            append_field(text, ':', 0);
    }
    append_era(day, text);
}

void timestamp_format(int64_t timestamp, const TimeZone *zone, const Environment *environment,
                      Buffer *text)
{
    append_timestamp(timestamp, zone, environment, false, text);
}

void datetime_format_iso_8601(Oid type, int64_t value, const Environment *environment, Buffer *text)
{
    static const Environment iso = {.date_style = DATE_STYLE_ISO};
    if (type == TYPE_DATE)
        date_format(value, &iso, text);
    else
        append_timestamp(value, type == TYPE_TIMESTAMPTZ ? environment->time_zone : NULL, &iso,
                         true, text);
}
