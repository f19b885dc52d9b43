/* The words that the server knows, for clients to list: keywords and time zones. */
#include "exec/func/table.h"
#include "exec/introspect/rows.h"
#include "exec/parse/keyword.h"
#include "types/zone.h"

SET_FUNCTION(list_keywords)
{
    static const struct {
        char code;
        const char *description;
    } categories[] = {
        [KEYWORD_UNRESERVED] = {'U', "unreserved"},
        [KEYWORD_COLUMN_NAME] = {'C', "unreserved (cannot be function or type name)"},
        [KEYWORD_FUNCTION_NAME] = {'T', "reserved (can be function or type name)"},
        [KEYWORD_RESERVED] = {'R', "reserved"},
    };
    if (*state == NULL)
        *state = ARENA_NEW(call->arena, int);
    int *given = *state;
    *done = *given == KEYWORD_COUNT;
    if (*done)
        return STATUS_OK;
    const Keyword *keyword = &keywords[(*given)++];
    row[0] = string(keyword->word);
    row[1] = number(categories[keyword->category].code);
    row[2] = value_bool(keyword->is_bare_label);
    row[3] = string(categories[keyword->category].description);
    row[4] = string(keyword->is_bare_label ? "can be bare label" : "requires AS");
    return STATUS_OK;
}

static Value offset_value(const ZoneState *state, Arena *arena)
{
    return interval_make((Interval){.microseconds = state->offset * MICROSECONDS_PER_SECOND},
                         arena);
}

ROW_TYPE(pg_timezone_names);

/* Takes the next zone off `names`, and describes it as of `now`. False if none is left. */
static bool take_zone(StringList *names, int64_t now, Arena *arena, pg_timezone_names_row *row)
{
    while (names->count > 0) {
        const char *name = names->items[--names->count];
        TimeZone zone;
        if (!zone_lookup(bytes_from_string(name), &zone))
            continue;
        const ZoneState *state = zone_state_at(&zone, now);
        *row = (pg_timezone_names_row){string(name), value_copy(arena, string(state->abbreviation)),
                                       offset_value(state, arena), value_bool(state->is_daylight)};
        return true;
    }
    return false;
}

SET_FUNCTION(list_zones)
{
    if (*state == NULL) {
        StringList names = zone_names(call->arena);
        *state = arena_copy(call->arena, &names, sizeof names);
    }
    pg_timezone_names_row zone;
    *done = !take_zone(*state, call->environment->transaction_start, row_arena, &zone);
    if (!*done)
        memcpy(row, &zone, sizeof zone);
    return STATUS_OK;
}

static const Builtin rows[] = {
    {SET_OF(2856, "pg_timezone_names", (), RECORD, list_zones), .volatility = STABLE,
     OUTPUTS({"name", TYPE_TEXT}, {"abbrev", TYPE_TEXT}, {"utc_offset", TYPE_INTERVAL},
             {"is_dst", TYPE_BOOL})},
    {SET_OF(1686, "pg_get_keywords", (), RECORD, list_keywords), .volatility = STABLE,
     OUTPUTS({"word", TYPE_TEXT}, {"catcode", TYPE_CHAR}, {"barelabel", TYPE_BOOL},
             {"catdesc", TYPE_TEXT}, {"baredesc", TYPE_TEXT})},
};

const BuiltinTable vocabulary_builtins = {rows, COUNT_OF(rows)};

static int64_t now(const VirtualScan *scan)
{
    return ((const Context *)scan->context)->environment.transaction_start;
}

PRODUCER(pg_timezone_names)
{
    StringList names = zone_names(scan->arena);
    pg_timezone_names_row row;
    while (take_zone(&names, now(scan), scan->arena, &row))
        TRY(EMIT_ROW(pg_timezone_names, &row));
    return STATUS_OK;
}

ROW_TYPE(pg_timezone_abbrevs);

PRODUCER(pg_timezone_abbrevs)
{
    const ZoneAbbreviation *each;
    for (int i = 0; (each = zone_abbreviation_at(i)) != NULL; i++) {
        ZoneState state = zone_abbreviation_at_time(each, now(scan));
        TRY(EMIT(pg_timezone_abbrevs, .abbrev = string(each->name),
                 .utc_offset = offset_value(&state, scan->arena),
                 .is_dst = value_bool(state.is_daylight)));
    }
    return STATUS_OK;
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_timezone_names, 0),
    CATALOG_TABLE(pg_timezone_abbrevs, 0),
};

const TableSet vocabulary_tables = {tables, COUNT_OF(tables)};
