/* exec/func/datetime_template.h: the patterns of to_char(), to_date() and to_timestamp(). */
#pragma once

#include "exec/func/template.h"

typedef enum DateTimeField {
    FIELD_HOUR = 1,
    FIELD_HOUR_OF_12,
    FIELD_MINUTE,
    FIELD_SECOND,
    FIELD_SECOND_OF_DAY,
    FIELD_MILLISECOND,
    FIELD_FRACTION,
    FIELD_MERIDIEM,
    FIELD_CENTURY,
    FIELD_QUARTER,
    FIELD_JULIAN,
    FIELD_FIXED, /* FX */

    /* Of the calendar of weeks. */
    FIELD_ISO_YEAR,
    FIELD_ISO_WEEK,
    FIELD_ISO_DAY_OF_YEAR,
    FIELD_ISO_WEEKDAY,

    /* Of the calendar of months. */
    FIELD_YEAR,
    FIELD_YEAR_WITH_COMMA,
    FIELD_MONTH,
    FIELD_ROMAN_MONTH,
    FIELD_WEEK,
    FIELD_WEEK_OF_MONTH,
    FIELD_DAY,
    FIELD_DAY_OF_YEAR,
    FIELD_WEEKDAY,
    FIELD_MONTH_NAME,

    /* An interval lacks these, and those that name days and months. */
    FIELD_WEEKDAY_NAME,
    FIELD_ERA,
    FIELD_ZONE_NAME,
    FIELD_ZONE_OFFSET,
    FIELD_ZONE_HOUR,
    FIELD_ZONE_MINUTE,

    FIELD_END,
} DateTimeField;

/* Their codes are fields. A width counts digits or letters. */
extern const Pattern datetime_patterns[];

/* "AM" and "PM", or "AD" and "BC", with the dots that the pattern has. */
const char *const *pattern_halves(const Pattern *pattern);
