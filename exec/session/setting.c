#include "exec/session/setting.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "base/buffer.h"
#include "types/text.h"

typedef struct Unit {
    const char *name;
    int64_t size;
} Unit;

typedef struct Scale {
    Unit units[7]; /* Largest first, and ends with a NULL name. */
    const char *names;
} Scale;

enum {
    PAGE_UNIT_BYTES = 8192 /* The unit "8kB", which a value may not be written in. */
};

static const Scale memory_scale = {
    {{"TB", INT64_C(1) << 40}, {"GB", 1 << 30}, {"MB", 1 << 20}, {"kB", 1 << 10}, {"B", 1}},
    "\"B\", \"kB\", \"MB\", \"GB\", and \"TB\"",
};

static const Scale time_scale = {
    {{"d", 86400000000},
     {"h", 3600000000},
     {"min", 60000000},
     {"s", 1000000},
     {"ms", 1000},
     {"us", 1}},
    "\"us\", \"ms\", \"s\", \"min\", \"h\", and \"d\"",
};

static const Scale *scale_of(const char *unit)
{
    return strchr(unit, 'B') != NULL ? &memory_scale : &time_scale;
}

/* Zero if the scale has no such unit. */
static int64_t unit_size(const Scale *scale, Bytes name)
{
    for (const Unit *unit = scale->units; unit->name != NULL; unit++)
        if (bytes_equal(name, bytes_from_string(unit->name)))
            return unit->size;
    return 0;
}

int64_t setting_unit_size(const char *unit)
{
    int64_t size = unit_size(scale_of(unit), bytes_from_string(unit));
    return size != 0 ? size : PAGE_UNIT_BYTES;
}

Status setting_reject(const char *name, const char *text, Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                       "invalid value for parameter \"%s\": \"%s\"", name, text);
}

/* Accepts PostgreSQL's spellings and their prefixes. */
static bool parse_bool(const char *text, bool *truth)
{
    static const struct {
        const char *word;
        size_t shortest;
        bool truth;
    } words[] = {{"true", 1, true}, {"false", 1, false}, {"yes", 1, true}, {"no", 1, false},
                 {"on", 2, true},   {"off", 2, false},   {"1", 1, true},   {"0", 1, false}};
    size_t length = strlen(text);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (length >= words[i].shortest && strncasecmp(text, words[i].word, length) == 0) {
            *truth = words[i].truth;
            return true;
        }
    }
    return false;
}

/* A number and perhaps a unit, converted to the setting's own unit. */
static Status parse_quantity(const SettingDefinition *definition, const char *text, double *number,
                             Error *err)
{
    char *end;
    *number = (double)strtoll(text, &end, 0);
    if (definition->kind == SETTING_REAL || *end == '.' || tolower((unsigned char)*end) == 'e')
        *number = strtod(text, &end);
    Bytes unit = text_trim(bytes_from_string(end));
    if (end == text || !isfinite(*number) || (unit.length > 0 && definition->unit == NULL))
        return setting_reject(definition->name, text, err);
    if (unit.length == 0)
        return STATUS_OK;

    const Scale *scale = scale_of(definition->unit);
    int64_t size = unit_size(scale, unit);
    if (size == 0) {
        setting_reject(definition->name, text, err);
        error_hint(err, "Valid units for this parameter are %s.", scale->names);
        return STATUS_ERROR;
    }
    *number *= (double)size / (double)setting_unit_size(definition->unit);
    return STATUS_OK;
}

static Status parse_number(const SettingDefinition *definition, const char *text, Arena *arena,
                           SettingValue *value, Error *err)
{
    double number;
    TRY(parse_quantity(definition, text, &number, err));
    if (definition->kind == SETTING_INTEGER) {
        number = rint(number);
        if (number < INT32_MIN || number > INT32_MAX) {
            setting_reject(definition->name, text, err);
            error_hint(err, "Value exceeds integer range.");
            return STATUS_ERROR;
        }
        value->number = (int64_t)number;
    } else {
        value->text = arena_format(arena, "%g", number);
    }
    if (number >= (double)definition->min && number <= (double)definition->max)
        return STATUS_OK;
    return error_raise(
        err, SQLSTATE_INVALID_PARAMETER_VALUE,
        "%.10g%s%s is outside the valid range for parameter \"%s\" (%" PRId64 " .. %" PRId64 ")",
        number, definition->unit ? " " : "", definition->unit ? definition->unit : "",
        definition->name, definition->min, definition->max);
}

static Status parse_choice(const SettingDefinition *definition, const char *text, Arena *arena,
                           SettingValue *value, Error *err)
{
    bool truth;
    const char *word = parse_bool(text, &truth) ? (truth ? "on" : "off") : text;
    if (strcasecmp(word, "debug") == 0)
        word = "debug2";

    Buffer offered = buffer_in(arena);
    for (int i = 0; definition->choices[i] != NULL; i++) {
        if (strcasecmp(word, definition->choices[i]) == 0) {
            value->number = i;
            return STATUS_OK;
        }
        buffer_append_string(&offered, i == 0 ? "" : ", ");
        buffer_append_string(&offered, definition->choices[i]);
    }
    setting_reject(definition->name, text, err);
    error_hint(err, "Available values: %s.", buffer_string(&offered));
    return STATUS_ERROR;
}

static Status parse_kind(const SettingDefinition *definition, const char *text, Arena *arena,
                         SettingValue *value, Error *err)
{
    bool truth;
    switch (definition->kind) {
    case SETTING_BOOL:
        if (!parse_bool(text, &truth))
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "parameter \"%s\" requires a Boolean value", definition->name);
        value->number = truth;
        return STATUS_OK;
    case SETTING_INTEGER:
    case SETTING_REAL:
        return parse_number(definition, text, arena, value, err);
    case SETTING_CHOICE:
        return parse_choice(definition, text, arena, value, err);
    default:
        value->text = arena_copy_string(arena, text);
        return STATUS_OK;
    }
}

Status setting_parse(const SettingDefinition *definition, const char *text, SettingValue current,
                     Arena *arena, SettingValue *value, Error *err)
{
    *value = (SettingValue){0};
    TRY(parse_kind(definition, text, arena, value, err));
    if (definition->normalise != NULL)
        TRY(definition->normalise(current, arena, value, err));
    if (definition->is_fixed &&
        !string_equal(setting_show(definition, *value, arena), definition->initial))
        return error_unsupported(err, arena_format(arena, "%s = %s", definition->name, text));
    return STATUS_OK;
}

/* In the largest unit that keeps it whole. */
static const char *show_integer(const SettingDefinition *definition, int64_t number, Arena *arena)
{
    if (definition->unit == NULL || number <= 0)
        return arena_format(arena, "%" PRId64, number);
    int64_t total = number * setting_unit_size(definition->unit);
    const Unit *unit = scale_of(definition->unit)->units;
    while (total % unit->size != 0)
        unit++;
    return arena_format(arena, "%" PRId64 "%s", total / unit->size, unit->name);
}

const char *setting_show(const SettingDefinition *definition, SettingValue value, Arena *arena)
{
    switch (definition->kind) {
    case SETTING_BOOL:
        return value.number ? "on" : "off";
    case SETTING_INTEGER:
        return show_integer(definition, value.number, arena);
    case SETTING_CHOICE:
        return definition->choices[value.number];
    default:
        return value.text;
    }
}
