/* Operators, by precedence climbing. A chain of them is a loop, however long it is. */
#include "exec/parse/grammar.h"

typedef enum Precedence {
    PRECEDENCE_NONE,
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_NOT,
    PRECEDENCE_IS, /* These three do not associate. */
    PRECEDENCE_COMPARISON,
    PRECEDENCE_MEMBERSHIP, /* BETWEEN, IN, LIKE, ILIKE, SIMILAR */
    PRECEDENCE_OTHER,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_POWER,
    PRECEDENCE_TIME_ZONE,
    PRECEDENCE_COLLATE,
    PRECEDENCE_SIGN,
    PRECEDENCE_CAST,
} Precedence;

typedef enum Mode {
    MODE_FULL,
    MODE_TARGET,
    MODE_RESTRICTED,
} Mode;

static AstExpr *climb(Parser *p, Precedence floor, Mode mode);

static bool is_membership_word(int kind)
{
    return kind == KW_BETWEEN || kind == KW_IN || kind == KW_LIKE || kind == KW_ILIKE ||
           kind == KW_SIMILAR;
}

static Precedence symbol_precedence(Parser *p)
{
    switch (p->token.kind) {
    case '<':
    case '>':
    case '=':
    case TOKEN_COMPARISON:
        return PRECEDENCE_COMPARISON;
    case TOKEN_OPERATOR:
        return PRECEDENCE_OTHER;
    case KW_OPERATOR:
        return peek(p) == '(' ? PRECEDENCE_OTHER : PRECEDENCE_NONE;
    case '+':
    case '-':
        return PRECEDENCE_SUM;
    case '*':
    case '/':
    case '%':
        return PRECEDENCE_PRODUCT;
    case '^':
        return PRECEDENCE_POWER;
    default:
        return PRECEDENCE_NONE;
    }
}

static Precedence word_precedence(Parser *p)
{
    switch (p->token.kind) {
    case KW_OR:
        return PRECEDENCE_OR;
    case KW_AND:
        return PRECEDENCE_AND;
    case KW_IS:
    case KW_ISNULL:
    case KW_NOTNULL:
        return PRECEDENCE_IS;
    case KW_NOT:
        return is_membership_word(peek(p)) ? PRECEDENCE_MEMBERSHIP : PRECEDENCE_NONE;
    case KW_SIMILAR: /* Without TO, it belongs to SUBSTRING. */
        return parser_at_phrase(p, "SIMILAR TO") ? PRECEDENCE_MEMBERSHIP : PRECEDENCE_NONE;
    case KW_AT:
        return PRECEDENCE_TIME_ZONE;
    case KW_COLLATE:
        return PRECEDENCE_COLLATE;
    default:
        return is_membership_word(p->token.kind) ? PRECEDENCE_MEMBERSHIP : PRECEDENCE_NONE;
    }
}

/* In SELECT a and FROM t, "and" is the label of a. */
static bool at_label(Parser *p)
{
    if (!keyword_of(p->token.kind)->is_bare_label)
        return false;
    int next = peek(p);
    return next == ',' || next == ')' || next == ';' || next == TOKEN_END ||
           (next >= KEYWORD_FIRST && keyword_of(next)->category == KEYWORD_RESERVED &&
            !keyword_of(next)->is_bare_label && next != KW_ARRAY && next != KW_TO);
}

/* Of the current token, as an operator that follows an operand. */
static Precedence infix_precedence(Parser *p, Mode mode)
{
    if (at(p, TOKEN_CAST))
        return PRECEDENCE_CAST;
    if (p->token.kind < KEYWORD_FIRST || at(p, KW_OPERATOR))
        return symbol_precedence(p);
    if (mode == MODE_RESTRICTED)
        return at(p, KW_IS) ? PRECEDENCE_IS : PRECEDENCE_NONE;
    Precedence precedence = word_precedence(p);
    return precedence != PRECEDENCE_NONE && mode == MODE_TARGET && at_label(p) ? PRECEDENCE_NONE
                                                                               : precedence;
}

/* The last operand of an operator. */
static AstExpr *parse_operand(Parser *p, Precedence precedence, Mode mode)
{
    mode = mode == MODE_TARGET ? MODE_FULL : mode;
    AstExpr *operand = climb(p, precedence, mode);
    if (precedence >= PRECEDENCE_IS && precedence <= PRECEDENCE_MEMBERSHIP &&
        infix_precedence(p, mode) == precedence)
        parser_blame(p, "syntax error");
    return operand;
}

AstOperator parse_operator(Parser *p)
{
    AstOperator op = {0};
    bool is_qualified = take(p, KW_OPERATOR);
    if (is_qualified) {
        expect(p, '(');
        while (at_name(p, NAME_COLUMN)) {
            op.schema = parse_name(p);
            expect(p, '.');
        }
    }
    if (symbol_precedence(p) == PRECEDENCE_NONE)
        parser_syntax_error(p);
    op.name = parser_take_text(p);
    if (is_qualified)
        expect(p, ')');
    return op;
}

static AstExpr *make_unary(Parser *p, AstExprKind kind, AstExpr *operand, int position)
{
    AstExpr *expr = parser_make(p, kind, position);
    expr->left = operand;
    return expr;
}

/* If ANY (...) or ALL (...) follows the operator of `expr`, makes that its other operand. */
static bool parse_optional_quantifier(Parser *p, AstExpr *expr)
{
    if (take(p, KW_ANY) || take(p, KW_SOME))
        expr->kind = AST_ANY;
    else if (take(p, KW_ALL))
        expr->kind = AST_ALL;
    else
        return false;

    expect(p, '(');
    expr->query = parse_query_or_expression(p, &expr->right);
    expect(p, ')');
    return true;
}

static AstExpr *parse_binary(Parser *p, AstExpr *left, Precedence precedence, Mode mode)
{
    AstExpr *expr = make_unary(p, AST_OPERATOR, left, here(p));
    expr->op = parse_operator(p);
    if (mode == MODE_RESTRICTED || !parse_optional_quantifier(p, expr))
        expr->right = parse_operand(p, precedence, mode);
    return expr;
}

static AstExpr *parse_junction(Parser *p, AstExpr *left, Precedence precedence)
{
    AstExprKind kind = precedence == PRECEDENCE_AND ? AST_AND : AST_OR;
    AstExpr *junction = left;
    if (left->kind != kind) {
        junction = parser_make(p, kind, here(p));
        APPEND(p, &junction->args, left);
    }
    parser_advance(p);
    APPEND(p, &junction->args, parse_operand(p, precedence, MODE_FULL));
    return junction;
}

static AstExpr *parse_is(Parser *p, AstExpr *left, Mode mode)
{
    static const Choice tests[] = {
        {"NULL", AST_TEST_NULL},
        {"TRUE", AST_TEST_TRUE},
        {"FALSE", AST_TEST_FALSE},
        {"UNKNOWN", AST_TEST_UNKNOWN},
        {0},
    };
    AstExpr *expr = make_unary(p, AST_IS, left, here(p));
    if (!take(p, KW_IS)) {
        expr->is_negated = at(p, KW_NOTNULL);
        parser_advance(p);
        return expr;
    }

    expr->is_negated = take(p, KW_NOT);
    if (parser_take_phrase(p, "DISTINCT FROM")) {
        expr->kind = AST_IS_DISTINCT;
        expr->right = parse_operand(p, PRECEDENCE_IS, mode);
        return expr;
    }
    if (at(p, KW_DOCUMENT))
        parser_refuse(p, "XML");
    if (mode == MODE_RESTRICTED)
        parser_syntax_error(p);

    const char *form = parse_optional_normal_form(p);
    if (form == NULL && !at(p, KW_NORMALIZED)) {
        expr->test = parser_expect_choice(p, tests);
        return expr;
    }
    expect(p, KW_NORMALIZED);
    AstExpr *call = parser_make_call(p, "is_normalized", expr->position, left,
                                     form ? parser_make_string(p, form, expr->position) : NULL);
    return expr->is_negated ? make_unary(p, AST_NOT, call, expr->position) : call;
}

static AstExpr *parse_between(Parser *p, AstExpr *expr)
{
    expr->kind = AST_BETWEEN;
    expr->is_symmetric = !take(p, KW_ASYMMETRIC) && take(p, KW_SYMMETRIC);
    APPEND(p, &expr->args, parse_restricted_expression(p));
    expect(p, KW_AND);
    APPEND(p, &expr->args, parse_operand(p, PRECEDENCE_MEMBERSHIP, MODE_FULL));
    return expr;
}

static AstExpr *parse_in(Parser *p, AstExpr *expr)
{
    expr->kind = AST_IN;
    expr->query = parse_query_or_expressions(p, &expr->args);
    if (expr->query == NULL)
        return expr;
    expr->kind = AST_ANY;
    expr->op.name = "=";
    if (!expr->is_negated)
        return expr;
    expr->is_negated = false;
    return make_unary(p, AST_NOT, expr, expr->position);
}

static AstExpr *parse_pattern(Parser *p, AstExpr *expr)
{
    bool is_similar = take(p, KW_SIMILAR);
    const char *negated_name = is_similar ? "!~" : at(p, KW_LIKE) ? "!~~" : "!~~*";
    expr->op.name = expr->is_negated ? negated_name : negated_name + 1;
    expr->op.is_special_syntax = true;
    expr->is_negated = false;
    if (is_similar)
        expect(p, KW_TO);
    else
        parser_advance(p);
    if (!is_similar && parse_optional_quantifier(p, expr))
        return expr;

    expr->right = parse_operand(p, PRECEDENCE_MEMBERSHIP, MODE_FULL);
    AstExpr *escape =
        take(p, KW_ESCAPE) ? parse_operand(p, PRECEDENCE_MEMBERSHIP, MODE_FULL) : NULL;
    if (is_similar || escape != NULL)
        expr->right = parser_make_call(p, is_similar ? "similar_to_escape" : "like_escape",
                                       expr->position, expr->right, escape);
    return expr;
}

static AstExpr *parse_membership(Parser *p, AstExpr *left)
{
    AstExpr *expr = make_unary(p, AST_OPERATOR, left, here(p));
    expr->is_negated = take(p, KW_NOT);
    if (take(p, KW_BETWEEN))
        return parse_between(p, expr);
    return take(p, KW_IN) ? parse_in(p, expr) : parse_pattern(p, expr);
}

static AstExpr *parse_infix(Parser *p, AstExpr *left, Precedence precedence, Mode mode)
{
    int position = here(p);
    switch (precedence) {
    case PRECEDENCE_OR:
    case PRECEDENCE_AND:
        return parse_junction(p, left, precedence);
    case PRECEDENCE_IS:
        return parse_is(p, left, mode);
    case PRECEDENCE_MEMBERSHIP:
        return parse_membership(p, left);
    case PRECEDENCE_TIME_ZONE:
        parser_expect_phrase(p, "AT TIME ZONE");
        return parser_make_call(p, "timezone", position, parse_operand(p, precedence, mode), left);
    case PRECEDENCE_COLLATE:
        left = make_unary(p, AST_COLLATE, left, position);
        left->collation = parse_optional_collation(p);
        return left;
    case PRECEDENCE_CAST:
        parser_advance(p);
        return parser_make_cast(p, left, parse_type_name(p), position);
    default:
        return parse_binary(p, left, precedence, mode);
    }
}

static AstExpr *parse_prefixed(Parser *p, Mode mode)
{
    int position = here(p);
    if (take(p, '-'))
        return parser_negate(p, parse_operand(p, PRECEDENCE_SIGN, mode), position);
    if (mode != MODE_RESTRICTED && take(p, KW_NOT))
        return make_unary(p, AST_NOT, climb(p, PRECEDENCE_NOT, MODE_FULL), position);
    if (mode != MODE_RESTRICTED && take(p, KW_DEFAULT))
        return parser_make(p, AST_DEFAULT, position);

    Precedence precedence = at(p, '+') ? PRECEDENCE_SIGN : symbol_precedence(p);
    if (precedence != PRECEDENCE_SIGN && precedence != PRECEDENCE_OTHER)
        return parse_primary(p);
    AstExpr *expr = parser_make(p, AST_OPERATOR, position);
    expr->op = parse_operator(p);
    expr->right = parse_operand(p, precedence, mode);
    return expr;
}

/* An expression whose operators all bind more tightly than `floor`. */
static AstExpr *climb(Parser *p, Precedence floor, Mode mode)
{
    parser_check_depth(p);
    AstExpr *expr = parse_prefixed(p, mode);
    for (;;) {
        Precedence precedence = infix_precedence(p, mode);
        if (precedence <= floor)
            return expr;
        expr = parse_infix(p, expr, precedence, mode);
    }
}

AstExpr *parse_expression(Parser *p)
{
    return climb(p, PRECEDENCE_NONE, MODE_FULL);
}

AstExpr *parse_target_expression(Parser *p)
{
    return climb(p, PRECEDENCE_NONE, MODE_TARGET);
}

AstExpr *parse_restricted_expression(Parser *p)
{
    return climb(p, PRECEDENCE_NONE, MODE_RESTRICTED);
}

AstExpr *parse_enclosed_expression(Parser *p)
{
    expect(p, '(');
    AstExpr *expr = parse_expression(p);
    expect(p, ')');
    return expr;
}

AstExprList parse_expressions(Parser *p)
{
    AstExprList list = {0};
    APPEND_EACH(p, &list, parse_expression(p));
    return list;
}

AstExprList parse_enclosed_expressions(Parser *p)
{
    AstExprList list = {0};
    APPEND_ENCLOSED(p, &list, parse_expression(p));
    return list;
}

AstExpr *parse_optional_where(Parser *p)
{
    return take(p, KW_WHERE) ? parse_expression(p) : NULL;
}
