/* types/zone.h: time zones, from the system's tzdata, POSIX rules and abbreviations.
 *
 * A TimeZone may be copied: what it points to lives for ever. Any thread may call these functions.
 */
#pragma once

#include "base/list.h"
#include "types/datetime.h"
#include "types/scalar.h"

/* How clocks are set for a time. */
typedef struct ZoneState {
    int32_t offset;
    bool is_daylight;
    char abbreviation[19];
} ZoneState;

/* A local time in each year. */
typedef struct ZoneChange {
    char form; /* 'M': a weekday of a month. 'J': a day from 1 without February 29. 0: a day from 0.
                */
    int month;
    int week; /* From 1; the last is 5. */
    int day;
    int seconds;
} ZoneChange;

/* What a POSIX TZ string says. */
typedef struct ZoneRule {
    ZoneState standard;
    ZoneState daylight; /* Unused unless its `is_daylight` is set. */
    ZoneChange start;
    ZoneChange end;
} ZoneRule;

typedef struct ZoneTransition {
    int64_t second; /* From the start of 2000 in UTC. */
    ZoneState state;
} ZoneTransition;

struct TimeZone {
    const char *name; /* Only of those that time_zone_find() gives. */
    ZoneState first;
    const ZoneTransition *transitions;
    int transition_count;
    ZoneRule rule; /* From the last transition on. */
};

/* Finds a zone of tzdata, in any case, or reads a POSIX rule. */
bool zone_lookup(Bytes name, TimeZone *zone);

/* Reads h, hh, hhmm, hh:mm or hh:mm:ss, which follows a sign. */
ParseResult zone_offset_parse(Bytes text, int32_t *offset);

TimeZone zone_fixed(int32_t offset);
bool zone_is_fixed(const TimeZone *zone);

/* The result points into `zone` or its data. */
const ZoneState *zone_state_at(const TimeZone *zone, int64_t timestamp);

/* See timestamp_join_in(). */
int32_t zone_offset_of_local(const TimeZone *zone, CalendarTime local);

/* The names of all zones of tzdata, in no order. */
StringList zone_names(Arena *arena);

typedef struct ZoneAbbreviation {
    const char *name;
    int16_t minutes; /* East of Greenwich. */
    bool is_daylight;
    const char *zone; /* If not NULL, the meaning has changed over time as this zone records. */
} ZoneAbbreviation;

/* In any case. NULL if there is none. */
const ZoneAbbreviation *zone_abbreviation_find(Bytes name);

/* By index from zero. NULL past the last. */
const ZoneAbbreviation *zone_abbreviation_at(int index);

/* What it meant at or around a time. */
ZoneState zone_abbreviation_at_time(const ZoneAbbreviation *abbreviation, int64_t timestamp);
int32_t zone_abbreviation_offset_of_local(const ZoneAbbreviation *abbreviation, CalendarTime local);

/* These are for zone*.c. The first two leave the result undefined if they return false. */
bool zone_rule_parse(Bytes text, ZoneRule *rule);
bool zone_file_load(Bytes name, TimeZone *zone);
const ZoneState *zone_rule_state(const ZoneRule *rule, int64_t second);
