/* POSIX TZ strings, such as "CET-1CEST,M3.5.0,M10.5.0/3". Their offsets count westwards. */
#include "types/scalar.h"
#include "types/text.h"
#include "types/zone.h"

static bool take_number(Bytes *rest, int least, int most, int *number)
{
    int64_t wide;
    if (integer_parse(text_take_while(rest, ascii_is_digit), &wide) != PARSE_OK || wide < least ||
        wide > most)
        return false;
    *number = (int)wide;
    return true;
}

static bool take_seconds(Bytes *rest, int *seconds)
{
    bool is_negative = text_accept(rest, '-');
    if (!is_negative)
        text_accept(rest, '+');
    int hour;
    int minute = 0;
    int second = 0;
    if (!take_number(rest, 0, 7 * 24 - 1, &hour) ||
        (text_accept(rest, ':') && !take_number(rest, 0, 59, &minute)) ||
        (text_accept(rest, ':') && !take_number(rest, 0, 60, &second)))
        return false;
    *seconds = (is_negative ? -1 : 1) * ((hour * 60 + minute) * 60 + second);
    return true;
}

static bool is_in_bare_name(int c)
{
    return !ascii_is_digit(c) && c != ',' && c != '-' && c != '+';
}

static bool is_in_quoted_name(int c)
{
    return c != '>';
}

static bool take_name(Bytes *rest, ZoneState *state)
{
    bool is_quoted = text_accept(rest, '<');
    Bytes name = text_take_while(rest, is_quoted ? is_in_quoted_name : is_in_bare_name);
    name = utf8_clip(name, sizeof state->abbreviation - 1);
    for (size_t i = 0; i < name.length; i++)
        state->abbreviation[i] = (char)ascii_upper(name.data[i]);
    return !is_quoted || text_accept(rest, '>');
}

static bool take_offset(Bytes *rest, ZoneState *state)
{
    int west;
    if (!take_seconds(rest, &west))
        return false;
    state->offset = -west;
    return true;
}

static bool take_change(Bytes *rest, ZoneChange *change)
{
    *change = (ZoneChange){.seconds = 2 * SECONDS_PER_HOUR};
    bool is_valid = text_accept(rest, ',');
    if (text_accept_word(rest, "M")) {
        change->form = 'M';
        is_valid = is_valid && take_number(rest, 1, 12, &change->month) && text_accept(rest, '.') &&
                   take_number(rest, 1, 5, &change->week) && text_accept(rest, '.') &&
                   take_number(rest, 0, 6, &change->day);
    } else {
        change->form = text_accept_word(rest, "J") ? 'J' : 0;
        is_valid = is_valid && take_number(rest, change->form == 'J', 365, &change->day);
    }
    return is_valid && (!text_accept(rest, '/') || take_seconds(rest, &change->seconds));
}

bool zone_rule_parse(Bytes text, ZoneRule *rule)
{
    *rule = (ZoneRule){0};
    if (!take_name(&text, &rule->standard) || !take_offset(&text, &rule->standard))
        return false;
    if (text.length == 0)
        return true;

    rule->daylight.is_daylight = true;
    rule->daylight.offset = rule->standard.offset + SECONDS_PER_HOUR;
    if (!take_name(&text, &rule->daylight) || rule->daylight.abbreviation[0] == '\0' ||
        (text.length > 0 && text_peek(text) != ',' && !take_offset(&text, &rule->daylight)))
        return false;
    if (text.length == 0)
        text = bytes_from_string(",M3.2.0,M11.1.0"); /* Those of the United States. */
    return take_change(&text, &rule->start) && take_change(&text, &rule->end) && text.length == 0;
}

static int64_t change_date(const ZoneChange *change, int year)
{
    if (change->form == 0)
        return date_from_calendar((CalendarDay){year, 1, change->day + 1});
    if (change->form == 'J')
        return date_from_calendar(change->day < 60 ? (CalendarDay){year, 1, change->day}
                                                   : (CalendarDay){year, 3, change->day - 59});
    int64_t first = date_from_calendar((CalendarDay){year, change->month, 1});
    int days = (change->day - date_weekday(first) + 7) % 7 + 7 * (change->week - 1);
    return first + (days < days_in_month(year, change->month) ? days : days - 7);
}

static int64_t change_second(const ZoneChange *change, int year, const ZoneState *before)
{
    return change_date(change, year) * SECONDS_PER_DAY + change->seconds - before->offset;
}

const ZoneState *zone_rule_state(const ZoneRule *rule, int64_t second)
{
    if (!rule->daylight.is_daylight)
        return &rule->standard;
    int year = date_to_calendar(floor_divide(second + rule->standard.offset, SECONDS_PER_DAY)).year;
    int64_t start = change_second(&rule->start, year, &rule->standard);
    int64_t end = change_second(&rule->end, year, &rule->daylight);
    bool is_daylight =
        start < end ? second >= start && second < end : second >= start || second < end;
    return is_daylight ? &rule->daylight : &rule->standard;
}
