#include "exec/session/settings.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    KEY_BYTES_MAX = 256
};

typedef struct Undo {
    Setting *setting;
    SettingState current;
    SettingState lasting;
    size_t undo_position;
} Undo;

static void assign(SettingState *target, SettingState source)
{
    if (source.value.text != NULL)
        source.value.text = memory_copy_string(source.value.text);
    memory_free(target->value.text);
    *target = source;
}

/* False if no setting can have so long a name. */
static bool make_key(const char *name, char key[KEY_BYTES_MAX])
{
    size_t length = strlen(name);
    for (size_t i = 0; i <= length && i < KEY_BYTES_MAX; i++)
        key[i] = (char)tolower((unsigned char)name[i]);
    return length < KEY_BYTES_MAX;
}

SettingId setting_id(const Setting *setting)
{
    if (setting->is_custom)
        return SETTING_ID_COUNT;
    return MIN(setting->definition - setting_definitions, SETTING_ID_COUNT);
}

static Setting *add(Settings *settings, const Setting *model)
{
    Setting *setting = ARENA_NEW(&settings->arena, Setting);
    setting->definition = model->definition;
    setting->key = model->key;
    setting->is_custom = model->is_custom;
    assign(&setting->current, model->current);
    assign(&setting->lasting, model->current);
    assign(&setting->reset, model->current);
    hash_map_put(&settings->own, bytes_from_string(setting->key), setting);
    if (setting_id(setting) != SETTING_ID_COUNT)
        settings->known[setting_id(setting)] = setting;
    return setting;
}

static Setting *define(Settings *settings, const SettingDefinition *definition, bool is_custom)
{
    char key[KEY_BYTES_MAX];
    make_key(definition->name, key);
    Setting model = {definition, arena_copy_string(&settings->arena, key), .is_custom = is_custom};
    Error err;
    if (setting_parse(definition, definition->initial, (SettingValue){0}, &settings->arena,
                      &model.current.value, &err) != STATUS_OK)
        panic("%s", err.message);
    return add(settings, &model);
}

void settings_init(Settings *settings, const Settings *shared)
{
    *settings = (Settings){
        .shared = shared, .has_changed = true, .unreported = (1U << SETTING_REPORTED_COUNT) - 1};
    if (shared != NULL)
        memcpy(settings->known, shared->known, sizeof settings->known);
    for (int i = 0; shared == NULL && i < setting_definition_count; i++)
        define(settings, &setting_definitions[i], false);
}

void settings_release(Settings *settings)
{
    settings_rollback_to(settings, 0);
    size_t position = 0;
    for (Setting *setting; (setting = hash_map_next(&settings->own, &position)) != NULL;) {
        memory_free(setting->current.value.text);
        memory_free(setting->lasting.value.text);
        memory_free(setting->reset.value.text);
    }
    hash_map_release(&settings->own);
    buffer_release(&settings->undo);
    arena_release(&settings->arena);
}

const Setting *settings_find(const Settings *settings, const char *name)
{
    char key[KEY_BYTES_MAX];
    if (!make_key(name, key))
        return NULL;
    const Setting *setting = hash_map_get(&settings->own, bytes_from_string(key));
    if (setting == NULL && settings->shared != NULL)
        setting = hash_map_get(&settings->shared->own, bytes_from_string(key));
    return setting;
}

Status settings_unrecognized(const char *name, Error *err)
{
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                       "unrecognized configuration parameter \"%s\"", name);
}

static bool is_dotted_identifier(const char *name)
{
    bool at_start = true;
    for (const unsigned char *c = (const unsigned char *)name; *c != '\0'; c++) {
        bool may_start = isalpha(*c) || *c == '_' || *c >= 0x80;
        if (!may_start && (at_start || !(isdigit(*c) || *c == '$' || *c == '.')))
            return false;
        at_start = *c == '.';
    }
    return !at_start;
}

static Status define_custom(Settings *settings, const char *name, const Setting **setting,
                            Error *err)
{
    if (strchr(name, '.') == NULL || strncasecmp(name, "sengi.", strlen("sengi.")) == 0)
        return settings_unrecognized(name, err);
    if (!is_dotted_identifier(name) || strlen(name) >= KEY_BYTES_MAX) {
        error_set(err, SQLSTATE_INVALID_NAME, "invalid configuration parameter name \"%s\"", name);
        error_detail(err, "Custom parameter names must be two or more simple identifiers "
                          "separated by dots.");
        return STATUS_ERROR;
    }
    SettingDefinition *definition = ARENA_NEW(&settings->arena, SettingDefinition);
    definition->name = arena_copy_string(&settings->arena, name);
    definition->kind = SETTING_STRING;
    definition->initial = "";
    *setting = define(settings, definition, true);
    return STATUS_OK;
}

static void note_change(Settings *settings, const Setting *setting)
{
    SettingId id = setting_id(setting);
    if (id != SETTING_ID_COUNT)
        settings->has_changed = true;
    if (id < SETTING_REPORTED_COUNT)
        settings->unreported |= 1U << id;
}

/* One entry since the newest mark is enough, so set_config() in a loop takes no more memory. */
static void log_undo(Settings *settings, Setting *setting)
{
    if (setting->undo_position > settings->newest_mark)
        return;
    Undo undo = {.setting = setting, .undo_position = setting->undo_position};
    assign(&undo.current, setting->current);
    assign(&undo.lasting, setting->lasting);
    buffer_append(&settings->undo, bytes_make(&undo, sizeof undo));
    setting->undo_position = settings->undo.length;
}

static Undo pop_undo(Settings *settings)
{
    Undo undo;
    settings->undo.length -= sizeof undo;
    memcpy(&undo, settings->undo.data + settings->undo.length, sizeof undo);
    undo.setting->undo_position = undo.undo_position;
    return undo;
}

static Setting *make_own(Settings *settings, const Setting *found)
{
    Setting *setting = hash_map_get(&settings->own, bytes_from_string(found->key));
    return setting != NULL ? setting : add(settings, found);
}

static void change(Settings *settings, const Setting *found, SettingState state,
                   SettingSource source)
{
    Setting *setting = make_own(settings, found);
    if (source >= SOURCE_SET)
        log_undo(settings, setting);
    assign(&setting->current, state);
    if (source != SOURCE_SET_LOCAL)
        assign(&setting->lasting, state);
    if (source < SOURCE_SET)
        assign(&setting->reset, setting->current);
    note_change(settings, setting);
}

static Status parse_and_change(Settings *settings, const Setting *setting, const char *text,
                               SettingSource source, Error *err)
{
    Arena scratch = {0};
    SettingState state = {.source = source};
    Status status = setting_parse(setting->definition, text, setting->current.value, &scratch,
                                  &state.value, err);
    if (status == STATUS_OK)
        change(settings, setting, state, source);
    arena_release(&scratch);
    return status;
}

Status settings_set(Settings *settings, const char *name, const char *text, SettingSource source,
                    Error *err)
{
    const Setting *setting = settings_find(settings, name);
    if (setting == NULL)
        TRY(define_custom(settings, name, &setting, err));
    SettingScope scope = setting->definition->scope;
    bool is_server_wide = source <= SOURCE_COMMAND_LINE;
    bool is_identity =
        setting_id(setting) == SETTING_ROLE || setting_id(setting) == SETTING_SESSION_AUTHORIZATION;
    if (scope == SCOPE_INTERNAL ||
        (is_server_wide ? is_identity : scope == SCOPE_SERVER || scope == SCOPE_RELOAD))
        return error_raise(err, SQLSTATE_CANT_CHANGE_RUNTIME_PARAM,
                           "parameter \"%s\" cannot be changed%s", name,
                           scope == SCOPE_SERVER   ? " without restarting the server"
                           : scope == SCOPE_RELOAD ? " now"
                                                   : "");
    if (text != NULL)
        return parse_and_change(settings, setting, text, source, err);
    change(settings, setting, setting->reset, source);
    return STATUS_OK;
}

void settings_declare(Settings *settings, SettingId id, const char *text)
{
    Error err;
    if (parse_and_change(settings, settings->known[id], text, SOURCE_DEFAULT, &err) != STATUS_OK)
        panic("%s", err.message);
}

void settings_adopt(Settings *settings, const Setting *model)
{
    const Setting *found = settings_find(settings, model->key);
    Error err;
    if (found == NULL &&
        define_custom(settings, model->definition->name, &found, &err) != STATUS_OK)
        panic("%s", err.message);
    Setting *setting = make_own(settings, found);
    SettingState *states[] = {&setting->current, &setting->lasting, &setting->reset};
    for (size_t i = 0; i < COUNT_OF(states); i++)
        if (states[i]->source <= SOURCE_FILE)
            assign(states[i], model->current);
    note_change(settings, setting);
}

void settings_put(Settings *settings, SettingId id, SettingValue value, SettingSource source)
{
    change(settings, settings->known[id], (SettingState){value, source}, source);
}

void settings_reset_all(Settings *settings)
{
    size_t position = 0;
    for (Setting *setting; (setting = hash_map_next(&settings->own, &position)) != NULL;) {
        SettingId id = setting_id(setting);
        if (id != SETTING_ROLE && id != SETTING_SESSION_AUTHORIZATION)
            change(settings, setting, setting->reset, SOURCE_SET);
    }
}

size_t settings_mark(Settings *settings)
{
    settings->newest_mark = settings->undo.length;
    return settings->newest_mark;
}

void settings_rollback_to(Settings *settings, size_t mark)
{
    while (settings->undo.length > mark) {
        Undo undo = pop_undo(settings);
        memory_free(undo.setting->current.value.text);
        memory_free(undo.setting->lasting.value.text);
        undo.setting->current = undo.current;
        undo.setting->lasting = undo.lasting;
        note_change(settings, undo.setting);
    }
    settings->newest_mark = mark;
}

void settings_commit(Settings *settings)
{
    while (settings->undo.length > 0) {
        Undo undo = pop_undo(settings);
        memory_free(undo.current.value.text);
        memory_free(undo.lasting.value.text);
        assign(&undo.setting->current, undo.setting->lasting);
        note_change(settings, undo.setting);
    }
    settings->newest_mark = 0;
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp((*(const Setting *const *)a)->key, (*(const Setting *const *)b)->key);
}

SettingList settings_list(const Settings *settings, Arena *arena)
{
    SettingList list = {0};
    for (int i = 0; i < setting_definition_count; i++)
        if (i != SETTING_ROLE && i != SETTING_SESSION_AUTHORIZATION && i != SETTING_IS_SUPERUSER)
            LIST_APPEND(arena, &list, settings_find(settings, setting_definitions[i].name));
    if (list.count > 0)
        qsort(list.items, (size_t)list.count, sizeof *list.items, compare_keys);
    return list;
}
