/* The names of types, and SQL's own spellings of them. */
#include <stdlib.h>

#include "exec/parse/grammar.h"

enum {
    FLOAT4_BITS = 24,
    FLOAT8_BITS = 53,
};

static int modifier_value(Parser *p, const AstExpr *expr, int position)
{
    const char *text = NULL;
    if (expr->kind == AST_LITERAL && expr->literal.kind >= AST_LITERAL_INTEGER &&
        expr->literal.kind <= AST_LITERAL_STRING)
        text = (const char *)expr->literal.text.data;
    else if (expr->kind == AST_COLUMN && expr->column.names.count == 1 && !expr->column.is_star)
        text = expr->column.names.items[0];
    if (text == NULL) {
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "type modifiers must be simple constants or identifiers");
        return 0;
    }

    char *end;
    long long value = strtoll(text, &end, 10);
    if (end == text || *end != '\0')
        parser_fail(p, position, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                    "invalid input syntax for type integer: \"%s\"", text);
    else if (value < INT32_MIN || value > INT32_MAX)
        parser_fail(p, position, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                    "value \"%s\" is out of range for type integer", text);
    return (int)value;
}

static void add_modifiers(Parser *p, AstTypeName *type, AstExprList modifiers)
{
    for (int i = 0; i < modifiers.count; i++)
        APPEND(p, &type->modifiers, modifier_value(p, modifiers.items[i], type->name.position));
}

AstTypeName *parser_make_type(Parser *p, AstName name, AstExprList modifiers)
{
    AstTypeName *type = NEW(p, AstTypeName);
    type->name = name;
    add_modifiers(p, type, modifiers);
    return type;
}

static void parse_optional_modifiers(Parser *p, AstTypeName *type)
{
    if (at(p, '('))
        add_modifiers(p, type, parse_enclosed_expressions(p));
}

/* A length or a precision. */
static bool parse_optional_size(Parser *p, AstTypeName *type)
{
    if (!take(p, '('))
        return false;
    APPEND(p, &type->modifiers, parse_integer(p));
    expect(p, ')');
    return true;
}

static const char *parse_float_precision(Parser *p)
{
    if (!take(p, '('))
        return "float8";
    int position = here(p);
    int bits = parse_integer(p);
    expect(p, ')');
    if (bits < 1 || bits > FLOAT8_BITS)
        parser_fail(p, position, SQLSTATE_INVALID_PARAMETER_VALUE,
                    "precision for type float must be %s",
                    bits < 1 ? "at least 1 bit" : "less than 54 bits");
    return bits <= FLOAT4_BITS ? "float4" : "float8";
}

static bool parse_optional_time_zone(Parser *p)
{
    return !parser_take_phrase(p, "WITHOUT TIME ZONE") && parser_take_phrase(p, "WITH TIME ZONE");
}

static void parse_optional_interval_fields(Parser *p, AstTypeName *type)
{
    enum {
        HOUR_TO_MINUTE = AST_INTERVAL_HOUR | AST_INTERVAL_MINUTE
    };
    static const Choice ranges[] = {
        {"YEAR TO MONTH", AST_INTERVAL_YEAR | AST_INTERVAL_MONTH},
        {"DAY TO HOUR", AST_INTERVAL_DAY | AST_INTERVAL_HOUR},
        {"DAY TO MINUTE", AST_INTERVAL_DAY | HOUR_TO_MINUTE},
        {"DAY TO SECOND", AST_INTERVAL_DAY | HOUR_TO_MINUTE | AST_INTERVAL_SECOND},
        {"HOUR TO MINUTE", HOUR_TO_MINUTE},
        {"HOUR TO SECOND", HOUR_TO_MINUTE | AST_INTERVAL_SECOND},
        {"MINUTE TO SECOND", AST_INTERVAL_MINUTE | AST_INTERVAL_SECOND},
        {"YEAR", AST_INTERVAL_YEAR},
        {"MONTH", AST_INTERVAL_MONTH},
        {"DAY", AST_INTERVAL_DAY},
        {"HOUR", AST_INTERVAL_HOUR},
        {"MINUTE", AST_INTERVAL_MINUTE},
        {"SECOND", AST_INTERVAL_SECOND},
        {0},
    };
    const Choice *range = parser_take_choice(p, ranges);
    if (range == NULL)
        return;
    APPEND(p, &type->modifiers, range->value);
    if (range->value & AST_INTERVAL_SECOND)
        parse_optional_size(p, type);
}

/* The catalog's name for the type that `keyword` starts, or NULL. */
static const char *keyword_type(int keyword)
{
    switch (keyword) {
    case KW_SMALLINT:
        return "int2";
    case KW_INT:
    case KW_INTEGER:
        return "int4";
    case KW_BIGINT:
        return "int8";
    case KW_REAL:
        return "float4";
    case KW_FLOAT:
    case KW_DOUBLE:
        return "float8";
    case KW_DEC:
    case KW_DECIMAL:
    case KW_NUMERIC:
        return "numeric";
    case KW_BOOLEAN:
        return "bool";
    case KW_BIT:
        return "bit";
    case KW_CHAR:
    case KW_CHARACTER:
    case KW_NATIONAL:
    case KW_NCHAR:
        return "bpchar";
    case KW_VARCHAR:
        return "varchar";
    case KW_TIME:
        return "time";
    case KW_TIMESTAMP:
        return "timestamp";
    case KW_INTERVAL:
        return "interval";
    default:
        return NULL;
    }
}

static bool at_keyword_type(Parser *p)
{
    return at(p, KW_DOUBLE) ? peek(p) == KW_PRECISION : keyword_type(p->token.kind) != NULL;
}

/* Before a literal, CHAR and BIT have no default length, and an interval's fields come later. */
static AstTypeName *parse_keyword_type(Parser *p, bool precedes_literal)
{
    int keyword = p->token.kind;
    AstTypeName *type = NEW(p, AstTypeName);
    type->name = catalog_name(keyword_type(keyword), here(p));
    const char **name = &type->name.name;
    parser_advance(p);
    if (keyword == KW_NATIONAL && !take(p, KW_CHAR))
        expect(p, KW_CHARACTER);

    bool has_fixed_length = false;
    if (keyword == KW_DOUBLE) {
        expect(p, KW_PRECISION);
    } else if (keyword == KW_FLOAT) {
        *name = parse_float_precision(p);
    } else if (string_equal(*name, "numeric")) {
        parse_optional_modifiers(p, type);
    } else if (keyword == KW_BIT) {
        has_fixed_length = !take(p, KW_VARYING);
        *name = has_fixed_length ? "bit" : "varbit";
        parse_optional_modifiers(p, type);
    } else if (keyword == KW_VARCHAR || string_equal(*name, "bpchar")) {
        has_fixed_length = keyword != KW_VARCHAR && !take(p, KW_VARYING);
        *name = has_fixed_length ? "bpchar" : "varchar";
        parse_optional_size(p, type);
    } else if (keyword == KW_TIME || keyword == KW_TIMESTAMP) {
        parse_optional_size(p, type);
        if (parse_optional_time_zone(p))
            *name = keyword == KW_TIME ? "timetz" : "timestamptz";
    } else if (keyword == KW_INTERVAL && at(p, '(')) {
        APPEND(p, &type->modifiers, AST_INTERVAL_ALL_FIELDS);
        parse_optional_size(p, type);
    } else if (keyword == KW_INTERVAL && !precedes_literal) {
        parse_optional_interval_fields(p, type);
    }
    if (has_fixed_length && !precedes_literal && type->modifiers.count == 0)
        APPEND(p, &type->modifiers, 1);
    return type;
}

AstTypeName *parse_simple_type_name(Parser *p)
{
    if (at_keyword_type(p))
        return parse_keyword_type(p, false);
    AstTypeName *type = NEW(p, AstTypeName);
    int position = here(p);
    type->name = parser_qualify(p, parse_dotted_words(p, NAME_FUNCTION), position);
    parse_optional_modifiers(p, type);
    return type;
}

AstTypeName *parse_type_name(Parser *p)
{
    if (at(p, KW_SETOF))
        parser_refuse(p, "SETOF");
    AstTypeName *type = parse_simple_type_name(p);
    if (take(p, KW_ARRAY)) {
        type->array_dimensions = 1;
        if (take(p, '[')) {
            parse_integer(p);
            expect(p, ']');
        }
        return type;
    }
    for (; take(p, '['); type->array_dimensions++) {
        if (!at(p, ']'))
            parse_integer(p);
        expect(p, ']');
    }
    return type;
}

/* These keywords may also name columns, so it takes the next token to tell. */
static bool at_typed_literal(Parser *p)
{
    if (!at_keyword_type(p))
        return false;
    switch (peek(p)) {
    case TOKEN_STRING:
    case '(':
    case KW_PRECISION:
    case KW_VARYING:
    case KW_CHAR:
    case KW_CHARACTER:
    case KW_WITHOUT:
        return true;
    case KW_WITH:
        return parser_look(p, 2)->kind == KW_TIME;
    default:
        return false;
    }
}

AstExpr *parse_optional_typed_literal(Parser *p)
{
    if (!at_typed_literal(p))
        return NULL;
    bool is_interval = at(p, KW_INTERVAL);
    AstTypeName *type = parse_keyword_type(p, true);
    if (!at(p, TOKEN_STRING))
        parser_syntax_error(p);
    AstExpr *literal = parse_literal(p);
    if (is_interval && type->modifiers.count == 0)
        parse_optional_interval_fields(p, type);
    return parser_make_cast(p, literal, type, type->name.position);
}

AstField parse_field(Parser *p)
{
    AstField field = {.position = here(p)};
    field.name = parse_name(p);
    field.type = parse_type_name(p);
    field.collation = parse_optional_collation(p);
    return field;
}
