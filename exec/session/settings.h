/* exec/session/settings.h: the values that settings have, in the server or in one session.
 *
 * A session's Settings share the server's until it changes one, so making them costs next to
 * nothing. Changes are transactional: they can be rolled back to a mark, until settings_commit().
 */
#pragma once

#include "base/buffer.h"
#include "base/clock.h"
#include "base/hash_map.h"
#include "base/list.h"
#include "exec/session/setting.h"

typedef enum SettingSource {
    SOURCE_DEFAULT,
    SOURCE_FILE,
    SOURCE_COMMAND_LINE,
    SOURCE_DATABASE,
    SOURCE_CLIENT, /* Up to here, a value is also what RESET goes back to. */
    SOURCE_SET,
    SOURCE_SET_LOCAL,
} SettingSource;

typedef struct SettingState {
    SettingValue value;
    SettingSource source;
} SettingState;

typedef struct Setting {
    const SettingDefinition *definition;
    const char *key; /* Its name in lower case. */
    SettingState current;
    SettingState lasting; /* What it will be after a commit. */
    SettingState reset;
    size_t undo_position; /* Just past its latest entry in the undo log, or zero. */
    bool is_custom;
} Setting;

typedef struct Settings {
    const struct Settings *shared;
    const Setting *known[SETTING_ID_COUNT];
    HashMap own; /* Setting, by key. */
    Arena arena;
    Buffer undo;
    size_t newest_mark;
    bool has_changed;    /* For the owner to clear, once it has acted on the new values. */
    uint32_t unreported; /* A bit for each reported setting that may have changed. */
} Settings;

/* With `shared` NULL, every setting has its initial value. `shared` must not change later. */
void settings_init(Settings *settings, const Settings *shared);
void settings_release(Settings *settings);

static inline int64_t settings_number(const Settings *settings, SettingId id)
{
    return settings->known[id]->current.value.number;
}

static inline const char *settings_text(const Settings *settings, SettingId id)
{
    return settings->known[id]->current.value.text;
}

/* Of a setting in milliseconds. */
static inline int64_t settings_microseconds(const Settings *settings, SettingId id)
{
    return settings_number(settings, id) * MICROSECONDS_PER_MILLISECOND;
}

static inline size_t settings_bytes(const Settings *settings, SettingId id)
{
    return settings_number(settings, id) * setting_unit_size(setting_definitions[id].unit);
}

/* SETTING_ID_COUNT if it has none. */
SettingId setting_id(const Setting *setting);

/* Names are not case-sensitive. NULL if there is none. */
const Setting *settings_find(const Settings *settings, const char *name);

/* Fails with 42704. */
Status settings_unrecognized(const char *name, Error *err);

/* A NULL `text` resets it. A name with a dot in it makes a custom setting. */
Status settings_set(Settings *settings, const char *name, const char *text, SettingSource source,
                    Error *err);

/* Sets what the server itself decides, whatever its scope. `text` must be valid. */
void settings_declare(Settings *settings, SettingId id, const char *text);

/* Takes a server-wide value from other Settings, wherever no later source has given one. There must
 * be nothing to roll back. */
void settings_adopt(Settings *settings, const Setting *model);

/* Sets a value that the caller has checked and worked out. */
void settings_put(Settings *settings, SettingId id, SettingValue value, SettingSource source);

/* RESET ALL. */
void settings_reset_all(Settings *settings);

size_t settings_mark(Settings *settings);
void settings_rollback_to(Settings *settings, size_t mark);

/* Keeps what SET did, and ends what SET LOCAL did. */
void settings_commit(Settings *settings);

typedef LIST(const Setting *) SettingList;

/* All but the custom ones, in order of name. */
SettingList settings_list(const Settings *settings, Arena *arena);
