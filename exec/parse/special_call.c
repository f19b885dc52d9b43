/* The functions that SQL gives a syntax of their own. */
#include "exec/parse/grammar.h"

/* Reads what stands between the parentheses. */
typedef AstExpr *SpecialParser(Parser *p, int position);

static AstExpr *parse_list_as(Parser *p, AstExprKind kind, int position)
{
    AstExpr *expr = parser_make(p, kind, position);
    expr->args = parse_expressions(p);
    return expr;
}

static AstExpr *parse_coalesce(Parser *p, int position)
{
    return parse_list_as(p, AST_COALESCE, position);
}

static AstExpr *parse_greatest(Parser *p, int position)
{
    return parse_list_as(p, AST_GREATEST, position);
}

static AstExpr *parse_least(Parser *p, int position)
{
    return parse_list_as(p, AST_LEAST, position);
}

static AstExpr *parse_nullif(Parser *p, int position)
{
    AstExpr *expr = parser_make(p, AST_NULLIF, position);
    expr->left = parse_expression(p);
    expect(p, ',');
    expr->right = parse_expression(p);
    return expr;
}

static AstExpr *parse_cast(Parser *p, int position)
{
    AstExpr *operand = parse_expression(p);
    expect(p, KW_AS);
    return parser_make_cast(p, operand, parse_type_name(p), position);
}

static AstExpr *parse_extract(Parser *p, int position)
{
    int field_position = here(p);
    if (!at(p, TOKEN_IDENTIFIER) && !at(p, TOKEN_STRING) && !at(p, KW_YEAR) && !at(p, KW_MONTH) &&
        !at(p, KW_DAY) && !at(p, KW_HOUR) && !at(p, KW_MINUTE) && !at(p, KW_SECOND))
        parser_syntax_error(p);
    AstExpr *field = parser_make_string(p, parser_take_text(p), field_position);
    expect(p, KW_FROM);
    return parser_make_call(p, "extract", position, field, parse_expression(p));
}

const char *parse_optional_normal_form(Parser *p)
{
    static const Choice forms[] = {{"NFC", 0}, {"NFD", 0}, {"NFKC", 0}, {"NFKD", 0}, {0}};
    const Choice *form = parser_take_choice(p, forms);
    return form != NULL ? form->phrase : NULL;
}

static AstExpr *parse_normalize(Parser *p, int position)
{
    AstExpr *expr = parser_make_call(p, "normalize", position, parse_expression(p), NULL);
    if (!take(p, ','))
        return expr;
    int form_position = here(p);
    const char *form = parse_optional_normal_form(p);
    if (form == NULL)
        parser_syntax_error(p);
    else
        APPEND(p, &expr->call->args, parser_make_string(p, form, form_position));
    return expr;
}

static AstExpr *parse_position(Parser *p, int position)
{
    AstExpr *needle = parse_restricted_expression(p);
    expect(p, KW_IN);
    return parser_make_call(p, "position", position, parse_restricted_expression(p), needle);
}

/* Reads the first argument of a function that may also be called in the ordinary way. */
static AstExpr *parse_first_argument(Parser *p, const char *name, int position)
{
    return parser_make_call(p, name, position, at(p, ')') ? NULL : parse_argument(p), NULL);
}

static AstExpr *parse_ordinary_arguments(Parser *p, AstExpr *expr)
{
    expr->call->name.schema = NULL;
    expr->call->is_special_syntax = false;
    if (take(p, ','))
        APPEND_EACH(p, &expr->call->args, parse_argument(p));
    return expr;
}

static bool parse_argument_after(Parser *p, int keyword, AstExpr *expr)
{
    if (!take(p, keyword))
        return false;
    APPEND(p, &expr->call->args, parse_expression(p));
    return true;
}

static AstExpr *parse_overlay(Parser *p, int position)
{
    AstExpr *expr = parse_first_argument(p, "overlay", position);
    if (!parse_argument_after(p, KW_PLACING, expr))
        return parse_ordinary_arguments(p, expr);
    if (!parse_argument_after(p, KW_FROM, expr))
        parser_syntax_error(p);
    parse_argument_after(p, KW_FOR, expr);
    return expr;
}

static AstExpr *parse_substring(Parser *p, int position)
{
    AstExpr *expr = parse_first_argument(p, "substring", position);
    if (parse_argument_after(p, KW_FROM, expr)) {
        parse_argument_after(p, KW_FOR, expr);
    } else if (parse_argument_after(p, KW_SIMILAR, expr)) {
        if (!parse_argument_after(p, KW_ESCAPE, expr))
            parser_syntax_error(p);
    } else if (take(p, KW_FOR)) {
        AstExpr *length = parse_expression(p);
        if (!parse_argument_after(p, KW_FROM, expr)) {
            AstTypeName *int4 = parser_make_type(p, catalog_name("int4", -1), (AstExprList){0});
            APPEND(p, &expr->call->args, parser_make_integer(p, 1, length->position));
            length = parser_make_cast(p, length, int4, length->position);
        }
        APPEND(p, &expr->call->args, length);
    } else {
        parse_ordinary_arguments(p, expr);
    }
    return expr;
}

static AstExpr *parse_trim(Parser *p, int position)
{
    const char *name = "btrim";
    if (take(p, KW_LEADING))
        name = "ltrim";
    else if (take(p, KW_TRAILING))
        name = "rtrim";
    else
        take(p, KW_BOTH);

    AstExpr *expr = parser_make_call(p, name, position, NULL, NULL);
    bool starts_with_from = take(p, KW_FROM);
    AstExprList args = parse_expressions(p);
    if (!starts_with_from && args.count == 1 && take(p, KW_FROM)) {
        AstExpr *characters = args.items[0];
        args = parse_expressions(p);
        APPEND(p, &args, characters);
    }
    expr->call->args = args;
    return expr;
}

static SpecialParser *special_parser(int keyword)
{
    switch (keyword) {
    case KW_CAST:
        return parse_cast;
    case KW_COALESCE:
        return parse_coalesce;
    case KW_EXTRACT:
        return parse_extract;
    case KW_GREATEST:
        return parse_greatest;
    case KW_LEAST:
        return parse_least;
    case KW_NORMALIZE:
        return parse_normalize;
    case KW_NULLIF:
        return parse_nullif;
    case KW_OVERLAY:
        return parse_overlay;
    case KW_POSITION:
        return parse_position;
    case KW_SUBSTRING:
        return parse_substring;
    case KW_TRIM:
        return parse_trim;
    default:
        return NULL;
    }
}

static AstExpr *parse_keyword_call(Parser *p, bool takes_precision)
{
    int position = here(p);
    AstExpr *expr = parser_make_call(p, parser_take_text(p), position, NULL, NULL);
    expr->call->is_keyword = true;
    if (takes_precision && take(p, '(')) {
        position = here(p);
        APPEND(p, &expr->call->args, parser_make_integer(p, parse_integer(p), position));
        expect(p, ')');
    }
    return expr;
}

static AstExpr *parse_optional_keyword_call(Parser *p)
{
    switch (p->token.kind) {
    case KW_CURRENT_TIME:
    case KW_CURRENT_TIMESTAMP:
    case KW_LOCALTIME:
    case KW_LOCALTIMESTAMP:
        return parse_keyword_call(p, true);
    case KW_CURRENT_CATALOG:
    case KW_CURRENT_DATE:
    case KW_CURRENT_ROLE:
    case KW_CURRENT_USER:
    case KW_SESSION_USER:
    case KW_USER:
        return parse_keyword_call(p, false);
    case KW_CURRENT_SCHEMA:
        return peek(p) == '(' ? NULL : parse_keyword_call(p, false);
    default:
        return NULL;
    }
}

AstExpr *parse_optional_special_call(Parser *p)
{
    int keyword = p->token.kind;
    int position = here(p);
    if (keyword < KEYWORD_FIRST)
        return NULL;
    if (keyword == KW_COLLATION && parser_take_phrase(p, "COLLATION FOR"))
        return parser_make_call(p, "pg_collation_for", position, parse_enclosed_expression(p),
                                NULL);
    if (keyword != KW_CAST && peek(p) != '(')
        return parse_optional_keyword_call(p);
    if (keyword >= KW_XMLATTRIBUTES && keyword <= KW_XMLTABLE)
        parser_refuse(p, "XML");
    if (keyword == KW_TREAT)
        parser_refuse(p, "TREAT");

    SpecialParser *parse = special_parser(keyword);
    if (parse == NULL)
        return parse_optional_keyword_call(p);
    parser_advance(p);
    expect(p, '(');
    AstExpr *expr = parse(p, position);
    expect(p, ')');
    return expr;
}
