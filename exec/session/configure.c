#include "exec/session/configure.h"

#include "base/clock.h"
#include "exec/session/command.h"
#include "exec/session/identity.h"
#include "exec/session/state.h"

enum {
    OPERATORS_PER_BUDGET = 8
};

static void apply_environment(Environment *environment, const Settings *settings)
{
    int64_t date_style = settings_number(settings, SETTING_DATE_STYLE);
    environment->time_zone =
        (const TimeZone *)(intptr_t)settings_number(settings, SETTING_TIME_ZONE);
    environment->date_style = date_style / DATE_ORDER_COUNT;
    environment->date_order = date_style % DATE_ORDER_COUNT;
    environment->interval_style = settings_number(settings, SETTING_INTERVAL_STYLE);
    environment->extra_float_digits = settings_number(settings, SETTING_EXTRA_FLOAT_DIGITS);
    environment->bytea_escapes = settings_number(settings, SETTING_BYTEA_OUTPUT);
}

static void apply_planner_switch(Session *session, bool *is_enabled, SettingId id)
{
    bool wanted = settings_number(&session->settings, id);
    if (*is_enabled != wanted)
        session->plan_epoch++;
    *is_enabled = wanted;
}

/* An operator that is allowed most of the budget would fail where it could have spilled. */
static void apply_memory(Session *session)
{
    const Settings *settings = &session->settings;
    int64_t limit = settings_bytes(settings, SETTING_MAX_QUERY_MEMORY);
    budget_limit(limit);
    int64_t most = MIN(limit, session->instance->query_bytes) / OPERATORS_PER_BUDGET;
    session->context.work_bytes = MIN(most, settings_bytes(settings, SETTING_WORK_MEM));
    session->context.maintenance_work_bytes =
        MIN(most, settings_bytes(settings, SETTING_MAINTENANCE_WORK_MEM));
}

void configure_apply(Session *session)
{
    Settings *settings = &session->settings;
    if (!settings->has_changed)
        return;
    identity_apply(session);
    settings->has_changed = false;

    Context *context = &session->context;
    apply_environment(&context->environment, settings);
    transcoder_use(&session->client->transcoder,
                   (const Encoding *)(intptr_t)settings_number(settings, SETTING_CLIENT_ENCODING));
    apply_memory(session);
    session->interrupt.probe_interval =
        settings_microseconds(settings, SETTING_CLIENT_CHECK_INTERVAL);
    context->is_replica = settings_number(settings, SETTING_REPLICATION_ROLE) == 1;
    apply_planner_switch(session, &context->enable_seqscan, SETTING_ENABLE_SEQSCAN);
    apply_planner_switch(session, &context->enable_indexscan, SETTING_ENABLE_INDEXSCAN);
    apply_planner_switch(session, &context->enable_nestloop, SETTING_ENABLE_NESTLOOP);
    apply_planner_switch(session, &context->enable_hashjoin, SETTING_ENABLE_HASHJOIN);
    apply_planner_switch(session, &context->enable_hashagg, SETTING_ENABLE_HASHAGG);
    apply_planner_switch(session, &context->row_security, SETTING_ROW_SECURITY);
    locker_set_timeout(transaction_locker(context->transaction),
                       settings_microseconds(settings, SETTING_LOCK_TIMEOUT));
    catalog_set_search_path(session->connection, settings_text(settings, SETTING_SEARCH_PATH));
    activity_set_application(&session->activity, settings_text(settings, SETTING_APPLICATION_NAME));
}

SettingValue configure_value(const Session *session, const Setting *setting)
{
    switch (setting_id(setting)) {
    case SETTING_TRANSACTION_ISOLATION:
        return (SettingValue){.number = session->block.level};
    case SETTING_TRANSACTION_READ_ONLY:
        return (SettingValue){.number = session->context.is_read_only};
    case SETTING_TRANSACTION_DEFERRABLE:
        return (SettingValue){.number = session->block.is_deferrable};
    default:
        return setting->current.value;
    }
}

static Status set_transaction_mode(Session *session, const Setting *setting, const char *text,
                                   Error *err)
{
    SettingValue value = setting->reset.value;
    if (text != NULL)
        TRY(setting_parse(setting->definition, text, value, &session->arena, &value, err));
    switch (setting_id(setting)) {
    case SETTING_TRANSACTION_ISOLATION:
        return block_set_level(session, value.number, err);
    case SETTING_TRANSACTION_READ_ONLY:
        return block_set_read_only(session, value.number, err);
    default:
        return block_set_deferrable(session, value.number, err);
    }
}

Status configure_set(Session *session, const char *name, const char *text, SettingSource source,
                     Error *err)
{
    const Setting *setting = settings_find(&session->settings, name);
    SettingId id = setting != NULL ? setting_id(setting) : SETTING_ID_COUNT;
    if (id >= SETTING_TRANSACTION_DEFERRABLE && id <= SETTING_TRANSACTION_READ_ONLY)
        return set_transaction_mode(session, setting, text, err);
    if (source >= SOURCE_CLIENT)
        TRY(identity_check_change(session, setting, err));
    TRY(id == SETTING_ROLE || id == SETTING_SESSION_AUTHORIZATION
            ? identity_set(session, id, text, source, err)
            : settings_set(&session->settings, name, text, source, err));
    configure_apply(session);
    return STATUS_OK;
}

const char *context_setting(Context *context, const char *name, Arena *arena)
{
    const Setting *setting = settings_find(&context->session->settings, name);
    if (setting == NULL)
        return NULL;
    SettingValue value = configure_value(context->session, setting);
    return arena_copy_string(arena, setting_show(setting->definition, value, arena));
}

Status context_check_setting(Context *context, const char *name, const char *value, Error *err)
{
    TRY(identity_check_change(context->session, settings_find(&context->session->settings, name),
                              err));
    Settings trial;
    settings_init(&trial, &context->session->instance->settings);
    Status status = settings_set(&trial, name, value, SOURCE_CLIENT, err);
    settings_release(&trial);
    return status;
}

Status context_setting_text(Context *context, const char *name, StringList values, Arena *arena,
                            const char **text, Error *err)
{
    const Setting *setting = settings_find(&context->session->settings, name);
    SettingKind kind = setting != NULL ? setting->definition->kind : SETTING_STRING;
    if (values.count > 1 && kind != SETTING_LIST && kind != SETTING_NAME_LIST)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "SET %s takes only one argument",
                           name);
    Buffer joined = buffer_in(arena);
    for (int i = 0; i < values.count; i++) {
        buffer_append_string(&joined, i > 0 ? ", " : "");
        (kind == SETTING_NAME_LIST ? identifier_append : buffer_append_string)(&joined,
                                                                               values.items[i]);
    }
    *text = values.count > 0 ? buffer_string(&joined) : NULL;
    return STATUS_OK;
}

Status command_set(Session *session, Command *command, Error *err)
{
    const AstSetting *set = &command->syntax->setting;
    if (set->name == NULL) {
        settings_reset_all(&session->settings);
        configure_apply(session);
        return STATUS_OK;
    }
    if (set->is_local)
        block_warn_outside(session, "SET LOCAL");

    const char *text;
    if (!set->from_current)
        TRY(context_setting_text(&session->context, set->name, set->values, command->arena, &text,
                                 err));
    else if ((text = context_setting(&session->context, set->name, command->arena)) == NULL)
        return settings_unrecognized(set->name, err);
    return configure_set(session, set->name, text, set->is_local ? SOURCE_SET_LOCAL : SOURCE_SET,
                         err);
}

Status describe_show(Session *session, const AstStatement *syntax, Arena *arena, Result *result,
                     Error *err)
{
    const char *name = syntax->setting.name;
    if (name == NULL) {
        static const char *const names[] = {"name", "setting", "description"};
        result->shape = shape_of_one_type(names, COUNT_OF(names), TYPE_TEXT, arena);
        return STATUS_OK;
    }
    const Setting *setting = settings_find(&session->settings, name);
    if (setting == NULL)
        return settings_unrecognized(name, err);
    result->shape = shape_of_one_type(&setting->definition->name, 1, TYPE_TEXT, arena);
    return STATUS_OK;
}

Status command_show(Session *session, Command *command, Error *err)
{
    Result result = {0};
    Output *output = command->output;
    TRY(describe_show(session, command->syntax, command->arena, &result, err));
    TRY(output->begin(output, result.shape, err));

    const char *name = command->syntax->setting.name;
    if (name != NULL) {
        TRY(identity_check_examine(session, name, err));
        Value value = value_from_string(context_setting(&session->context, name, command->arena));
        return output->put(output, &value, err);
    }
    SettingList all = settings_list(&session->settings, command->arena);
    for (int i = 0; i < all.count; i++) {
        const SettingDefinition *definition = all.items[i]->definition;
        if (identity_check_examine(session, definition->name, err) != STATUS_OK)
            continue;
        SettingValue value = configure_value(session, all.items[i]);
        Value row[] = {value_from_string(definition->name),
                       value_from_string(setting_show(definition, value, command->arena)),
                       value_from_string(definition->description)};
        TRY(output->put(output, row, err));
    }
    return STATUS_OK;
}
