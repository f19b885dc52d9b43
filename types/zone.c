#include "types/zone.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/memory.h"
#include "types/text.h"

enum {
    ZONE_NAME_BYTES_MAX = 255,
    BUCKET_COUNT = 256,
    KEPT_ZONES_MAX =
        10000, /* Users can make up rules without end, and a kept zone is never freed. */
};

typedef struct KeptZone {
    struct KeptZone *next;
    TimeZone zone;
} KeptZone;

/* Readers take no lock: chains only grow, at their heads. */
static _Atomic(KeptZone *) buckets[BUCKET_COUNT];
static pthread_mutex_t keep_mutex = PTHREAD_MUTEX_INITIALIZER;
static int kept_count;

static const TimeZone universal[] = {
    {.name = "UTC", .rule.standard.abbreviation = "UTC"},
    {.name = "GMT", .rule.standard.abbreviation = "GMT"},
};

static _Atomic(KeptZone *) *bucket_of(Bytes name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < name.length; i++)
        hash = hash * 31 + ascii_lower(name.data[i]);
    return &buckets[hash_word(hash) % BUCKET_COUNT];
}

static const TimeZone *find_kept(Bytes name)
{
    for (size_t i = 0; i < COUNT_OF(universal); i++)
        if (text_is_word(name, universal[i].name))
            return &universal[i];
    for (const KeptZone *kept = atomic_load(bucket_of(name)); kept != NULL; kept = kept->next)
        if (text_is_word(name, kept->zone.name))
            return &kept->zone;
    return NULL;
}

/* Takes over the zone's name and transitions. NULL if `most` zones are kept already. */
static const TimeZone *keep(TimeZone zone, int most)
{
    Bytes name = bytes_from_string(zone.name);
    pthread_mutex_lock(&keep_mutex);
    const TimeZone *found = find_kept(name);
    if (found == NULL && kept_count < most) {
        KeptZone *kept = MEMORY_NEW(KeptZone);
        *kept = (KeptZone){atomic_load(bucket_of(name)), zone};
        atomic_store(bucket_of(name), kept);
        kept_count++;
        found = &kept->zone;
    } else {
        memory_free((void *)zone.name);
        memory_free((void *)zone.transitions);
    }
    pthread_mutex_unlock(&keep_mutex);
    return found;
}

/* A zone that is kept, or can be from its file. */
static const TimeZone *find_named(Bytes name)
{
    const TimeZone *kept = find_kept(name);
    TimeZone loaded;
    return kept == NULL && zone_file_load(name, &loaded) ? keep(loaded, INT32_MAX) : kept;
}

/* Keeps the rule, while there are fewer than `most`, so that the next search reads no directory. */
static const TimeZone *keep_rule(Bytes name, ZoneRule rule, int most)
{
    char *upper = memory_allocate_zeroed(name.length + 1, 1);
    for (size_t i = 0; i < name.length; i++)
        upper[i] = (char)ascii_upper(name.data[i]);
    return keep((TimeZone){.name = upper, .rule = rule}, most);
}

bool zone_lookup(Bytes name, TimeZone *zone)
{
    if (name.length > ZONE_NAME_BYTES_MAX)
        return false;
    const TimeZone *named = find_named(name);
    *zone = named != NULL ? *named : (TimeZone){0};
    if (named != NULL)
        return true;
    if (!zone_rule_parse(name, &zone->rule))
        return false;
    keep_rule(name, zone->rule, KEPT_ZONES_MAX / 2); /* The rest are left for settings. */
    return true;
}

ParseResult zone_offset_parse(Bytes text, int32_t *offset)
{
    int64_t parts[3] = {0};
    size_t length = text.length;
    int count = 0;
    do {
        if (integer_parse(text_take_while(&text, ascii_is_digit), &parts[count]) ==
            PARSE_OUT_OF_RANGE)
            return PARSE_OUT_OF_RANGE;
    } while (++count < 3 && text_accept(&text, ':'));
    if (count == 1 && text.length == 0 && length > 2) {
        parts[1] = parts[0] % 100;
        parts[0] /= 100;
    }
    if (parts[0] >= ZONE_OFFSET_LIMIT / SECONDS_PER_HOUR || parts[1] >= 60 || parts[2] >= 60)
        return PARSE_OUT_OF_RANGE;
    *offset = (int32_t)((parts[0] * 60 + parts[1]) * 60 + parts[2]);
    return text.length == 0 ? PARSE_OK : PARSE_MALFORMED;
}

/* Writes a number of hours east as a rule, such as "<+05:30>-05:30". */
static bool rule_from_hours(const char *text, Buffer *rule)
{
    char *end;
    double hours = strtod(text, &end);
    if (end == text || *end != '\0' || !(fabs(hours) < 7 * 24))
        return false;
    int32_t offset = (int32_t)(hours * SECONDS_PER_HOUR);
    buffer_append_byte(rule, '<');
    zone_offset_format(offset, rule);
    buffer_append_byte(rule, '>');
    size_t sign_at = rule->length;
    zone_offset_format(offset, rule);
    rule->data[sign_at] = offset < 0 ? '+' : '-';
    return true;
}

const TimeZone *time_zone_find(const char *name)
{
    if (strlen(name) > ZONE_NAME_BYTES_MAX)
        return NULL;
    Buffer spelled = {0};
    Bytes text = rule_from_hours(name, &spelled) ? buffer_bytes(&spelled) : bytes_from_string(name);
    const TimeZone *found = find_named(text);
    ZoneRule rule;
    if (found == NULL && zone_rule_parse(text, &rule))
        found = keep_rule(text, rule, KEPT_ZONES_MAX);
    buffer_release(&spelled);
    return found;
}

const char *time_zone_name(const TimeZone *zone)
{
    return zone->name;
}

TimeZone zone_fixed(int32_t offset)
{
    return (TimeZone){.rule.standard.offset = offset};
}

bool zone_is_fixed(const TimeZone *zone)
{
    int32_t offset = zone->rule.standard.offset;
    for (int i = 0; i < zone->transition_count; i++)
        if (zone->transitions[i].state.offset != offset || zone->first.offset != offset)
            return false;
    return !zone->rule.daylight.is_daylight;
}

/* How many transitions have happened by then. */
static int transitions_until(const TimeZone *zone, int64_t second)
{
    int low = 0;
    int high = zone->transition_count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (zone->transitions[middle].second <= second)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const ZoneState *state_at_second(const TimeZone *zone, int64_t second)
{
    int count = transitions_until(zone, second);
    if (count == zone->transition_count)
        return zone_rule_state(&zone->rule, second);
    return count == 0 ? &zone->first : &zone->transitions[count - 1].state;
}

const ZoneState *zone_state_at(const TimeZone *zone, int64_t timestamp)
{
    return state_at_second(zone, floor_divide(timestamp, MICROSECONDS_PER_SECOND));
}

static int64_t local_second(CalendarTime local)
{
    return local.date * SECONDS_PER_DAY + floor_divide(local.time, MICROSECONDS_PER_SECOND);
}

int32_t zone_offset_of_local(const TimeZone *zone, CalendarTime local)
{
    int64_t second = local_second(local);
    int32_t before = state_at_second(zone, second - SECONDS_PER_DAY)->offset;
    int32_t after = state_at_second(zone, second + SECONDS_PER_DAY)->offset;
    return before != after && state_at_second(zone, second - after)->offset == after ? after
                                                                                     : before;
}

/* Its latest meaning by then, or else its first; or else whatever the zone's clocks show. */
static ZoneState meaning_in(const TimeZone *zone, const char *abbreviation, int64_t second)
{
    int until = transitions_until(zone, second);
    const ZoneState *meaning = NULL;
    for (int i = 0; i < zone->transition_count && (i < until || meaning == NULL); i++)
        if (string_equal(zone->transitions[i].state.abbreviation, abbreviation))
            meaning = &zone->transitions[i].state;
    return meaning != NULL ? *meaning : *state_at_second(zone, second);
}

static const TimeZone *history_of(const ZoneAbbreviation *abbreviation)
{
    return abbreviation->zone != NULL ? find_named(bytes_from_string(abbreviation->zone)) : NULL;
}

ZoneState zone_abbreviation_at_time(const ZoneAbbreviation *abbreviation, int64_t timestamp)
{
    const TimeZone *zone = history_of(abbreviation);
    if (zone == NULL)
        return (ZoneState){abbreviation->minutes * SECONDS_PER_MINUTE, abbreviation->is_daylight,
                           ""};
    return meaning_in(zone, abbreviation->name, floor_divide(timestamp, MICROSECONDS_PER_SECOND));
}

int32_t zone_abbreviation_offset_of_local(const ZoneAbbreviation *abbreviation, CalendarTime local)
{
    const TimeZone *zone = history_of(abbreviation);
    if (zone == NULL)
        return abbreviation->minutes * SECONDS_PER_MINUTE;
    int32_t offset = zone_offset_of_local(zone, local);
    for (int i = 0; i < zone->transition_count; i++)
        if (string_equal(zone->transitions[i].state.abbreviation, abbreviation->name))
            return meaning_in(zone, abbreviation->name, local_second(local) - offset).offset;
    return offset;
}
