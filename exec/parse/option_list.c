/* Lists of options, in the several forms that statements write them. */
#include "exec/parse/grammar.h"

const char *parse_option_value(Parser *p)
{
    if (parser_at_number(p))
        return parse_signed_number(p);
    if (at(p, TOKEN_STRING) || at(p, KW_TRUE) || at(p, KW_FALSE) || at(p, KW_ON))
        return parser_take_text(p);
    return parse_word(p, NAME_UNRESERVED);
}

static AstOption parse_storage_option(Parser *p)
{
    AstOption option = {.position = here(p)};
    option.name = parse_word(p, NAME_ANY);
    if (take(p, '.'))
        option.name = arena_format(p->arena, "%s.%s", option.name, parse_word(p, NAME_ANY));
    if (take(p, '='))
        option.value = at_name(p, NAME_ANY) ? parser_take_text(p) : parse_option_value(p);
    return option;
}

AstOptionList parse_storage_options(Parser *p)
{
    AstOptionList options = {0};
    APPEND_ENCLOSED(p, &options, parse_storage_option(p));
    return options;
}

AstOptionList parse_optional_storage_options(Parser *p)
{
    return take(p, KW_WITH) ? parse_storage_options(p) : (AstOptionList){0};
}

static AstOption parse_utility_option(Parser *p)
{
    AstOption option = {.position = here(p)};
    option.name =
        take(p, KW_ANALYZE) || take(p, KW_ANALYSE) ? "analyze" : parse_word(p, NAME_UNRESERVED);
    if (!at(p, ',') && !at(p, ')'))
        option.value = parse_option_value(p);
    return option;
}

AstOptionList parse_optional_utility_options(Parser *p)
{
    AstOptionList options = {0};
    if (at(p, '('))
        APPEND_ENCLOSED(p, &options, parse_utility_option(p));
    return options;
}

bool parse_optional_sequence_option(Parser *p, AstOptionList *options)
{
    enum Argument {
        NOTHING,
        NUMBER,
        OPTIONAL_NUMBER,
        TYPE,
        NAME
    };
    static const struct {
        const char *phrase;
        const char *name;
        enum Argument argument;
        const char *value;
    } forms[] = {
        {"AS", "as", TYPE, NULL},
        {"CACHE", "cache", NUMBER, NULL},
        {"CYCLE", "cycle", NOTHING, "true"},
        {"NO CYCLE", "cycle", NOTHING, "false"},
        {"INCREMENT BY", "increment", NUMBER, NULL},
        {"INCREMENT", "increment", NUMBER, NULL},
        {"MAXVALUE", "maxvalue", NUMBER, NULL},
        {"NO MAXVALUE", "maxvalue", NOTHING, NULL},
        {"MINVALUE", "minvalue", NUMBER, NULL},
        {"NO MINVALUE", "minvalue", NOTHING, NULL},
        {"OWNED BY", "owned_by", NAME, NULL},
        {"SEQUENCE NAME", "sequence_name", NAME, NULL},
        {"START WITH", "start", NUMBER, NULL},
        {"START", "start", NUMBER, NULL},
        {"RESTART WITH", "restart", NUMBER, NULL},
        {"RESTART", "restart", OPTIONAL_NUMBER, NULL},
    };
    int position = here(p);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (!parser_take_phrase(p, forms[i].phrase))
            continue;
        AstOption option = {.name = forms[i].name, .value = forms[i].value, .position = position};
        enum Argument argument = forms[i].argument;
        if (argument == NUMBER || (argument == OPTIONAL_NUMBER && parser_at_number(p)))
            option.value = parse_signed_number(p);
        else if (argument == TYPE)
            option.type = parse_simple_type_name(p);
        else if (argument == NAME)
            option.list = parse_dotted_words(p, NAME_COLUMN);
        APPEND(p, options, option);
        return true;
    }
    return false;
}

AstOptionList parse_sequence_options(Parser *p)
{
    AstOptionList options = {0};
    while (parse_optional_sequence_option(p, &options))
        continue;
    return options;
}

AstOptionList parse_database_options(Parser *p)
{
    AstOptionList options = {0};
    take(p, KW_WITH);
    for (;;) {
        AstOption option = {.position = here(p)};
        if (parser_take_phrase(p, "CONNECTION LIMIT"))
            option.name = "connection_limit";
        else if (at(p, TOKEN_IDENTIFIER) || at(p, KW_ENCODING) || at(p, KW_LOCATION) ||
                 at(p, KW_OWNER) || at(p, KW_TABLESPACE) || at(p, KW_TEMPLATE))
            option.name = parser_take_text(p);
        else
            return options;
        take(p, '=');
        if (!take(p, KW_DEFAULT))
            option.value = parse_option_value(p);
        APPEND(p, &options, option);
    }
}

static void parse_only_name(Parser *p, const char *kind, const char *only)
{
    const char *name = parse_name(p);
    if (!string_equal(name, only))
        parser_fail(p, -1, SQLSTATE_UNDEFINED_OBJECT, "%s \"%s\" does not exist", kind, name);
}

void parse_tablespace(Parser *p)
{
    parse_only_name(p, "tablespace", "pg_default");
}

void parse_access_method(Parser *p)
{
    parse_only_name(p, "access method", "heap");
}
