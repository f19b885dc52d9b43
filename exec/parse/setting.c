/* SET, RESET, SHOW and DISCARD. */
#include "exec/parse/grammar.h"

static const char *parse_setting_name(Parser *p)
{
    const char *first = parse_name(p);
    if (!at(p, '.'))
        return first;
    Buffer name = buffer_in(p->arena);
    buffer_append_string(&name, first);
    while (take(p, '.'))
        buffer_format(&name, ".%s", parse_name(p));
    return buffer_string(&name);
}

/* Most words that start a special form of SET may also be the name of a setting. */
static bool at_plain_assignment(Parser *p)
{
    return peek(p) == KW_TO || peek(p) == '=' || peek(p) == '.' || peek(p) == KW_FROM;
}

static void parse_assignment(Parser *p, AstSetting *setting)
{
    setting->name = parse_setting_name(p);
    setting->from_current = parser_take_phrase(p, "FROM CURRENT");
    if (setting->from_current)
        return;
    if (!take(p, KW_TO))
        expect(p, '=');
    if (!take(p, KW_DEFAULT))
        APPEND_EACH(p, &setting->values, parse_option_value(p));
}

static const char *parse_interval_zone(Parser *p)
{
    int position = here(p);
    AstExpr *interval = parse_optional_typed_literal(p);
    if (interval == NULL) {
        parser_advance(p);
        return parse_string(p);
    }
    const IntList *modifiers = &interval->type->modifiers;
    int fields = modifiers->count > 0 ? modifiers->items[0] : AST_INTERVAL_ALL_FIELDS;
    if (fields != AST_INTERVAL_ALL_FIELDS && (fields & ~(AST_INTERVAL_HOUR | AST_INTERVAL_MINUTE)))
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "time zone interval must be HOUR or HOUR TO MINUTE");

    /* A bare number counts the last field named. */
    const char *text = (const char *)interval->left->literal.text.data;
    bool is_bare = text[strspn(text, " +-.0123456789")] == '\0';
    const char *unit = !is_bare || fields == AST_INTERVAL_ALL_FIELDS ? ""
                       : fields & AST_INTERVAL_MINUTE                ? " minutes"
                                                                     : " hours";
    return arena_format(p->arena, "INTERVAL '%s%s'", text, unit);
}

static void parse_time_zone(Parser *p, AstSetting *setting)
{
    setting->name = "timezone";
    if (take(p, KW_DEFAULT) || take(p, KW_LOCAL))
        return;
    if (p->token.kind >= KEYWORD_FIRST && !at(p, KW_INTERVAL))
        parser_syntax_error(p);
    APPEND(p, &setting->values,
           at(p, KW_INTERVAL) ? parse_interval_zone(p) : parse_option_value(p));
}

static bool parse_optional_special_setting(Parser *p, AstSetting *setting)
{
    const char *value = NULL;
    if (parser_take_phrase(p, "TIME ZONE")) {
        parse_time_zone(p, setting);
    } else if (take(p, KW_SCHEMA)) {
        setting->name = "search_path";
        value = parse_string(p);
    } else if (take(p, KW_NAMES)) {
        setting->name = "client_encoding";
        if (!take(p, KW_DEFAULT) && at(p, TOKEN_STRING))
            value = parse_string(p);
    } else if (take(p, KW_ROLE)) {
        setting->name = "role";
        value = parse_option_value(p);
    } else if (parser_take_phrase(p, "SESSION AUTHORIZATION")) {
        setting->name = "session_authorization";
        if (!take(p, KW_DEFAULT))
            value = parse_option_value(p);
    } else if (parser_take_phrase(p, "XML OPTION")) {
        setting->name = "xmloption";
        value = parse_name(p);
    } else {
        if (at(p, KW_CATALOG) && peek(p) == TOKEN_STRING)
            parser_fail(p, here(p), SQLSTATE_FEATURE_NOT_SUPPORTED,
                        "current database cannot be changed");
        return false;
    }
    if (value != NULL)
        APPEND(p, &setting->values, value);
    return true;
}

static void parse_set_constraints(Parser *p, AstStatement *statement)
{
    statement->kind = STATEMENT_SET_CONSTRAINTS;
    statement->tag = "SET CONSTRAINTS";
    if (!take(p, KW_ALL))
        statement->set_constraints.names = parse_qualified_names(p);
    statement->set_constraints.is_deferred = take(p, KW_DEFERRED);
    if (!statement->set_constraints.is_deferred)
        expect(p, KW_IMMEDIATE);
}

void parse_set(Parser *p, AstStatement *statement)
{
    bool is_local = false;
    if (!at_plain_assignment(p)) {
        if (take(p, KW_CONSTRAINTS)) {
            parse_set_constraints(p, statement);
            return;
        }
        is_local = take(p, KW_LOCAL);
        if (!is_local && peek(p) != KW_AUTHORIZATION && peek(p) != KW_CHARACTERISTICS)
            take(p, KW_SESSION);
    }

    if (!at_plain_assignment(p)) {
        if (parser_take_phrase(p, "TRANSACTION SNAPSHOT")) {
            statement->kind = STATEMENT_SET_TRANSACTION;
            statement->transaction.snapshot = parse_string(p);
            return;
        }
        if (take(p, KW_TRANSACTION))
            statement->kind = STATEMENT_SET_TRANSACTION;
        else if (parser_take_phrase(p, "SESSION CHARACTERISTICS AS TRANSACTION"))
            statement->kind = STATEMENT_SET_SESSION_TRANSACTION;
        if (statement->kind != STATEMENT_SET) {
            statement->transaction.modes = parse_transaction_modes(p, true);
            return;
        }
    }
    statement->setting.is_local = is_local;
    if (at_plain_assignment(p) || !parse_optional_special_setting(p, &statement->setting))
        parse_assignment(p, &statement->setting);
}

void parse_setting_reference(Parser *p, AstStatement *statement)
{
    const char **name = &statement->setting.name;
    if (parser_take_phrase(p, "TIME ZONE"))
        *name = "timezone";
    else if (parser_take_phrase(p, "TRANSACTION ISOLATION LEVEL"))
        *name = "transaction_isolation";
    else if (parser_take_phrase(p, "SESSION AUTHORIZATION"))
        *name = "session_authorization";
    else if (!take(p, KW_ALL))
        *name = parse_setting_name(p);
}

AstStatement *parse_setting_clause(Parser *p)
{
    AstStatement *clause = NEW(p, AstStatement);
    bool is_set = !take(p, KW_RESET);
    if (is_set)
        expect(p, KW_SET);
    clause->kind = is_set ? STATEMENT_SET : STATEMENT_RESET;
    (is_set ? parse_set : parse_setting_reference)(p, clause);
    if (is_set && clause->kind != STATEMENT_SET)
        parser_syntax_error(p);
    return clause;
}

void parse_discard(Parser *p, AstStatement *statement)
{
    static const Choice kinds[] = {
        {"ALL", AST_DISCARD_ALL},
        {"PLANS", AST_DISCARD_PLANS},
        {"SEQUENCES", AST_DISCARD_SEQUENCES},
        {"TEMPORARY", AST_DISCARD_TEMPORARY},
        {"TEMP", AST_DISCARD_TEMPORARY},
        {0},
    };
    static const char *const tags[] = {
        [AST_DISCARD_ALL] = "DISCARD ALL",
        [AST_DISCARD_PLANS] = "DISCARD PLANS",
        [AST_DISCARD_SEQUENCES] = "DISCARD SEQUENCES",
        [AST_DISCARD_TEMPORARY] = "DISCARD TEMP",
    };
    statement->discard = parser_expect_choice(p, kinds);
    statement->tag = tags[statement->discard];
}
