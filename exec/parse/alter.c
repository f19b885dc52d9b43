/* ALTER, of every kind of object. */
#include "exec/parse/grammar.h"
#include "types/text.h"

static bool take_if_exists(Parser *p)
{
    return parser_take_phrase(p, "IF EXISTS");
}

static void parse_dropped(Parser *p, AstAlterAction *action, AstAlterKind kind)
{
    action->kind = kind;
    action->if_exists = take_if_exists(p);
    action->name = parse_name(p);
    action->cascade = parse_optional_cascade(p);
}

static void parse_new_type(Parser *p, AstAlterAction *action)
{
    action->kind = AST_SET_TYPE;
    parser_take_phrase(p, "SET DATA");
    expect(p, KW_TYPE);
    action->type = parse_type_name(p);
    action->collation = parse_optional_collation(p);
}

/* What can be done to a column and to a domain alike. */
static bool parse_optional_value_rule(Parser *p, AstAlterAction *action)
{
    static const Choice rules[] = {
        {"SET DEFAULT", AST_SET_DEFAULT},
        {"DROP DEFAULT", AST_DROP_DEFAULT},
        {"SET NOT NULL", AST_SET_NOT_NULL},
        {"DROP NOT NULL", AST_DROP_NOT_NULL},
        {0},
    };
    const Choice *rule = parser_take_choice(p, rules);
    if (rule == NULL)
        return false;
    action->kind = rule->value;
    if (action->kind == AST_SET_DEFAULT)
        action->expr = parse_expression(p);
    return true;
}

static void parse_storage_mode(Parser *p)
{
    const char *mode = parse_name(p);
    Bytes word = bytes_from_string(mode);
    if (!text_is_word(word, "plain") && !text_is_word(word, "external") &&
        !text_is_word(word, "extended") && !text_is_word(word, "main"))
        parser_fail(p, -1, SQLSTATE_INVALID_PARAMETER_VALUE, "invalid storage type \"%s\"", mode);
}

static bool parse_optional_column_tuning(Parser *p)
{
    if (parser_take_phrase(p, "SET STATISTICS")) {
        int target = parse_signed_integer(p);
        if (target < -1)
            parser_fail(p, -1, SQLSTATE_INVALID_PARAMETER_VALUE, "statistics target %d is too low",
                        target);
    } else if (parser_take_phrase(p, "SET STORAGE")) {
        parse_storage_mode(p);
    } else if (parser_take_phrase(p, "SET COMPRESSION")) {
        parse_compression(p);
    } else if (peek(p) == '(' && (take(p, KW_SET) || take(p, KW_RESET))) {
        parse_storage_options(p);
    } else {
        return false;
    }
    return true;
}

static void parse_identity_option(Parser *p, AstOptionList *options)
{
    AstOption option = {.name = "generated", .position = here(p)};
    if (!at(p, KW_RESTART))
        expect(p, KW_SET);
    if (take(p, KW_GENERATED)) {
        option.value = at(p, KW_ALWAYS) ? "always" : "by default";
        parser_expect_phrase(p, option.value);
        APPEND(p, options, option);
        return;
    }

    int position = here(p);
    if (!parse_optional_sequence_option(p, options)) {
        parser_syntax_error(p);
        return;
    }
    const char *name = LIST_LAST(options).name;
    bool follows_set = position != option.position;
    if (follows_set && (string_equal(name, "as") || string_equal(name, "restart") ||
                        string_equal(name, "owned_by")))
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "sequence option \"%s\" not supported here",
                    name);
}

static void parse_column_change(Parser *p, AstAlterAction *action)
{
    static const Choice drops[] = {
        {"DROP EXPRESSION", AST_DROP_EXPRESSION},
        {"DROP IDENTITY", AST_DROP_IDENTITY},
        {0},
    };
    if (at(p, TOKEN_INTEGER))
        parser_refuse(p, "altering a column by number");
    action->name = parse_name(p);
    if (at(p, KW_OPTIONS))
        parser_refuse(p, "a foreign table");
    if (parse_optional_value_rule(p, action))
        return;

    const Choice *drop = parser_take_choice(p, drops);
    if (drop != NULL) {
        action->kind = drop->value;
        action->if_exists = take_if_exists(p);
    } else if (at(p, KW_TYPE) || parser_at_phrase(p, "SET DATA")) {
        parse_new_type(p, action);
        if (take(p, KW_USING))
            action->expr = parse_expression(p);
    } else if (take(p, KW_ADD)) {
        action->kind = AST_ADD_IDENTITY;
        action->constraint = parse_generated(p, true);
    } else if (parse_optional_column_tuning(p)) {
        action->kind = AST_TUNE_COLUMN;
    } else {
        action->kind = AST_SET_IDENTITY;
        do
            parse_identity_option(p, &action->options);
        while (at(p, KW_SET) || at(p, KW_RESTART));
    }
}

static void parse_addition(Parser *p, AstAlterAction *action)
{
    action->kind = AST_ADD_CONSTRAINT;
    action->constraint = parse_optional_table_constraint(p);
    if (action->constraint != NULL)
        return;
    action->kind = AST_ADD_COLUMN;
    take(p, KW_COLUMN);
    action->if_not_exists = parser_take_phrase(p, "IF NOT EXISTS");
    action->column = parse_column_definition(p);
}

/* What changes only how PostgreSQL would store or replicate the relation. */
static bool parse_optional_relation_tuning(Parser *p)
{
    static const Choice takes_name[] = {
        {"SET WITHOUT OIDS", false},
        {"SET WITHOUT CLUSTER", false},
        {"CLUSTER ON", true},
        {"REPLICA IDENTITY DEFAULT", false},
        {"REPLICA IDENTITY FULL", false},
        {"REPLICA IDENTITY NOTHING", false},
        {"REPLICA IDENTITY USING INDEX", true},
        {0},
    };
    if (parser_take_phrase(p, "SET TABLESPACE")) {
        parse_tablespace(p);
        return true;
    }
    if (parser_take_phrase(p, "SET ACCESS METHOD")) {
        parse_access_method(p);
        return true;
    }
    const Choice *tuning = parser_take_choice(p, takes_name);
    if (tuning != NULL && tuning->value)
        parse_name(p);
    return tuning != NULL;
}

static void refuse_missing_actions(Parser *p)
{
    static const char *const missing[][2] = {
        {"ATTACH PARTITION", "partitioning"},
        {"DETACH PARTITION", "partitioning"},
        {"INHERIT", "table inheritance"},
        {"NO INHERIT", "table inheritance"},
        {"OF", "a typed table"},
        {"NOT OF", "a typed table"},
        {"OPTIONS", "a foreign table"},
        {"ENABLE", "enabling a rule"},
        {"DISABLE", "disabling a rule"},
        {"DEPENDS ON EXTENSION", "DEPENDS ON EXTENSION"},
        {"NO DEPENDS ON EXTENSION", "DEPENDS ON EXTENSION"},
    };
    for (size_t i = 0; i < COUNT_OF(missing); i++) {
        if (parser_at_phrase(p, missing[i][0]))
            parser_refuse(p, missing[i][1]);
    }
    parser_syntax_error(p);
}

/* What can be done to the constraints of a table and of a domain alike. */
static bool parse_optional_constraint_change(Parser *p, AstAlterAction *action)
{
    if (parser_take_phrase(p, "DROP CONSTRAINT")) {
        parse_dropped(p, action, AST_DROP_CONSTRAINT);
    } else if (parser_take_phrase(p, "VALIDATE CONSTRAINT")) {
        action->kind = AST_VALIDATE_CONSTRAINT;
        action->name = parse_name(p);
    } else {
        return false;
    }
    return true;
}

static bool parse_optional_owner(Parser *p, AstAlterAction *action)
{
    if (!parser_take_phrase(p, "OWNER TO"))
        return false;
    action->kind = AST_SET_OWNER;
    action->owner = parse_role(p);
    return true;
}

static bool parse_optional_row_security(Parser *p, AstAlterAction *action)
{
    static const Choice switches[] = {
        {"ENABLE ROW", AST_ENABLE_ROW_SECURITY},
        {"DISABLE ROW", AST_DISABLE_ROW_SECURITY},
        {"FORCE ROW", AST_FORCE_ROW_SECURITY},
        {"NO FORCE ROW", AST_UNFORCE_ROW_SECURITY},
        {0},
    };
    const Choice *chosen = parser_take_choice(p, switches);
    if (chosen == NULL)
        return false;
    action->kind = chosen->value;
    parser_expect_phrase(p, "LEVEL SECURITY");
    return true;
}

static AstAlterAction parse_relation_action(Parser *p)
{
    AstAlterAction action = {.position = here(p)};
    if (parse_optional_constraint_change(p, &action) || parse_optional_owner(p, &action) ||
        parse_optional_row_security(p, &action) || parse_optional_trigger_switch(p, &action))
        return action;
    if (take(p, KW_ADD)) {
        parse_addition(p, &action);
    } else if (take(p, KW_DROP)) {
        take(p, KW_COLUMN);
        parse_dropped(p, &action, AST_DROP_COLUMN);
    } else if (parser_take_phrase(p, "ALTER CONSTRAINT")) {
        action.kind = AST_ALTER_CONSTRAINT;
        action.name = parse_name(p);
        action.constraint = parse_deferrability(p);
    } else if (take(p, KW_ALTER)) {
        take(p, KW_COLUMN);
        parse_column_change(p, &action);
    } else if (parser_take_phrase(p, "SET LOGGED")) {
        action.kind = AST_SET_LOGGED;
    } else if (parser_take_phrase(p, "SET UNLOGGED")) {
        action.kind = AST_SET_UNLOGGED;
    } else if (parse_optional_relation_tuning(p)) {
        action.kind = AST_TUNE_RELATION;
    } else if (at(p, KW_SET) || at(p, KW_RESET)) {
        action.kind = at(p, KW_SET) ? AST_SET_OPTIONS : AST_RESET_OPTIONS;
        parser_advance(p);
        action.options = parse_storage_options(p);
    } else {
        refuse_missing_actions(p);
    }
    return action;
}

static AstAlterAction parse_attribute_action(Parser *p)
{
    AstAlterAction action = {.position = here(p)};
    if (parser_take_phrase(p, "DROP ATTRIBUTE")) {
        parse_dropped(p, &action, AST_DROP_COLUMN);
        return action;
    }
    if (parser_take_phrase(p, "ADD ATTRIBUTE")) {
        AstField field = parse_field(p);
        action.kind = AST_ADD_COLUMN;
        action.column = NEW(p, AstColumnDefinition);
        *action.column = (AstColumnDefinition){.name = field.name,
                                               .type = field.type,
                                               .collation = field.collation,
                                               .position = field.position};
    } else {
        parser_expect_phrase(p, "ALTER ATTRIBUTE");
        action.name = parse_name(p);
        parse_new_type(p, &action);
    }
    action.cascade = parse_optional_cascade(p);
    return action;
}

static void parse_new_label(Parser *p, AstAlterAction *action)
{
    action->kind = AST_ADD_LABEL;
    action->if_not_exists = parser_take_phrase(p, "IF NOT EXISTS");
    action->new_name = parse_string(p);
    action->is_before = take(p, KW_BEFORE);
    if (action->is_before || take(p, KW_AFTER))
        action->name = parse_string(p);
}

static bool is_relation(AstObjectKind object)
{
    return object <= AST_OBJECT_MATERIALIZED_VIEW;
}

static void parse_rename(Parser *p, AstObjectKind object, AstAlterAction *action)
{
    const char *(*parse_new)(Parser *) = parse_name;
    bool has_constraints = object == AST_OBJECT_TABLE || object == AST_OBJECT_DOMAIN;
    bool has_columns =
        is_relation(object) && object != AST_OBJECT_INDEX && object != AST_OBJECT_SEQUENCE;
    action->kind = AST_RENAME;
    if (has_constraints && take(p, KW_CONSTRAINT)) {
        action->kind = AST_RENAME_CONSTRAINT;
    } else if (object == AST_OBJECT_TYPE && take(p, KW_VALUE)) {
        action->kind = AST_RENAME_LABEL;
        parse_new = parse_string;
    } else if (object == AST_OBJECT_TYPE && take(p, KW_ATTRIBUTE)) {
        action->kind = AST_RENAME_COLUMN;
    } else if (has_columns && !at(p, KW_TO)) {
        take(p, KW_COLUMN);
        action->kind = AST_RENAME_COLUMN;
    }

    if (action->kind != AST_RENAME)
        action->name = parse_new(p);
    expect(p, KW_TO);
    action->new_name = parse_new(p);
    if (object == AST_OBJECT_TYPE && action->kind == AST_RENAME_COLUMN)
        action->cascade = parse_optional_cascade(p);
}

static void parse_domain_action(Parser *p, AstAlterAction *action)
{
    if (parse_optional_value_rule(p, action) || parse_optional_constraint_change(p, action))
        return;
    expect(p, KW_ADD);
    action->kind = AST_ADD_CONSTRAINT;
    action->constraint = parse_optional_table_constraint(p);
    if (action->constraint == NULL)
        parser_syntax_error(p);
}

static void parse_database_action(Parser *p, AstAlterAction *action)
{
    if (at(p, KW_REFRESH) || parser_at_phrase(p, "SET TABLESPACE"))
        parser_refuse(p, "this form of ALTER DATABASE");
    if (at(p, KW_SET) || at(p, KW_RESET)) {
        action->kind = AST_SET_SETTING;
        action->setting = parse_setting_clause(p);
        return;
    }
    action->kind = AST_SET_OPTIONS;
    action->options = parse_database_options(p);
}

/* An action that is never one of a list. */
static bool parse_optional_sole_action(Parser *p, AstObjectKind object, AstAlterAction *action)
{
    bool can_move = (object <= AST_OBJECT_DOMAIN && object != AST_OBJECT_INDEX) ||
                    object_kind_is_routine(object);
    if (take(p, KW_RENAME)) {
        parse_rename(p, object, action);
    } else if (object == AST_OBJECT_TRIGGER) {
        parser_syntax_error(p);
    } else if (can_move && parser_take_phrase(p, "SET SCHEMA")) {
        action->kind = AST_SET_SCHEMA;
        action->new_name = parse_name(p);
    } else if (object == AST_OBJECT_SEQUENCE) {
        action->kind = AST_SET_OPTIONS;
        action->options = parse_sequence_options(p);
        return action->options.count > 0;
    } else if (is_relation(object)) {
        return false;
    } else if (parse_optional_owner(p, action)) {
        return true;
    } else if (object_kind_is_routine(object)) {
        parse_routine_action(p, action);
    } else if (object == AST_OBJECT_DOMAIN) {
        parse_domain_action(p, action);
    } else if (object == AST_OBJECT_DATABASE) {
        parse_database_action(p, action);
    } else if (object == AST_OBJECT_SCHEMA) {
        parser_syntax_error(p);
    } else if (parser_take_phrase(p, "ADD VALUE")) {
        parse_new_label(p, action);
    } else {
        if (at(p, KW_SET) && peek(p) == '(')
            parser_refuse(p, "a user-defined base type");
        return false;
    }
    return true;
}

void parse_alter(Parser *p, AstStatement *statement)
{
    static const char *const tags[] = {
        [AST_OBJECT_TABLE] = "ALTER TABLE",
        [AST_OBJECT_INDEX] = "ALTER INDEX",
        [AST_OBJECT_SEQUENCE] = "ALTER SEQUENCE",
        [AST_OBJECT_VIEW] = "ALTER VIEW",
        [AST_OBJECT_MATERIALIZED_VIEW] = "ALTER MATERIALIZED VIEW",
        [AST_OBJECT_TYPE] = "ALTER TYPE",
        [AST_OBJECT_DOMAIN] = "ALTER DOMAIN",
        [AST_OBJECT_SCHEMA] = "ALTER SCHEMA",
        [AST_OBJECT_DATABASE] = "ALTER DATABASE",
        [AST_OBJECT_EXTENSION] = "ALTER EXTENSION",
        [AST_OBJECT_TRIGGER] = "ALTER TRIGGER",
        [AST_OBJECT_ROUTINE] = "ALTER ROUTINE",
        [AST_OBJECT_PROCEDURE] = "ALTER PROCEDURE",
        [AST_OBJECT_FUNCTION] = "ALTER FUNCTION",
    };
    AstAlter *alter = &statement->alter;
    AstObjectKind object = alter->object = parse_object_kind(p, "ALTER");
    statement->tag = tags[object];
    if (object == AST_OBJECT_EXTENSION)
        parser_refuse(p, statement->tag);
    if (is_relation(object)) {
        parser_refuse_phrase(p, "ALL IN TABLESPACE");
        alter->if_exists = take_if_exists(p);
    }
    alter->name = object == AST_OBJECT_TABLE ? parse_relation(p) : parse_object_name(p, object);

    AstAlterAction action = {.position = here(p)};
    if (parse_optional_sole_action(p, object, &action))
        APPEND(p, &alter->actions, action);
    else
        APPEND_EACH(p, &alter->actions,
                    is_relation(object) ? parse_relation_action(p) : parse_attribute_action(p));
}
