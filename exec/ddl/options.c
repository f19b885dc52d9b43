#include "exec/ddl/options.h"

#include <limits.h>
#include <stdlib.h>

#include "exec/parse/option.h"
#include "types/text.h"

typedef enum OptionKind {
    OPTION_BOOLEAN,
    OPTION_INTEGER,
    OPTION_REAL,
    OPTION_WORD,
} OptionKind;

enum {
    FOR_TABLES = 1 << RELATION_TABLE | 1 << RELATION_MATERIALIZED_VIEW,
    FOR_INDEXES = 1 << RELATION_INDEX,
    FOR_VIEWS = 1 << RELATION_VIEW,
};

typedef struct OptionRule {
    const char *name;
    unsigned relations;
    OptionKind kind;
    double minimum;
    double maximum;
    const char *words[5];
} OptionRule;

#define NUMBER_RULE(name, kind, minimum, maximum)                                                  \
    {                                                                                              \
        name, FOR_TABLES, kind, minimum, maximum,                                                  \
        {                                                                                          \
            0                                                                                      \
        }                                                                                          \
    }

static const OptionRule rules[] = {
    {"fillfactor", FOR_TABLES | FOR_INDEXES, OPTION_INTEGER, 10, 100, {0}},
    {"deduplicate_items", FOR_INDEXES, .kind = OPTION_BOOLEAN},
    {"security_barrier", FOR_VIEWS, .kind = OPTION_BOOLEAN},
    {"security_invoker", FOR_VIEWS, .kind = OPTION_BOOLEAN},
    {"check_option", FOR_VIEWS, OPTION_WORD, .words = {"local", "cascaded"}},
    {"autovacuum_enabled", FOR_TABLES, .kind = OPTION_BOOLEAN},
    {"user_catalog_table", FOR_TABLES, .kind = OPTION_BOOLEAN},
    {"vacuum_truncate", FOR_TABLES, .kind = OPTION_BOOLEAN},
    {"vacuum_index_cleanup", FOR_TABLES, OPTION_WORD,
     .words = {"auto", "on", "off", "true", "false"}},
    NUMBER_RULE("autovacuum_analyze_scale_factor", OPTION_REAL, 0, 100),
    NUMBER_RULE("autovacuum_analyze_threshold", OPTION_INTEGER, 0, INT_MAX),
    NUMBER_RULE("autovacuum_freeze_max_age", OPTION_INTEGER, 100000, 2e9),
    NUMBER_RULE("autovacuum_freeze_min_age", OPTION_INTEGER, 0, 1e9),
    NUMBER_RULE("autovacuum_freeze_table_age", OPTION_INTEGER, 0, 2e9),
    NUMBER_RULE("autovacuum_multixact_freeze_max_age", OPTION_INTEGER, 10000, 2e9),
    NUMBER_RULE("autovacuum_multixact_freeze_min_age", OPTION_INTEGER, 0, 1e9),
    NUMBER_RULE("autovacuum_multixact_freeze_table_age", OPTION_INTEGER, 0, 2e9),
    NUMBER_RULE("autovacuum_vacuum_cost_delay", OPTION_REAL, 0, 100),
    NUMBER_RULE("autovacuum_vacuum_cost_limit", OPTION_INTEGER, 1, 10000),
    NUMBER_RULE("autovacuum_vacuum_insert_scale_factor", OPTION_REAL, 0, 100),
    NUMBER_RULE("autovacuum_vacuum_insert_threshold", OPTION_INTEGER, -1, INT_MAX),
    NUMBER_RULE("autovacuum_vacuum_scale_factor", OPTION_REAL, 0, 100),
    NUMBER_RULE("autovacuum_vacuum_threshold", OPTION_INTEGER, 0, INT_MAX),
    NUMBER_RULE("log_autovacuum_min_duration", OPTION_INTEGER, -1, INT_MAX),
    NUMBER_RULE("parallel_workers", OPTION_INTEGER, 0, 1024),
    NUMBER_RULE("toast_tuple_target", OPTION_INTEGER, 128, 8160),
};

static bool parse_value(const OptionRule *rule, const AstOption *option, const char *value,
                        double *number, Error *err)
{
    bool truth;
    if (rule->kind == OPTION_BOOLEAN)
        return option_bool(option, &truth, err) == STATUS_OK;
    if (rule->kind != OPTION_WORD) {
        char *end;
        *number = strtod(value, &end);
        return end != value && *end == '\0';
    }
    for (size_t i = 0; i < COUNT_OF(rule->words) && rule->words[i] != NULL; i++)
        if (text_is_word(bytes_from_string(value), rule->words[i]))
            return true;
    return false;
}

static Status check_option(RelationKind kind, const char *name, const AstOption *option,
                           const char *value, Error *err)
{
    static const char *const nouns[] = {"boolean", "integer", "floating point", "enum"};
    for (const OptionRule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
        if (!(rule->relations & 1U << kind) || !string_equal(rule->name, name))
            continue;
        double number = 0;
        if (!parse_value(rule, option, value, &number, err))
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "invalid value for %s option \"%s\": %s", nouns[rule->kind], name,
                               value);
        if (number >= rule->minimum && number <= rule->maximum)
            return STATUS_OK;
        error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "value %s out of bounds for option \"%s\"",
                  value, name);
        int decimals = rule->kind == OPTION_REAL ? 6 : 0;
        return with_detail(err, "Valid values are between \"%.*f\" and \"%.*f\".", decimals,
                           rule->minimum, decimals, rule->maximum);
    }
    return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "unrecognized parameter \"%s\"",
                       name);
}

/* Sets one of any object's options, unchecked, or with NULL removes it. */
static void options_put(Ddl *ddl, Object *object, const char *name, const char *value)
{
    StringList kept = {0};
    for (int i = 0; i < object->options.count; i++)
        if (option_value((StringList){&object->options.items[i], 1, 1}, name) == NULL)
            LIST_APPEND(ddl->arena, &kept, object->options.items[i]);
    if (value != NULL)
        LIST_APPEND(ddl->arena, &kept, arena_format(ddl->arena, "%s=%s", name, value));
    object->options = kept;
}

static Status set_option(Ddl *ddl, Object *relation, const AstOption *option, Error *err)
{
    const char *value = option->value != NULL ? option->value : "true";
    RelationKind kind = relation->relation.kind;
    if (kind == RELATION_TABLE && string_equal(option->name, "oids")) {
        bool has_oids;
        TRY(option_bool(option, &has_oids, err));
        if (has_oids)
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "tables declared WITH OIDS are not supported");
        return STATUS_OK;
    }
    const char *dot = strchr(option->name, '.');
    if (dot == NULL) {
        TRY(check_option(kind, option->name, option, value, err));
        options_put(ddl, relation, option->name, value);
        return STATUS_OK;
    }
    if (strncmp(option->name, "toast.", strlen("toast.")) != 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "unrecognized parameter namespace \"%.*s\"", (int)(dot - option->name),
                           option->name);
    return check_option(kind, dot + 1, option, value, err);
}

const AstOption *options_find(AstOptionList options, const char *name)
{
    for (int i = 0; i < options.count; i++)
        if (string_equal(options.items[i].name, name))
            return &options.items[i];
    return NULL;
}

/* The first option whose name an earlier one has, or NULL. */
static const AstOption *first_repeat(AstOptionList options)
{
    for (int i = 0; i < options.count; i++)
        if (options_find(options, options.items[i].name) != &options.items[i])
            return &options.items[i];
    return NULL;
}

Status options_set(Ddl *ddl, Object *relation, AstOptionList options, Error *err)
{
    for (int i = 0; i < options.count; i++)
        TRY(set_option(ddl, relation, &options.items[i], err));
    const AstOption *repeat = first_repeat(options);
    if (repeat != NULL)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "parameter \"%s\" specified more than once", repeat->name);
    return STATUS_OK;
}

Status options_reset(Ddl *ddl, Object *relation, AstOptionList options, Error *err)
{
    for (int i = 0; i < options.count; i++) {
        if (options.items[i].value != NULL)
            return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                               "RESET must not include values for parameters");
        options_put(ddl, relation, options.items[i].name, NULL);
    }
    return STATUS_OK;
}

Status options_require_distinct(AstOptionList options, Error *err)
{
    const AstOption *repeat = first_repeat(options);
    if (repeat != NULL)
        return error_raise_at(err, repeat->position, SQLSTATE_SYNTAX_ERROR,
                              "conflicting or redundant options");
    return STATUS_OK;
}

/* What only a superuser could have set, stays for anyone else. */
static void reset_settings(Ddl *ddl, StringList *settings, Error *err)
{
    int kept = 0;
    for (int i = 0; i < settings->count; i++) {
        const char *assignment = settings->items[i];
        const char *name = assignment_name(assignment, ddl->arena);
        if (context_check_setting(ddl->context, name, NULL, err) != STATUS_OK &&
            error_is(err, SQLSTATE_INSUFFICIENT_PRIVILEGE))
            settings->items[kept++] = assignment;
    }
    settings->count = kept;
}

Status options_put_setting(Ddl *ddl, Object *object, const AstSetting *setting, Error *err)
{
    if (setting->name == NULL) {
        reset_settings(ddl, &object->options, err);
        return STATUS_OK;
    }
    const char *value;
    TRY(context_setting_text(ddl->context, setting->name, setting->values, ddl->arena, &value,
                             err));
    if (setting->from_current)
        value = context_setting(ddl->context, setting->name, ddl->arena);
    if (context_check_setting(ddl->context, setting->name, value, err) != STATUS_OK &&
        (value != NULL || error_is(err, SQLSTATE_INSUFFICIENT_PRIVILEGE)))
        return STATUS_ERROR;
    char *name = arena_copy_string(ddl->arena, setting->name);
    for (char *letter = name; *letter != '\0'; letter++)
        *letter = (char)ascii_lower(*letter);
    options_put(ddl, object, name, value);
    return STATUS_OK;
}
