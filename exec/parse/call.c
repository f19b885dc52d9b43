/* Calls of functions and aggregates, with their orders and windows. */
#include "exec/parse/grammar.h"

AstNullsOrder parse_optional_nulls_order(Parser *p)
{
    if (!at(p, KW_NULLS))
        return AST_NULLS_DEFAULT;
    if (parser_take_phrase(p, "NULLS FIRST"))
        return AST_NULLS_FIRST;
    return parser_take_phrase(p, "NULLS LAST") ? AST_NULLS_LAST : AST_NULLS_DEFAULT;
}

static AstSortKey parse_sort_key(Parser *p)
{
    AstSortKey key = {.expr = parse_expression(p)};
    if (take(p, KW_USING)) {
        int position = here(p);
        const char *name = parse_operator(p).name;
        key.is_descending = string_equal(name, ">");
        if (!key.is_descending && !string_equal(name, "<"))
            parser_fail(p, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                        "ORDER BY ... USING %s is not supported", name);
    } else {
        key.is_descending = !take(p, KW_ASC) && take(p, KW_DESC);
    }
    key.nulls = parse_optional_nulls_order(p);
    return key;
}

AstSortKeyList parse_optional_order(Parser *p)
{
    AstSortKeyList keys = {0};
    if (take(p, KW_ORDER)) {
        expect(p, KW_BY);
        APPEND_EACH(p, &keys, parse_sort_key(p));
    }
    return keys;
}

static AstFrameBound parse_frame_bound(Parser *p)
{
    static const Choice fixed[] = {
        {"UNBOUNDED PRECEDING", AST_BOUND_UNBOUNDED_PRECEDING},
        {"UNBOUNDED FOLLOWING", AST_BOUND_UNBOUNDED_FOLLOWING},
        {"CURRENT ROW", AST_BOUND_CURRENT_ROW},
        {0},
    };
    static const Choice directions[] = {
        {"PRECEDING", AST_BOUND_PRECEDING},
        {"FOLLOWING", AST_BOUND_FOLLOWING},
        {0},
    };
    const Choice *choice = parser_take_choice(p, fixed);
    if (choice != NULL)
        return (AstFrameBound){.kind = choice->value};
    AstExpr *offset = parse_expression(p);
    return (AstFrameBound){parser_expect_choice(p, directions), offset};
}

static void parse_frame_extent(Parser *p, AstWindow *window)
{
    bool has_end = take(p, KW_BETWEEN);
    int position = here(p);
    window->start = parse_frame_bound(p);
    if (window->start.kind == AST_BOUND_UNBOUNDED_FOLLOWING)
        parser_fail(p, position, SQLSTATE_WINDOWING_ERROR,
                    "frame start cannot be UNBOUNDED FOLLOWING");
    if (has_end) {
        expect(p, KW_AND);
        position = here(p);
        window->end = parse_frame_bound(p);
    }

    if (window->end.kind == AST_BOUND_UNBOUNDED_PRECEDING)
        parser_fail(p, position, SQLSTATE_WINDOWING_ERROR,
                    "frame end cannot be UNBOUNDED PRECEDING");
    else if (window->end.kind < window->start.kind)
        parser_fail(p, position, SQLSTATE_WINDOWING_ERROR, "frame starting from %s row cannot %s",
                    window->start.kind == AST_BOUND_CURRENT_ROW ? "current" : "following",
                    has_end ? "have preceding rows" : "end with current row");
}

static void parse_optional_frame(Parser *p, AstWindow *window)
{
    static const Choice units[] = {
        {"RANGE", AST_FRAME_RANGE},
        {"ROWS", AST_FRAME_ROWS},
        {"GROUPS", AST_FRAME_GROUPS},
        {0},
    };
    static const Choice exclusions[] = {
        {"NO OTHERS", AST_EXCLUDE_NO_OTHERS},
        {"CURRENT ROW", AST_EXCLUDE_CURRENT_ROW},
        {"GROUP", AST_EXCLUDE_GROUP},
        {"TIES", AST_EXCLUDE_TIES},
        {0},
    };
    const Choice *unit = parser_take_choice(p, units);
    if (unit == NULL)
        return;
    window->has_frame = true;
    window->unit = unit->value;
    parse_frame_extent(p, window);
    if (take(p, KW_EXCLUDE))
        window->exclusion = parser_expect_choice(p, exclusions);
}

static AstWindow *make_window(Parser *p)
{
    AstWindow *window = NEW(p, AstWindow);
    window->position = here(p);
    window->unit = AST_FRAME_RANGE;
    window->start.kind = AST_BOUND_UNBOUNDED_PRECEDING;
    window->end.kind = AST_BOUND_CURRENT_ROW;
    return window;
}

AstWindow *parse_window(Parser *p)
{
    AstWindow *window = make_window(p);
    expect(p, '(');
    if (at_name(p, NAME_COLUMN) && !at(p, KW_PARTITION) && !at(p, KW_RANGE) && !at(p, KW_ROWS) &&
        !at(p, KW_GROUPS))
        window->base = parse_name(p);
    if (parser_take_phrase(p, "PARTITION BY"))
        window->partition = parse_expressions(p);
    window->order = parse_optional_order(p);
    parse_optional_frame(p, window);
    expect(p, ')');
    return window;
}

static void parse_within_group(Parser *p, AstCall *call)
{
    const char *conflict = call->order.count > 0 ? "multiple ORDER BY clauses"
                           : call->is_distinct   ? "DISTINCT"
                           : call->is_variadic   ? "VARIADIC"
                                                 : NULL;
    if (conflict != NULL)
        parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "cannot use %s with WITHIN GROUP", conflict);
    parser_expect_phrase(p, "WITHIN GROUP");
    expect(p, '(');
    if (!at(p, KW_ORDER))
        parser_syntax_error(p);
    call->order = parse_optional_order(p);
    call->is_within_group = true;
    expect(p, ')');
}

void parse_call_clauses(Parser *p, AstCall *call)
{
    if (at(p, KW_WITHIN))
        parse_within_group(p, call);
    if (take(p, KW_FILTER)) {
        expect(p, '(');
        expect(p, KW_WHERE);
        call->filter = parse_expression(p);
        expect(p, ')');
    }
    if (!take(p, KW_OVER))
        return;
    if (at(p, '(')) {
        call->over = parse_window(p);
        return;
    }
    call->over = make_window(p);
    call->over->base = parse_name(p);
    call->over->is_reference = true;
}

AstExpr *parse_argument(Parser *p)
{
    if (!at_name(p, NAME_FUNCTION) || peek(p) != TOKEN_ASSIGN)
        return parse_expression(p);
    AstExpr *argument = parser_make(p, AST_NAMED_ARGUMENT, here(p));
    argument->argument_name = parser_take_text(p);
    parser_advance(p);
    argument->left = parse_expression(p);
    return argument;
}

static void parse_arguments(Parser *p, AstCall *call)
{
    call->is_distinct = take(p, KW_DISTINCT);
    bool has_quantifier = call->is_distinct || take(p, KW_ALL);
    do {
        call->is_variadic = !has_quantifier && take(p, KW_VARIADIC);
        APPEND(p, &call->args, parse_argument(p));
    } while (!call->is_variadic && take(p, ','));
    call->order = parse_optional_order(p);
}

AstExpr *parse_call(Parser *p, AstName name)
{
    AstExpr *expr = parser_make(p, AST_CALL, name.position);
    AstCall *call = expr->call = NEW(p, AstCall);
    call->name = name;
    expect(p, '(');
    call->is_star = take(p, '*');
    if (!call->is_star && !at(p, ')') && !p->failed)
        parse_arguments(p, call);
    expect(p, ')');
    return expr;
}

AstExpr *parse_call_or_name(Parser *p, AstName *name)
{
    AstExpr *special = parse_optional_special_call(p);
    if (special != NULL)
        return special;
    if (!at_name(p, NAME_COLUMN)) {
        int position = here(p);
        return parse_call(p, (AstName){.name = parse_word(p, NAME_FUNCTION), .position = position});
    }
    bool may_be_function = at_name(p, NAME_FUNCTION);
    *name = parse_qualified_name(p);
    return at(p, '(') && (may_be_function || name->schema != NULL) ? parse_call(p, *name) : NULL;
}
