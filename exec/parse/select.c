/* Queries that read: SELECT, VALUES and TABLE, set operations, and the clauses around them. */
#include "exec/parse/grammar.h"

AstQuery *parser_make_query(Parser *p, AstQueryKind kind, int position)
{
    AstQuery *query = NEW(p, AstQuery);
    query->kind = kind;
    query->position = position;
    return query;
}

bool parser_starts_select(Parser *p, int distance)
{
    int kind = parser_look(p, distance)->kind;
    return kind == KW_SELECT || kind == KW_WITH || kind == KW_TABLE ||
           (kind == KW_VALUES && parser_look(p, distance + 1)->kind == '(');
}

bool parser_continues_select(const Parser *p)
{
    return at(p, ')') || at(p, KW_UNION) || at(p, KW_INTERSECT) || at(p, KW_EXCEPT) ||
           at(p, KW_ORDER) || at(p, KW_LIMIT) || at(p, KW_OFFSET) || at(p, KW_FETCH) ||
           at(p, KW_FOR);
}

static bool at_bare_label(const Parser *p)
{
    return at(p, TOKEN_IDENTIFIER) ||
           (p->token.kind >= KEYWORD_FIRST && keyword_of(p->token.kind)->is_bare_label);
}

static AstTarget parse_target(Parser *p)
{
    AstTarget target = {.position = here(p)};
    if (take(p, '*')) {
        target.expr = parser_make_column(p, NULL, target.position);
        return target;
    }
    target.expr = parse_target_expression(p);
    if (take(p, KW_AS) || at_bare_label(p))
        target.alias = parse_word(p, NAME_ANY);
    return target;
}

AstTargetList parse_targets(Parser *p)
{
    AstTargetList targets = {0};
    APPEND_EACH(p, &targets, parse_target(p));
    return targets;
}

/* A select list may be empty. */
static bool at_end_of_targets(const Parser *p)
{
    return parser_continues_select(p) || at(p, TOKEN_END) || at(p, ';') || at(p, KW_INTO) ||
           at(p, KW_FROM) || at(p, KW_WHERE) || at(p, KW_GROUP) || at(p, KW_HAVING) ||
           at(p, KW_WINDOW) || at(p, KW_ON) || at(p, KW_RETURNING) || at(p, KW_WITH);
}

static void parse_into(Parser *p, const AstQuery *select)
{
    SelectInto *into = NEW(p, SelectInto);
    into->select = select;
    if (token_is_name(peek(p), NAME_COLUMN) || peek(p) == KW_TABLE)
        into->persistence = parse_optional_persistence(p);
    take(p, KW_TABLE);
    into->name = parse_qualified_name(p);
    if (p->into != NULL)
        parser_fail(p, into->name.position, SQLSTATE_SYNTAX_ERROR,
                    "SELECT ... INTO is not allowed here");
    p->into = into;
}

static AstExpr *parse_grouping_item(Parser *p)
{
    parser_check_depth(p);
    int position = here(p);
    AstExpr *item;
    if (at(p, '(') && peek(p) == ')') {
        item = parser_make(p, AST_EMPTY_GROUPING_SET, position);
        parser_advance(p);
        parser_advance(p);
    } else if ((at(p, KW_ROLLUP) || at(p, KW_CUBE)) && peek(p) == '(') {
        item = parser_make(p, at(p, KW_CUBE) ? AST_CUBE : AST_ROLLUP, position);
        parser_advance(p);
        item->args = parse_enclosed_expressions(p);
    } else if (parser_take_phrase(p, "GROUPING SETS")) {
        item = parser_make(p, AST_GROUPING_SETS, position);
        APPEND_ENCLOSED(p, &item->args, parse_grouping_item(p));
    } else {
        item = parse_expression(p);
    }
    return item;
}

static AstWindow *parse_named_window(Parser *p)
{
    const char *name = parse_name(p);
    expect(p, KW_AS);
    AstWindow *window = parse_window(p);
    window->name = name;
    return window;
}

static AstQuery *parse_simple_select(Parser *p)
{
    AstQuery *query = parser_make_query(p, AST_SELECT, here(p));
    expect(p, KW_SELECT);
    query->is_distinct = !take(p, KW_ALL) && take(p, KW_DISTINCT);
    if (query->is_distinct && take(p, KW_ON))
        query->distinct_on = parse_enclosed_expressions(p);
    if (query->is_distinct || !at_end_of_targets(p))
        query->targets = parse_targets(p);
    if (take(p, KW_INTO))
        parse_into(p, query);
    if (take(p, KW_FROM))
        APPEND_EACH(p, &query->from, parse_source(p));
    query->where = parse_optional_where(p);
    if (take(p, KW_GROUP)) {
        expect(p, KW_BY);
        query->is_group_distinct = !take(p, KW_ALL) && take(p, KW_DISTINCT);
        APPEND_EACH(p, &query->group_by, parse_grouping_item(p));
    }
    if (take(p, KW_HAVING))
        query->having = parse_expression(p);
    if (take(p, KW_WINDOW))
        APPEND_EACH(p, &query->windows, parse_named_window(p));
    return query;
}

AstQuery *parser_make_select_all(Parser *p, AstName relation)
{
    AstQuery *query = parser_make_query(p, AST_SELECT, relation.position);
    AstExpr *star = parser_make_column(p, NULL, relation.position);
    APPEND(p, &query->targets, (AstTarget){.expr = star, .position = relation.position});
    APPEND(p, &query->from, parser_make_relation(p, relation));
    return query;
}

static AstQuery *parse_set_operand(Parser *p)
{
    parser_check_depth(p);
    int position = here(p);
    if (at(p, '('))
        return parse_enclosed_select(p);
    if (take(p, KW_TABLE))
        return parser_make_select_all(p, parse_relation(p));
    if (!take(p, KW_VALUES))
        return parse_simple_select(p);
    AstQuery *values = parser_make_query(p, AST_VALUES, position);
    APPEND_EACH(p, &values->rows, parse_enclosed_expressions(p));
    return values;
}

/* Reads the operator, and leaves the right operand to the caller. */
static AstQuery *parse_set_operator(Parser *p, AstQuery *left, AstSetOperation operation)
{
    AstQuery *query = parser_make_query(p, AST_SET_OPERATION, left->position);
    parser_advance(p);
    query->set_operation = operation;
    query->keeps_duplicates = !take(p, KW_DISTINCT) && take(p, KW_ALL);
    query->left = left;
    return query;
}

static AstQuery *parse_intersections(Parser *p, AstQuery *query)
{
    while (at(p, KW_INTERSECT)) {
        query = parse_set_operator(p, query, AST_INTERSECT);
        query->right = parse_set_operand(p);
    }
    return query;
}

static AstQuery *parse_set_operations(Parser *p, AstQuery *query)
{
    query = parse_intersections(p, query);
    while (at(p, KW_UNION) || at(p, KW_EXCEPT)) {
        query = parse_set_operator(p, query, at(p, KW_UNION) ? AST_UNION : AST_EXCEPT);
        query->right = parse_intersections(p, parse_set_operand(p));
    }
    return query;
}

/* A query in parentheses takes the clauses after them as its own, but none of them twice. */
static void reject_repeated(Parser *p, const char *clause, int position)
{
    parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "multiple %s clauses not allowed", clause);
}

static bool take_rows(Parser *p)
{
    return take(p, KW_ROW) || take(p, KW_ROWS);
}

static AstExpr *parse_fetch_count(Parser *p)
{
    int position = here(p);
    if ((at(p, KW_ROW) || at(p, KW_ROWS)) && (peek(p) == KW_ONLY || peek(p) == KW_WITH))
        return parser_make_integer(p, 1, position);
    bool is_negative = take(p, '-');
    if ((is_negative || take(p, '+')) && !at(p, TOKEN_INTEGER) && !at(p, TOKEN_NUMBER))
        parser_syntax_error(p);
    AstExpr *count = parse_primary(p);
    return is_negative ? parser_negate(p, count, position) : count;
}

static bool parse_optional_limit(Parser *p, AstQuery *query)
{
    int position = here(p);
    AstExpr *limit;
    if (take(p, KW_LIMIT)) {
        limit = at(p, KW_ALL) ? parse_literal(p) : parse_expression(p);
        if (at(p, ',') &&
            parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "LIMIT #,# syntax is not supported"))
            error_hint(p->err, "Use separate LIMIT and OFFSET clauses.");
    } else if (take(p, KW_FETCH)) {
        if (!take(p, KW_FIRST))
            expect(p, KW_NEXT);
        limit = parse_fetch_count(p);
        if (!take_rows(p))
            parser_syntax_error(p);
        query->with_ties = parser_take_phrase(p, "WITH TIES");
        if (!query->with_ties)
            expect(p, KW_ONLY);
    } else {
        return false;
    }
    if (query->limit != NULL)
        reject_repeated(p, "LIMIT", ast_expr_start(limit));
    query->limit = limit;
    return true;
}

static bool parse_optional_offset(Parser *p, AstQuery *query)
{
    if (!take(p, KW_OFFSET))
        return false;
    AstExpr *offset = parse_expression(p);
    take_rows(p);
    if (query->offset != NULL)
        reject_repeated(p, "OFFSET", ast_expr_start(offset));
    query->offset = offset;
    return true;
}

static bool parse_optional_locking(Parser *p, AstQuery *query)
{
    static const Choice strengths[] = {
        {"UPDATE", LOCK_FOR_UPDATE},
        {"NO KEY UPDATE", LOCK_FOR_NO_KEY_UPDATE},
        {"SHARE", LOCK_FOR_SHARE},
        {"KEY SHARE", LOCK_FOR_KEY_SHARE},
        {0},
    };
    if (!at(p, KW_FOR))
        return false;
    if (parser_take_phrase(p, "FOR READ ONLY"))
        return true;
    while (take(p, KW_FOR)) {
        AstLocking locking = {.mode = parser_expect_choice(p, strengths)};
        if (take(p, KW_OF))
            locking.relations = parse_qualified_names(p);
        if (take(p, KW_NOWAIT))
            locking.wait_policy = AST_WAIT_NOWAIT;
        else if (parser_take_phrase(p, "SKIP LOCKED"))
            locking.wait_policy = AST_WAIT_SKIP_LOCKED;
        APPEND(p, &query->locking, locking);
    }
    return true;
}

static void check_ties(Parser *p, const AstQuery *query)
{
    if (query->order.count == 0)
        parser_fail(p, -1, SQLSTATE_SYNTAX_ERROR,
                    "WITH TIES cannot be specified without ORDER BY clause");
    for (int i = 0; i < query->locking.count; i++) {
        if (query->locking.items[i].wait_policy == AST_WAIT_SKIP_LOCKED)
            parser_fail(p, -1, SQLSTATE_SYNTAX_ERROR,
                        "SKIP LOCKED and WITH TIES options cannot be used together");
    }
}

AstQuery *parse_rest_of_select(Parser *p, AstQuery *first)
{
    AstQuery *query = parse_set_operations(p, first);
    AstSortKeyList order = parse_optional_order(p);
    if (order.count > 0) {
        if (query->order.count > 0)
            reject_repeated(p, "ORDER BY", ast_expr_start(order.items[0].expr));
        query->order = order;
    }

    bool has_locking = parse_optional_locking(p, query);
    if (parse_optional_limit(p, query))
        parse_optional_offset(p, query);
    else if (parse_optional_offset(p, query))
        parse_optional_limit(p, query);
    if (!has_locking)
        parse_optional_locking(p, query);
    if (query->with_ties)
        check_ties(p, query);
    return query;
}

static AstCommonTable parse_common_table(Parser *p)
{
    AstCommonTable table = {.position = here(p)};
    table.name = parse_name(p);
    table.columns = parse_optional_name_list(p);
    expect(p, KW_AS);
    if (take(p, KW_MATERIALIZED))
        table.materialization = AST_MATERIALIZE_ALWAYS;
    else if (parser_take_phrase(p, "NOT MATERIALIZED"))
        table.materialization = AST_MATERIALIZE_NEVER;
    expect(p, '(');
    table.query = parse_query(p);
    expect(p, ')');
    if (at(p, KW_SEARCH) || at(p, KW_CYCLE))
        parser_refuse(p, at(p, KW_SEARCH) ? "the SEARCH clause" : "the CYCLE clause");
    return table;
}

static AstQuery *parse_body(Parser *p, bool may_write)
{
    AstQuery *query = may_write ? parse_optional_modification(p) : NULL;
    return query != NULL ? query : parse_rest_of_select(p, parse_set_operand(p));
}

static AstQuery *parse_with_and_body(Parser *p, bool may_write)
{
    parser_check_depth(p);
    int position = here(p);
    if (!take(p, KW_WITH))
        return parse_body(p, may_write);

    bool is_recursive = at(p, KW_RECURSIVE) && token_is_name(peek(p), NAME_COLUMN);
    if (is_recursive)
        parser_advance(p);
    AstCommonTableList tables = {0};
    APPEND_EACH(p, &tables, parse_common_table(p));

    AstQuery *query = parse_body(p, may_write);
    if (query->with.count > 0)
        reject_repeated(p, "WITH", position);
    query->with = tables;
    query->is_recursive = is_recursive;
    return query;
}

AstQuery *parse_select(Parser *p)
{
    return parse_with_and_body(p, false);
}

AstQuery *parse_query(Parser *p)
{
    return parse_with_and_body(p, true);
}

AstQuery *parse_enclosed_select(Parser *p)
{
    expect(p, '(');
    AstQuery *query = parse_select(p);
    expect(p, ')');
    return query;
}
