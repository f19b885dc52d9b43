/* Names, and the constants that statements take outside expressions. */
#include "exec/parse/grammar.h"

const char *parse_word(Parser *p, NameClass class)
{
    if (!at_name(p, class))
        parser_syntax_error(p);
    return parser_take_text(p);
}

const char *parse_name(Parser *p)
{
    return parse_word(p, NAME_COLUMN);
}

StringList parse_dotted_words(Parser *p, NameClass first)
{
    StringList parts = {0};
    APPEND(p, &parts, parse_word(p, first));
    while (take(p, '.'))
        APPEND(p, &parts, parse_word(p, NAME_ANY));
    return parts;
}

AstName parser_qualify(Parser *p, StringList parts, int position)
{
    if (parts.count > 3) {
        Buffer text = buffer_in(p->arena);
        for (int i = 0; i < parts.count; i++)
            buffer_format(&text, i == 0 ? "%s" : ".%s", parts.items[i]);
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "improper qualified name (too many dotted names): %s", buffer_string(&text));
    }
    return (AstName){
        .database = parts.count > 2 ? parts.items[parts.count - 3] : NULL,
        .schema = parts.count > 1 ? parts.items[parts.count - 2] : NULL,
        .name = LIST_LAST(&parts),
        .position = position,
    };
}

AstName parse_qualified_name(Parser *p)
{
    int position = here(p);
    return parser_qualify(p, parse_dotted_words(p, NAME_COLUMN), position);
}

AstNameList parse_qualified_names(Parser *p)
{
    AstNameList names = {0};
    APPEND_EACH(p, &names, parse_qualified_name(p));
    return names;
}

AstName parse_relation(Parser *p)
{
    bool is_only = take(p, KW_ONLY);
    bool is_enclosed = is_only && take(p, '(');
    AstName name = parse_qualified_name(p);
    if (is_enclosed)
        expect(p, ')');
    if (!is_only)
        take(p, '*');
    return name;
}

AstName parse_optional_collation(Parser *p)
{
    return take(p, KW_COLLATE) ? parse_qualified_name(p) : (AstName){0};
}

StringList parse_name_list(Parser *p)
{
    StringList names = {0};
    APPEND_ENCLOSED(p, &names, parse_name(p));
    return names;
}

StringList parse_optional_name_list(Parser *p)
{
    return at(p, '(') ? parse_name_list(p) : (StringList){0};
}

AstRole *parse_role(Parser *p)
{
    AstRole *role = NEW(p, AstRole);
    role->position = here(p);
    role->is_session_user = take(p, KW_SESSION_USER);
    if (role->is_session_user || take(p, KW_CURRENT_USER) || take(p, KW_CURRENT_ROLE))
        return role;
    role->name = parse_word(p, NAME_UNRESERVED);
    if (string_equal(role->name, "none"))
        parser_fail(p, role->position, SQLSTATE_RESERVED_NAME, "role name \"none\" is reserved");
    return role;
}

const char *parse_string(Parser *p)
{
    if (!at(p, TOKEN_STRING))
        parser_syntax_error(p);
    return parser_take_text(p);
}

int parse_integer(Parser *p)
{
    if (!at(p, TOKEN_INTEGER) || p->token.integer > INT32_MAX)
        parser_syntax_error(p);
    int value = (int)p->token.integer;
    parser_advance(p);
    return value;
}

static bool take_sign(Parser *p)
{
    return !take(p, '+') && take(p, '-');
}

int parse_signed_integer(Parser *p)
{
    return take_sign(p) ? -parse_integer(p) : parse_integer(p);
}

bool parser_at_number(const Parser *p)
{
    return at(p, TOKEN_INTEGER) || at(p, TOKEN_NUMBER) || at(p, '+') || at(p, '-');
}

const char *parse_signed_number(Parser *p)
{
    bool is_negative = take_sign(p);
    if (!at(p, TOKEN_INTEGER) && !at(p, TOKEN_NUMBER))
        parser_syntax_error(p);
    const char *digits = parser_take_text(p);
    while (digits[0] == '0' && digits[1] >= '0' && digits[1] <= '9')
        digits++; /* Or a setting would read them as octal. */
    return is_negative ? arena_format(p->arena, "-%s", digits) : digits;
}
