/* Cursors, prepared statements, EXPLAIN, VACUUM and ANALYZE. */
#include "exec/parse/grammar.h"

static void set_scroll(Parser *p, AstDeclare *declare, AstSwitch scroll)
{
    if (declare->scroll != AST_UNSPECIFIED && declare->scroll != scroll)
        parser_fail(p, -1, SQLSTATE_INVALID_CURSOR_DEFINITION,
                    "cannot specify both SCROLL and NO SCROLL");
    declare->scroll = scroll;
}

void parse_declare(Parser *p, AstStatement *statement)
{
    AstDeclare *declare = &statement->declare;
    declare->name = parse_name(p);
    int sensitivity = TOKEN_END; /* Every cursor is insensitive, which both words allow. */
    for (;;) {
        if (take(p, KW_BINARY)) {
            declare->is_binary = true;
        } else if (take(p, KW_SCROLL)) {
            set_scroll(p, declare, AST_ON);
        } else if (parser_take_phrase(p, "NO SCROLL")) {
            set_scroll(p, declare, AST_OFF);
        } else if (at(p, KW_ASENSITIVE) || at(p, KW_INSENSITIVE)) {
            if (sensitivity != TOKEN_END && !at(p, sensitivity))
                parser_fail(p, -1, SQLSTATE_INVALID_CURSOR_DEFINITION,
                            "cannot specify both ASENSITIVE and INSENSITIVE");
            sensitivity = p->token.kind;
            parser_advance(p);
        } else {
            break;
        }
    }
    expect(p, KW_CURSOR);
    declare->with_hold =
        !parser_take_phrase(p, "WITHOUT HOLD") && parser_take_phrase(p, "WITH HOLD");
    expect(p, KW_FOR);
    declare->query = parse_select(p);
}

static bool parse_optional_count(Parser *p, AstFetch *fetch)
{
    if (take(p, KW_ALL))
        fetch->count = AST_FETCH_ALL;
    else if (parser_at_number(p))
        fetch->count = parse_signed_integer(p);
    else
        return false;
    return true;
}

static void parse_optional_direction(Parser *p, AstFetch *fetch)
{
    if (parse_optional_count(p, fetch) || take(p, KW_NEXT))
        return;
    if (at(p, KW_FORWARD) || at(p, KW_BACKWARD)) {
        fetch->direction = at(p, KW_FORWARD) ? AST_FETCH_FORWARD : AST_FETCH_BACKWARD;
        parser_advance(p);
        parse_optional_count(p, fetch);
    } else if (at(p, KW_ABSOLUTE) || at(p, KW_RELATIVE)) {
        fetch->direction = at(p, KW_ABSOLUTE) ? AST_FETCH_ABSOLUTE : AST_FETCH_RELATIVE;
        parser_advance(p);
        fetch->count = parse_signed_integer(p);
    } else if (at(p, KW_FIRST) || at(p, KW_LAST)) {
        fetch->direction = AST_FETCH_ABSOLUTE;
        fetch->count = at(p, KW_FIRST) ? 1 : -1;
        parser_advance(p);
    } else if (take(p, KW_PRIOR)) {
        fetch->direction = AST_FETCH_BACKWARD;
    }
}

void parse_fetch(Parser *p, AstStatement *statement)
{
    AstFetch *fetch = &statement->fetch;
    *fetch = (AstFetch){.direction = AST_FETCH_FORWARD, .count = 1};
    bool at_cursor = at_name(p, NAME_COLUMN) && (peek(p) == ';' || peek(p) == TOKEN_END);
    if (!at_cursor)
        parse_optional_direction(p, fetch);
    if (!take(p, KW_FROM))
        take(p, KW_IN);
    fetch->cursor = parse_name(p);
}

void parse_close(Parser *p, AstStatement *statement)
{
    if (take(p, KW_ALL))
        statement->tag = "CLOSE CURSOR ALL";
    else
        statement->name = parse_name(p);
}

void parse_notify(Parser *p, AstStatement *statement)
{
    statement->notify.channel = parse_name(p);
    statement->notify.payload = take(p, ',') ? parse_string(p) : "";
}

void parse_listen(Parser *p, AstStatement *statement)
{
    statement->name = parse_name(p);
}

void parse_unlisten(Parser *p, AstStatement *statement)
{
    if (!take(p, '*'))
        statement->name = parse_name(p);
}

void parse_prepare(Parser *p, AstStatement *statement)
{
    AstPrepare *prepare = &statement->prepare;
    if (at(p, KW_TRANSACTION) && peek(p) == TOKEN_STRING)
        parser_refuse(p, "two-phase commit");
    prepare->name = parse_name(p);
    if (at(p, '('))
        APPEND_ENCLOSED(p, &prepare->parameter_types, parse_type_name(p));
    expect(p, KW_AS);
    prepare->query = parse_query(p);
    if (p->into != NULL)
        parser_refuse(p, "PREPARE of SELECT INTO");
}

void parse_execute(Parser *p, AstStatement *statement)
{
    statement->execute.name = parse_name(p);
    if (at(p, '('))
        statement->execute.args = parse_enclosed_expressions(p);
}

void parse_deallocate(Parser *p, AstStatement *statement)
{
    if (token_is_name(peek(p), NAME_ANY))
        take(p, KW_PREPARE);
    if (take(p, KW_ALL))
        statement->tag = "DEALLOCATE ALL";
    else
        statement->name = parse_name(p);
}

/* Adds the keyword as an option if it is next. */
static void parse_optional_flag(Parser *p, int keyword, AstOptionList *options)
{
    AstOption option = {.name = keyword_of(keyword)->word, .position = here(p)};
    if (take(p, keyword) || (keyword == KW_ANALYZE && take(p, KW_ANALYSE)))
        APPEND(p, options, option);
}

static bool at_explainable(Parser *p)
{
    return parser_at_query(p) || at(p, KW_DECLARE) || at(p, KW_CREATE) || at(p, KW_REFRESH) ||
           at(p, KW_EXECUTE);
}

void parse_explain(Parser *p, AstStatement *statement)
{
    AstExplain *explain = &statement->explain;
    if (at(p, '(') && peek(p) != '(' && !parser_starts_select(p, 1)) {
        explain->options = parse_optional_utility_options(p);
    } else {
        parse_optional_flag(p, KW_ANALYZE, &explain->options);
        parse_optional_flag(p, KW_VERBOSE, &explain->options);
    }
    if (!at_explainable(p))
        parser_syntax_error(p);

    bool is_create = at(p, KW_CREATE);
    Token second = *parser_look(p, 1);
    explain->statement = parse_statement(p);
    if (is_create && explain->statement->kind != STATEMENT_CREATE_TABLE_AS &&
        explain->statement->kind != STATEMENT_CREATE_MATERIALIZED_VIEW)
        parser_blame_token(p, &second, "syntax error");
}

static AstVacuumTable parse_vacuum_table(Parser *p)
{
    AstVacuumTable table = {.name = parse_qualified_name(p)};
    table.columns = parse_optional_name_list(p);
    return table;
}

void parse_vacuum(Parser *p, AstStatement *statement)
{
    AstVacuum *vacuum = &statement->vacuum;
    if (at(p, '(')) {
        vacuum->options = parse_optional_utility_options(p);
    } else if (statement->kind == STATEMENT_ANALYZE) {
        parse_optional_flag(p, KW_VERBOSE, &vacuum->options);
    } else {
        parse_optional_flag(p, KW_FULL, &vacuum->options);
        parse_optional_flag(p, KW_FREEZE, &vacuum->options);
        parse_optional_flag(p, KW_VERBOSE, &vacuum->options);
        parse_optional_flag(p, KW_ANALYZE, &vacuum->options);
    }
    if (at_name(p, NAME_COLUMN))
        APPEND_EACH(p, &vacuum->tables, parse_vacuum_table(p));
}
