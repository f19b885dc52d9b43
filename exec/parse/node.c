/* Makes the nodes of expressions, and finds where they start. */
#include "exec/parse/grammar.h"

AstExpr *parser_make(Parser *p, AstExprKind kind, int position)
{
    AstExpr *expr = NEW(p, AstExpr);
    expr->kind = kind;
    expr->position = position;
    return expr;
}

AstExpr *parser_make_string(Parser *p, const char *text, int position)
{
    AstExpr *expr = parser_make(p, AST_LITERAL, position);
    expr->literal =
        (AstLiteral){.kind = AST_LITERAL_STRING, .text = bytes_from_string(text), .ordinal = -1};
    return expr;
}

AstExpr *parser_make_integer(Parser *p, int value, int position)
{
    AstExpr *expr = parser_make_string(p, arena_format(p->arena, "%d", value), position);
    expr->literal.kind = AST_LITERAL_INTEGER;
    expr->literal.integer = value;
    return expr;
}

AstExpr *parser_make_cast(Parser *p, AstExpr *operand, AstTypeName *type, int position)
{
    AstExpr *cast = parser_make(p, AST_CAST, position);
    cast->left = operand;
    cast->type = type;
    return cast;
}

AstExpr *parser_make_column(Parser *p, const char *name, int position)
{
    AstExpr *expr = parser_make(p, AST_COLUMN, position);
    if (name == NULL)
        expr->column.is_star = true;
    else
        APPEND(p, &expr->column.names, name);
    return expr;
}

AstExpr *parser_make_call(Parser *p, const char *name, int position, AstExpr *first,
                          AstExpr *second)
{
    AstExpr *expr = parser_make(p, AST_CALL, position);
    expr->call = NEW(p, AstCall);
    expr->call->name = catalog_name(name, position);
    expr->call->is_special_syntax = true;
    if (first != NULL)
        APPEND(p, &expr->call->args, first);
    if (second != NULL)
        APPEND(p, &expr->call->args, second);
    return expr;
}

static void negate_number(Parser *p, AstLiteral *number)
{
    number->is_negated = !number->is_negated;
    Bytes digits = number->is_negated ? number->text : bytes_skip(number->text, 1);
    number->text = digits;
    if (number->is_negated)
        number->text = bytes_from_string(arena_format(p->arena, "-%.*s", BYTES_FORMAT(digits)));

    if (lexer_is_int64_minimum(digits)) {
        number->kind = number->is_negated ? AST_LITERAL_INTEGER : AST_LITERAL_NUMBER;
        number->integer = number->is_negated ? INT64_MIN : 0;
    } else if (number->kind == AST_LITERAL_INTEGER) {
        number->integer = -number->integer;
    }
}

AstExpr *parser_negate(Parser *p, AstExpr *operand, int position)
{
    if (operand->kind == AST_LITERAL && (operand->literal.kind == AST_LITERAL_INTEGER ||
                                         operand->literal.kind == AST_LITERAL_NUMBER)) {
        negate_number(p, &operand->literal);
        operand->position = position;
        return operand;
    }
    AstExpr *expr = parser_make(p, AST_OPERATOR, position);
    expr->op.name = "-";
    expr->right = operand;
    return expr;
}

/* The child that may be written before the node's own token. */
static const AstExpr *leading_child(const AstExpr *expr)
{
    if (expr->kind == AST_AND || expr->kind == AST_OR)
        return expr->args.items[0];
    if (expr->kind != AST_CALL)
        return expr->left;
    const AstExpr *leading = NULL;
    for (int i = 0; i < expr->call->args.count; i++) {
        const AstExpr *argument = expr->call->args.items[i];
        if (leading == NULL || argument->position < leading->position)
            leading = argument;
    }
    return leading;
}

int ast_expr_start(const AstExpr *expr)
{
    int start = expr->position;
    for (; expr != NULL; expr = leading_child(expr)) {
        if (expr->position >= 0 && (start < 0 || expr->position < start))
            start = expr->position;
    }
    return start;
}
