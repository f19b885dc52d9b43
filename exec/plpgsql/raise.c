/* RAISE, ASSERT, GET DIAGNOSTICS, and the optional checks. */
#include "base/log.h"
#include "exec/plpgsql/interpreter.h"
#include "exec/session/state.h"

int64_t plpgsql_setting(const Context *context, SettingId id)
{
    return settings_number(&context->session->settings, id);
}

static bool setting_lists(const Context *context, SettingId id, const char *check)
{
    const char *list = settings_text(&context->session->settings, id);
    return *list != 'n' && (strcasecmp(list, "all") == 0 || strcasestr(list, check) != NULL);
}

bool extra_check_is_on(const Context *context, const char *check)
{
    return setting_lists(context, SETTING_PLPGSQL_EXTRA_ERRORS, check) ||
           setting_lists(context, SETTING_PLPGSQL_EXTRA_WARNINGS, check);
}

Status extra_check_report(Context *context, const char *check, Error *err)
{
    if (setting_lists(context, SETTING_PLPGSQL_EXTRA_ERRORS, check))
        return STATUS_ERROR;
    err->severity = SEVERITY_WARNING;
    err->position = -1;
    if (setting_lists(context, SETTING_PLPGSQL_EXTRA_WARNINGS, check))
        context_send_notice(context, err);
    return STATUS_OK;
}

static Status format_message(Interpreter *interpreter, const Instruction *instruction,
                             const char **message, Error *err)
{
    Buffer text = buffer_in(interpreter->activation->scratch);
    Fragment **argument = instruction->raise.arguments.items;
    for (const char *letter = instruction->raise.format; *letter != '\0'; letter++) {
        if (*letter != '%' || letter[1] == '%') {
            buffer_append_byte(&text, *letter);
            letter += *letter == '%';
            continue;
        }
        const char *value;
        TRY(evaluate_text(interpreter, *argument++, &value, err));
        buffer_append_string(&text, value != NULL ? value : "<NULL>");
    }
    *message = buffer_string(&text);
    return STATUS_OK;
}

/* `fields` starts with what the statement says without USING. */
static Status evaluate_settings(Interpreter *interpreter, const Instruction *instruction,
                                const char *fields[RAISE_OPTION_COUNT], Error *err)
{
    for (int i = 0; i < instruction->raise.settings.count; i++) {
        const RaiseSetting *setting = &instruction->raise.settings.items[i];
        const char *value;
        TRY(evaluate_text(interpreter, setting->value, &value, err));
        if (value == NULL)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "RAISE statement option cannot be null");
        if (fields[setting->option] != NULL)
            return error_raise(err, SQLSTATE_SYNTAX_ERROR, "RAISE option already specified: %s",
                               word_in_capitals(raise_option_names[setting->option],
                                                interpreter->activation->scratch));
        fields[setting->option] = value;
    }
    return STATUS_OK;
}

static Status find_sqlstate(const char *condition, Arena *arena, const char **sqlstate, Error *err)
{
    *sqlstate = condition;
    if (sqlstate_is_well_formed(bytes_from_string(condition)))
        return STATUS_OK;
    StringList sqlstates = condition_sqlstates(condition, arena);
    if (sqlstates.count == 0)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                           "unrecognized exception condition \"%s\"", condition);
    *sqlstate = sqlstates.items[0];
    return STATUS_OK;
}

static const char *error_field(const Error *error, int item)
{
    const char *const fields[] = {error->sqlstate,  error->message,     error->detail,
                                  error->hint,      error->column_name, error->constraint_name,
                                  error->type_name, error->table_name,  error->schema_name};
    return fields[item];
}

Status run_raise(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    Severity severity = instruction->raise.severity;
    const char *fields[RAISE_OPTION_COUNT] = {[RAISE_ERRCODE] = instruction->raise.condition};
    if (instruction->raise.format != NULL)
        TRY(format_message(interpreter, instruction, &fields[RAISE_MESSAGE], err));
    TRY(evaluate_settings(interpreter, instruction, fields, err));

    const char *sqlstate = severity == SEVERITY_ERROR     ? SQLSTATE_RAISE_EXCEPTION
                           : severity == SEVERITY_WARNING ? SQLSTATE_WARNING
                                                          : SQLSTATE_SUCCESSFUL_COMPLETION;
    if (fields[RAISE_ERRCODE] != NULL &&
        !string_equal(fields[RAISE_ERRCODE], SQLSTATE_SUCCESSFUL_COMPLETION))
        TRY(find_sqlstate(fields[RAISE_ERRCODE], activation->scratch, &sqlstate, err));
    error_set(err, sqlstate, "%s",
              fields[RAISE_MESSAGE] != NULL   ? fields[RAISE_MESSAGE]
              : fields[RAISE_ERRCODE] != NULL ? fields[RAISE_ERRCODE]
                                              : sqlstate);
    error_detail(err, "%s", fields[RAISE_DETAIL] != NULL ? fields[RAISE_DETAIL] : "");
    error_hint(err, "%s", fields[RAISE_HINT] != NULL ? fields[RAISE_HINT] : "");
    for (int i = RAISE_COLUMN; i < RAISE_OPTION_COUNT; i++)
        if (fields[i] != NULL)
            error_set_name((char *)error_field(err, i), fields[i]);
    if (severity == SEVERITY_ERROR)
        return STATUS_ERROR;

    err->severity = severity;
    error_add_context(err, "%s", plpgsql_language.locate(activation, activation->scratch));
    if (severity == SEVERITY_LOG)
        log_error(err);
    context_send_notice(activation->context, err);
    return STATUS_OK;
}

Status run_raise_again(Interpreter *interpreter, UNUSED const Instruction *instruction, Error *err)
{
    if (interpreter->handled == NULL)
        return error_raise(err, SQLSTATE_STACKED_DIAGNOSTICS_ACCESSED_WITHOUT_ACTIVE_HANDLER,
                           "RAISE without parameters cannot be used outside an exception handler");
    *err = *interpreter->handled;
    interpreter->is_located = true;
    return STATUS_ERROR;
}

Status run_assert(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    bool holds = true;
    const char *message = NULL;
    if (plpgsql_setting(interpreter->activation->context, SETTING_PLPGSQL_CHECK_ASSERTS))
        TRY(evaluate_condition(interpreter, instruction->value, &holds, err));
    if (holds)
        return STATUS_OK;
    if (instruction->message != NULL)
        TRY(evaluate_text(interpreter, instruction->message, &message, err));
    return error_raise(err, SQLSTATE_ASSERT_FAILURE, "%s",
                       message != NULL ? message : "assertion failed");
}

static Typed diagnostic_value(const Interpreter *interpreter, int item)
{
    const Activation *activation = interpreter->activation;
    if (item == DIAGNOSTIC_ROW_COUNT)
        return typed_as(TYPE_INT8, value_integer((int64_t)interpreter->row_count));
    if (item < RAISE_OPTION_COUNT)
        return typed_as(TYPE_TEXT, value_from_string(error_field(interpreter->handled, item)));
    Buffer lines = buffer_in(activation->scratch);
    if (item == DIAGNOSTIC_EXCEPTION_CONTEXT)
        buffer_append_string(&lines, interpreter->handled->context);
    activation_trace(item == DIAGNOSTIC_CONTEXT ? activation : activation->caller, &lines);
    return typed_as(TYPE_TEXT, value_from_bytes(buffer_bytes(&lines)));
}

Status run_get(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    if (instruction->diagnostics.is_stacked && interpreter->handled == NULL)
        return error_raise(err, SQLSTATE_STACKED_DIAGNOSTICS_ACCESSED_WITHOUT_ACTIVE_HANDLER,
                           "GET STACKED DIAGNOSTICS cannot be used outside an exception handler");
    for (int i = 0; i < instruction->diagnostics.items.count; i++) {
        const Diagnostic *diagnostic = &instruction->diagnostics.items.items[i];
        TRY(assign_place(interpreter, diagnostic->place,
                         diagnostic_value(interpreter, diagnostic->item), err));
    }
    return STATUS_OK;
}
