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

static const Builtin rows[] = {
    {SET_OF(1686, "pg_get_keywords", (), RECORD, list_keywords), .volatility = STABLE,
     OUTPUTS({"word", TYPE_TEXT}, {"catcode", TYPE_CHAR}, {"barelabel", TYPE_BOOL},
             {"catdesc", TYPE_TEXT}, {"baredesc", TYPE_TEXT})},
};

const BuiltinTable vocabulary_builtins = {rows, COUNT_OF(rows)};

static int64_t now(const VirtualScan *scan)
{
    return ((const Context *)scan->context)->environment.transaction_start;
}

static Value offset_value(VirtualScan *scan, const ZoneState *state)
{
    return interval_make((Interval){.microseconds = state->offset * MICROSECONDS_PER_SECOND},
                         scan->arena);
}

ROW_TYPE(pg_timezone_names);

PRODUCER(pg_timezone_names)
{
    StringList names = zone_names(scan->arena);
    for (int i = 0; i < names.count; i++) {
        TimeZone zone;
        if (!zone_lookup(bytes_from_string(names.items[i]), &zone))
            continue;
        const ZoneState *state = zone_state_at(&zone, now(scan));
        TRY(EMIT(pg_timezone_names, .name = string(names.items[i]),
                 .abbrev = string(state->abbreviation), .utc_offset = offset_value(scan, state),
                 .is_dst = value_bool(state->is_daylight)));
    }
    return STATUS_OK;
}

ROW_TYPE(pg_timezone_abbrevs);

PRODUCER(pg_timezone_abbrevs)
{
    const ZoneAbbreviation *each;
    for (int i = 0; (each = zone_abbreviation_at(i)) != NULL; i++) {
        ZoneState state = zone_abbreviation_at_time(each, now(scan));
        TRY(EMIT(pg_timezone_abbrevs, .abbrev = string(each->name),
                 .utc_offset = offset_value(scan, &state),
                 .is_dst = value_bool(state.is_daylight)));
    }
    return STATUS_OK;
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_timezone_names, 0),
    CATALOG_TABLE(pg_timezone_abbrevs, 0),
};

const TableSet vocabulary_tables = {tables, COUNT_OF(tables)};
