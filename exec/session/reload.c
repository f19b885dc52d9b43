/* The configuration file's settings: at the start, on reload, and on their way into sessions.
 *
 * Sessions share `instance->settings` without a lock, so it never changes. What reloads change is
 * laid over it in `instance->reloaded`, and each session copies that between transactions. */
#include "base/log.h"
#include "base/text_file.h"
#include "exec/session/config_file.h"
#include "exec/session/configure.h"
#include "exec/session/state.h"

const char *instance_setting_path(Instance *instance, const char *name, Arena *arena)
{
    const char *path = instance_setting_text(instance, name);
    const char *directory = settings_text(&instance->settings, SETTING_DATA_DIRECTORY);
    return path_under(directory, path, arena);
}

bool instance_setting_is_default(Instance *instance, const char *name)
{
    return settings_find(&instance->reloaded, name)->current.source == SOURCE_DEFAULT;
}

static Status read_settings(Instance *instance, Settings *settings, Arena *arena, Error *err)
{
    settings_init(settings, NULL);
    return config_file_read(instance_setting_path(instance, "config_file", arena),
                            instance_setting_is_default(instance, "config_file"), settings, err);
}

Status instance_configure(Instance *instance, const char *directory, Error *err)
{
    settings_declare(&instance->settings, SETTING_DATA_DIRECTORY, directory);
    Arena arena = {0};
    Settings file;
    Status status = read_settings(instance, &file, &arena, err);
    size_t position = 0;
    for (const Setting *setting; (setting = hash_map_next(&file.own, &position)) != NULL;)
        if (setting->current.source == SOURCE_FILE)
            settings_adopt(&instance->settings, setting);
    settings_release(&file);
    arena_release(&arena);
    return status;
}

static void reload_setting(Settings *running, const Setting *wanted, Arena *arena)
{
    const SettingDefinition *definition = wanted->definition;
    const Setting *present = settings_find(running, definition->name);
    const char *text = setting_show(definition, wanted->current.value, arena);
    if (definition->scope == SCOPE_INTERNAL || (present && present->current.source > SOURCE_FILE))
        return;
    bool differs = present == NULL ||
                   !string_equal(text, setting_show(definition, present->current.value, arena));
    if (!differs && present->current.source == wanted->current.source)
        return;
    if (definition->scope != SCOPE_SERVER)
        settings_adopt(running, wanted);

    /* A custom setting's value may be an application's secret. */
    if (differs && definition->scope == SCOPE_SERVER)
        log_message(SEVERITY_WARNING,
                    "parameter \"%s\" cannot be changed without restarting the server",
                    definition->name);
    else if (differs && wanted->is_custom)
        log_message(SEVERITY_LOG, "parameter \"%s\" changed", definition->name);
    else if (differs)
        log_message(SEVERITY_LOG, "parameter \"%s\" changed to \"%s\"", definition->name, text);
}

/* Gives `file` an empty value for each custom setting that has been taken out of it. */
static void blank_removed(Settings *file, const Settings *earlier)
{
    size_t position = 0;
    Error ignored;
    for (const Setting *setting; (setting = hash_map_next(&earlier->own, &position)) != NULL;)
        if (setting->is_custom && settings_find(file, setting->key) == NULL)
            settings_set(file, setting->key, "", SOURCE_DEFAULT, &ignored);
}

Status instance_reload(Instance *instance, Error *err)
{
    Arena arena = {0};
    Settings file;
    Status status = read_settings(instance, &file, &arena, err);
    if (status == STATUS_OK) {
        blank_removed(&file, &instance->settings);
        blank_removed(&file, &instance->reloaded);
        pthread_mutex_lock(&instance->mutex);
        size_t position = 0;
        for (const Setting *setting; (setting = hash_map_next(&file.own, &position)) != NULL;)
            reload_setting(&instance->reloaded, setting, &arena);
        instance->reload_time = timestamp_from_clock(clock_wall());
        pthread_mutex_unlock(&instance->mutex);
    }
    settings_release(&file);
    arena_release(&arena);
    return status;
}

void session_adopt_reloaded(Session *session)
{
    Instance *instance = session->instance;
    pthread_mutex_lock(&instance->mutex);
    size_t position = 0;
    for (const Setting *setting; (setting = hash_map_next(&instance->reloaded.own, &position));)
        settings_adopt(&session->settings, setting);
    session->reload_time = instance->reload_time;
    pthread_mutex_unlock(&instance->mutex);
}
