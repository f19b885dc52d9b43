/* Expressions without operators: constants, columns, CASE, arrays, rows and subqueries. */
#include "exec/parse/grammar.h"

AstExpr *parse_literal(Parser *p)
{
    AstExpr *expr = parser_make(p, AST_LITERAL, here(p));
    AstLiteral *literal = &expr->literal;
    literal->ordinal = p->token.ordinal;
    switch (p->token.kind) {
    case TOKEN_INTEGER:
        literal->kind = AST_LITERAL_INTEGER;
        literal->integer = p->token.integer;
        break;
    case TOKEN_NUMBER:
        literal->kind = AST_LITERAL_NUMBER;
        break;
    case TOKEN_STRING:
        literal->kind = AST_LITERAL_STRING;
        break;
    case TOKEN_BITS:
        literal->kind = AST_LITERAL_BITS;
        break;
    case KW_TRUE:
    case KW_FALSE:
        literal->kind = AST_LITERAL_BOOLEAN;
        literal->integer = at(p, KW_TRUE);
        break;
    default:
        literal->kind = AST_LITERAL_NULL;
        break;
    }
    literal->text.length = p->token.value.length;
    literal->text.data = (const uint8_t *)parser_take_text(p);
    return expr;
}

static AstStep parse_subscript(Parser *p)
{
    AstStep step = {0};
    if (!at(p, ':'))
        step.upper = parse_expression(p);
    if (take(p, ':')) {
        step.is_slice = true;
        step.lower = step.upper;
        step.upper = at(p, ']') ? NULL : parse_expression(p);
    }
    expect(p, ']');
    return step;
}

AstStepList parse_steps(Parser *p)
{
    AstStepList steps = {0};
    while (at(p, '.') || at(p, '[')) {
        if (take(p, '['))
            APPEND(p, &steps, parse_subscript(p));
        else if (take(p, '.') && take(p, '*'))
            APPEND(p, &steps, (AstStep){.is_star = true});
        else
            APPEND(p, &steps, (AstStep){.field = parse_word(p, NAME_ANY)});
    }
    for (int i = 0; i < steps.count - 1; i++) {
        if (steps.items[i].is_star)
            parser_blame(p, "improper use of \"*\"");
    }
    return steps;
}

static AstExpr *parse_optional_steps(Parser *p, AstExpr *base)
{
    if (!at(p, '.') && !at(p, '['))
        return base;
    AstExpr *expr = parser_make(p, AST_INDIRECTION, base->position);
    expr->left = base;
    expr->steps = parse_steps(p);
    return expr;
}

AstQuery *parse_query_or_expression(Parser *p, AstExpr **expr)
{
    if (parser_starts_select(p, 0))
        return parse_select(p);
    /* Only what follows (SELECT 1) tells whether it is a value or the start of a longer query. */
    AstExpr *first = parse_expression(p);
    if (first->kind == AST_SUBQUERY && parser_continues_select(p))
        return parse_rest_of_select(p, first->query);
    *expr = first;
    return NULL;
}

AstQuery *parse_query_or_expressions(Parser *p, AstExprList *expressions)
{
    expect(p, '(');
    AstExpr *first;
    AstQuery *query = parse_query_or_expression(p, &first);
    if (query == NULL) {
        APPEND(p, expressions, first);
        if (take(p, ','))
            APPEND_EACH(p, expressions, parse_expression(p));
    }
    expect(p, ')');
    return query;
}

static AstExpr *make_subquery(Parser *p, AstExprKind kind, AstQuery *query, int position)
{
    AstExpr *expr = parser_make(p, kind, position);
    expr->query = query;
    return expr;
}

static AstExpr *parse_row(Parser *p)
{
    AstExpr *row = parser_make(p, AST_ROW, here(p));
    row->has_row_keyword = take(p, KW_ROW);
    expect(p, '(');
    if (!row->has_row_keyword || !at(p, ')'))
        row->args = parse_expressions(p);
    if (!row->has_row_keyword && row->args.count == 1)
        parser_syntax_error(p);
    expect(p, ')');
    return row;
}

static void add_period(Parser *p, AstCall *overlaps, const AstExpr *row, const char *side)
{
    if (row->args.count != 2)
        parser_fail(p, row->position, SQLSTATE_SYNTAX_ERROR,
                    "wrong number of parameters on %s side of OVERLAPS expression", side);
    for (int i = 0; i < row->args.count; i++)
        APPEND(p, &overlaps->args, row->args.items[i]);
}

static AstExpr *parse_optional_overlaps(Parser *p, AstExpr *row)
{
    if (!at(p, KW_OVERLAPS))
        return row;
    AstExpr *expr = parser_make_call(p, "overlaps", here(p), NULL, NULL);
    parser_advance(p);
    AstExpr *other = parse_row(p);
    add_period(p, expr->call, row, "left");
    add_period(p, expr->call, other, "right");
    return expr;
}

static AstExpr *parse_parenthesised(Parser *p)
{
    int position = here(p);
    AstExprList items = {0};
    AstQuery *query = parse_query_or_expressions(p, &items);
    if (query != NULL)
        return parse_optional_steps(p, make_subquery(p, AST_SUBQUERY, query, position));
    if (items.count == 1)
        return parse_optional_steps(p, items.items[0]);
    AstExpr *row = parser_make(p, AST_ROW, position);
    row->args = items;
    return parse_optional_overlaps(p, row);
}

static AstExpr *parse_case(Parser *p)
{
    AstExpr *expr = parser_make(p, AST_CASE, here(p));
    parser_advance(p);
    if (!at(p, KW_WHEN))
        expr->left = parse_expression(p);
    do {
        expect(p, KW_WHEN);
        AstExpr *condition = parse_expression(p);
        expect(p, KW_THEN);
        APPEND(p, &expr->whens, (AstWhen){condition, parse_expression(p)});
    } while (at(p, KW_WHEN));
    if (take(p, KW_ELSE))
        expr->right = parse_expression(p);
    expect(p, KW_END);
    return expr;
}

static AstExpr *parse_array_elements(Parser *p, int position)
{
    parser_check_depth(p);
    AstExpr *array = parser_make(p, AST_ARRAY, position);
    expect(p, '[');
    if (at(p, '['))
        APPEND_EACH(p, &array->args, parse_array_elements(p, here(p)));
    else if (!at(p, ']'))
        array->args = parse_expressions(p);
    expect(p, ']');
    return array;
}

/* What looked like a call is a type with modifiers if a string follows: bpchar(3) 'abc'. */
static AstExpr *parse_literal_of_type(Parser *p, const AstCall *call)
{
    if (call->args.count == 0 || call->is_distinct || call->is_variadic)
        parser_syntax_error(p);
    for (int i = 0; i < call->args.count; i++) {
        if (call->args.items[i]->kind == AST_NAMED_ARGUMENT)
            parser_fail(p, call->args.items[i]->position, SQLSTATE_SYNTAX_ERROR,
                        "type modifier cannot have parameter name");
    }
    if (call->order.count > 0)
        parser_fail(p, call->order.items[0].expr->position, SQLSTATE_SYNTAX_ERROR,
                    "type modifier cannot have ORDER BY");
    AstTypeName *type = parser_make_type(p, call->name, call->args);
    return parser_make_cast(p, parse_literal(p), type, call->name.position);
}

static AstExpr *parse_call_or_literal(Parser *p, AstName name)
{
    if (at(p, TOKEN_STRING))
        return parser_make_cast(p, parse_literal(p), parser_make_type(p, name, (AstExprList){0}),
                                name.position);
    AstExpr *expr = parse_call(p, name);
    if (at(p, TOKEN_STRING))
        return parse_literal_of_type(p, expr->call);
    parse_call_clauses(p, expr->call);
    return expr;
}

/* A column, a call, or a literal after its type's name. */
static AstExpr *parse_named(Parser *p)
{
    int position = here(p);
    bool may_be_column = at_name(p, NAME_COLUMN);
    bool may_be_function = at_name(p, NAME_FUNCTION);
    StringList names = {0};
    APPEND(p, &names, parse_word(p, NAME_UNRESERVED));
    bool is_star = false;
    while (may_be_column && !is_star && take(p, '.')) {
        is_star = take(p, '*');
        may_be_function = !is_star;
        if (!is_star)
            APPEND(p, &names, parse_word(p, NAME_ANY));
    }
    if (!may_be_column || (may_be_function && (at(p, '(') || at(p, TOKEN_STRING))))
        return parse_call_or_literal(p, parser_qualify(p, names, position));

    AstExpr *column = parser_make(p, AST_COLUMN, position);
    column->column.names = names;
    column->column.is_star = is_star;
    AstExpr *expr = parse_optional_steps(p, column);
    if (is_star && expr != column)
        parser_blame(p, "improper use of \"*\"");
    return expr;
}

static AstExpr *parse_keyword_primary(Parser *p)
{
    int position = here(p);
    if (at(p, KW_CASE))
        return parse_case(p);
    if (take(p, KW_ARRAY))
        return at(p, '(') ? make_subquery(p, AST_ARRAY_SUBQUERY, parse_enclosed_select(p), position)
                          : parse_array_elements(p, position);
    if (at(p, KW_ROW) && peek(p) == '(')
        return parse_optional_overlaps(p, parse_row(p));
    if (at(p, KW_EXISTS) && peek(p) == '(') {
        parser_advance(p);
        return make_subquery(p, AST_EXISTS, parse_enclosed_select(p), position);
    }
    if (at(p, KW_GROUPING) && peek(p) == '(') {
        parser_advance(p);
        AstExpr *expr = parser_make(p, AST_GROUPING, position);
        expr->args = parse_enclosed_expressions(p);
        return expr;
    }
    if (at(p, KW_UNIQUE) && peek(p) == '(')
        parser_fail(p, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                    "UNIQUE predicate is not yet implemented");

    AstExpr *expr = parse_optional_special_call(p);
    if (expr == NULL)
        expr = parse_optional_typed_literal(p);
    return expr != NULL ? expr : parse_named(p);
}

AstExpr *parse_primary(Parser *p)
{
    switch (p->token.kind) {
    case TOKEN_INTEGER:
    case TOKEN_NUMBER:
    case TOKEN_STRING:
    case TOKEN_BITS:
    case KW_TRUE:
    case KW_FALSE:
    case KW_NULL:
        return parse_literal(p);
    case TOKEN_PARAMETER: {
        AstExpr *expr = parser_make(p, AST_PARAMETER, here(p));
        expr->parameter = (int)p->token.integer;
        parser_advance(p);
        return parse_optional_steps(p, expr);
    }
    case TOKEN_IDENTIFIER:
        return parse_named(p);
    case '(':
        return parse_parenthesised(p);
    default:
        if (p->token.kind >= KEYWORD_FIRST)
            return parse_keyword_primary(p);
        parser_syntax_error(p);
        return parse_literal(p);
    }
}
