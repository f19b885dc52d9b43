/* The items of FROM: tables, subqueries, functions and joins. */
#include "exec/parse/grammar.h"

static AstSource *make_source(Parser *p, AstSourceKind kind, int position)
{
    AstSource *source = NEW(p, AstSource);
    source->kind = kind;
    source->position = position;
    return source;
}

AstSource *parser_make_relation(Parser *p, AstName name)
{
    AstSource *source = make_source(p, AST_SOURCE_RELATION, name.position);
    source->relation = name;
    return source;
}

static void parse_optional_alias(Parser *p, AstSource *source)
{
    if (take(p, KW_AS) || at_name(p, NAME_COLUMN)) {
        source->alias = parse_name(p);
        source->column_aliases = parse_optional_name_list(p);
    }
}

/* A function's alias may give its columns types, and may then lack a name. */
static void parse_function_tail(Parser *p, AstSource *source)
{
    if (at(p, KW_WITH) && peek(p) == KW_ORDINALITY)
        source->with_ordinality = parser_take_phrase(p, "WITH ORDINALITY");
    bool has_as = take(p, KW_AS);
    if (has_as ? !at(p, '(') : at_name(p, NAME_COLUMN))
        source->alias = parse_name(p);
    if (!at(p, '(') || (!has_as && source->alias == NULL))
        return;
    int after_name = parser_look(p, 2)->kind;
    if (source->alias != NULL && (after_name == ',' || after_name == ')'))
        source->column_aliases = parse_name_list(p);
    else
        APPEND_ENCLOSED(p, &source->fields, parse_field(p));
}

static AstSourceFunction parse_rows_from_item(Parser *p)
{
    AstName name;
    AstSourceFunction function = {.call = parse_call_or_name(p, &name)};
    if (function.call == NULL)
        parser_syntax_error(p);
    if (take(p, KW_AS))
        APPEND_ENCLOSED(p, &function.fields, parse_field(p));
    return function;
}

static AstSource *parse_table_tail(Parser *p, AstName name)
{
    AstSource *source = parser_make_relation(p, name);
    parse_optional_alias(p, source);
    if (at(p, KW_TABLESAMPLE))
        parser_refuse(p, "TABLESAMPLE");
    return source;
}

static AstSource *parse_table_or_functions(Parser *p, bool is_lateral)
{
    int position = here(p);
    if (!is_lateral && at(p, KW_ONLY))
        return parse_table_tail(p, parse_relation(p));

    bool is_rows_from = at(p, KW_ROWS) && parser_take_phrase(p, "ROWS FROM");
    AstName name = {0};
    AstExpr *call = is_rows_from ? NULL : parse_call_or_name(p, &name);
    if (!is_rows_from && call == NULL) {
        if (is_lateral)
            parser_syntax_error(p);
        take(p, '*');
        return parse_table_tail(p, name);
    }

    AstSource *source = make_source(p, AST_SOURCE_FUNCTIONS, position);
    source->is_lateral = is_lateral;
    source->is_rows_from = is_rows_from;
    if (is_rows_from)
        APPEND_ENCLOSED(p, &source->functions, parse_rows_from_item(p));
    else
        APPEND(p, &source->functions, (AstSourceFunction){.call = call});
    parse_function_tail(p, source);
    return source;
}

static AstSource *parse_joins(Parser *p, AstSource *left);
static AstSource *parse_item(Parser *p);

static void require_alias(Parser *p, const AstSource *source)
{
    if (source->kind != AST_SOURCE_SUBQUERY || source->alias != NULL)
        return;
    bool is_values = source->query->kind == AST_VALUES;
    if (parser_fail(p, source->position, SQLSTATE_SYNTAX_ERROR, "%s in FROM must have an alias",
                    is_values ? "VALUES" : "subquery"))
        error_hint(p->err, "For example, FROM (%s ...) [AS] foo.", is_values ? "VALUES" : "SELECT");
}

/* A subquery or a join. Which of them "((" opens shows only after the inner ")". */
static AstSource *parse_parenthesised(Parser *p, bool is_lateral)
{
    parser_check_depth(p);
    int position = here(p);
    expect(p, '(');
    AstSource *source = NULL;
    AstQuery *query = NULL;
    if (is_lateral || parser_starts_select(p, 0)) {
        query = parse_select(p);
    } else {
        source = at(p, '(') ? parse_parenthesised(p, false) : parse_item(p);
        if (source->kind == AST_SOURCE_SUBQUERY && source->alias == NULL &&
            parser_continues_select(p))
            query = parse_rest_of_select(p, source->query);
    }

    if (query != NULL) {
        source = make_source(p, AST_SOURCE_SUBQUERY, position);
        source->query = query;
        source->is_lateral = is_lateral;
    } else {
        require_alias(p, source);
        source = parse_joins(p, source);
        if (source->kind != AST_SOURCE_JOIN || source->alias != NULL)
            parser_syntax_error(p);
    }
    expect(p, ')');
    parse_optional_alias(p, source);
    return source;
}

static AstSource *parse_item(Parser *p)
{
    bool is_lateral = take(p, KW_LATERAL);
    if (!at(p, '('))
        return parse_table_or_functions(p, is_lateral);
    AstSource *source = parse_parenthesised(p, is_lateral);
    require_alias(p, source);
    return source;
}

static AstJoinKind parse_join_kind(Parser *p)
{
    AstJoinKind kind = take(p, KW_LEFT)    ? AST_JOIN_LEFT
                       : take(p, KW_RIGHT) ? AST_JOIN_RIGHT
                       : take(p, KW_FULL)  ? AST_JOIN_FULL
                                           : AST_JOIN_INNER;
    take(p, kind == AST_JOIN_INNER ? KW_INNER : KW_OUTER);
    return kind;
}

static void parse_join_condition(Parser *p, AstSource *join)
{
    if (take(p, KW_USING)) {
        join->using_columns = parse_name_list(p);
        if (take(p, KW_AS))
            join->using_alias = parse_name(p);
    } else {
        expect(p, KW_ON);
        join->condition = parse_expression(p);
    }
}

static bool at_join(const Parser *p)
{
    return at(p, KW_JOIN) || at(p, KW_INNER) || at(p, KW_LEFT) || at(p, KW_RIGHT) ||
           at(p, KW_FULL) || at(p, KW_CROSS) || at(p, KW_NATURAL);
}

static AstSource *parse_joins(Parser *p, AstSource *left)
{
    while (at_join(p)) {
        AstSource *join = make_source(p, AST_SOURCE_JOIN, here(p));
        join->left = left;
        bool is_cross = take(p, KW_CROSS);
        if (!is_cross) {
            join->is_natural = take(p, KW_NATURAL);
            join->join = parse_join_kind(p);
        }
        expect(p, KW_JOIN);
        if (is_cross || join->is_natural) {
            join->right = parse_item(p);
        } else {
            /* Joins that come before this one's condition belong to its right side. */
            join->right = parse_source(p);
            parse_join_condition(p, join);
        }
        left = join;
    }
    return left;
}

AstSource *parse_source(Parser *p)
{
    parser_check_depth(p);
    return parse_joins(p, parse_item(p));
}
