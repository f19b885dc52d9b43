/* The entry points, and the table that picks a statement's production by its first word. */
#include "exec/parse/parser.h"

#include "exec/parse/grammar.h"

typedef struct StatementForm {
    int keyword;
    AstStatementKind kind;
    const char *tag;
    StatementParser *parse; /* NULL if the word is all there is. */
} StatementForm;

static const StatementForm forms[] = {
    {KW_BEGIN, STATEMENT_BEGIN, "BEGIN", parse_begin},
    {KW_COMMIT, STATEMENT_COMMIT, "COMMIT", parse_commit},
    {KW_END, STATEMENT_COMMIT, "COMMIT", parse_commit},
    {KW_START, STATEMENT_BEGIN, "START TRANSACTION", parse_start},
    {KW_ROLLBACK, STATEMENT_ROLLBACK, "ROLLBACK", parse_rollback},
    {KW_ABORT, STATEMENT_ROLLBACK, "ROLLBACK", parse_commit},
    {KW_SAVEPOINT, STATEMENT_SAVEPOINT, "SAVEPOINT", parse_savepoint},
    {KW_RELEASE, STATEMENT_RELEASE, "RELEASE", parse_release},
    {KW_SET, STATEMENT_SET, "SET", parse_set},
    {KW_RESET, STATEMENT_RESET, "RESET", parse_setting_reference},
    {KW_SHOW, STATEMENT_SHOW, "SHOW", parse_setting_reference},
    {KW_DISCARD, STATEMENT_DISCARD, "DISCARD", parse_discard},
    {KW_LOCK, STATEMENT_LOCK, "LOCK TABLE", parse_lock},
    {KW_CALL, STATEMENT_CALL, "CALL", parse_call_statement},
    {KW_DO, STATEMENT_DO, "DO", parse_do},
    {KW_COPY, STATEMENT_COPY, "COPY", parse_copy},
    {KW_DECLARE, STATEMENT_DECLARE, "DECLARE CURSOR", parse_declare},
    {KW_FETCH, STATEMENT_FETCH, "FETCH", parse_fetch},
    {KW_MOVE, STATEMENT_MOVE, "MOVE", parse_fetch},
    {KW_CLOSE, STATEMENT_CLOSE, "CLOSE CURSOR", parse_close},
    {KW_PREPARE, STATEMENT_PREPARE, "PREPARE", parse_prepare},
    {KW_EXECUTE, STATEMENT_EXECUTE, "EXECUTE", parse_execute},
    {KW_DEALLOCATE, STATEMENT_DEALLOCATE, "DEALLOCATE", parse_deallocate},
    {KW_EXPLAIN, STATEMENT_EXPLAIN, "EXPLAIN", parse_explain},
    {KW_VACUUM, STATEMENT_VACUUM, "VACUUM", parse_vacuum},
    {KW_ANALYZE, STATEMENT_ANALYZE, "ANALYZE", parse_vacuum},
    {KW_ANALYSE, STATEMENT_ANALYZE, "ANALYZE", parse_vacuum},
    {KW_CHECKPOINT, STATEMENT_CHECKPOINT, "CHECKPOINT", NULL},
    {KW_NOTIFY, STATEMENT_NOTIFY, "NOTIFY", parse_notify},
    {KW_LISTEN, STATEMENT_LISTEN, "LISTEN", parse_listen},
    {KW_UNLISTEN, STATEMENT_UNLISTEN, "UNLISTEN", parse_unlisten},
    {KW_CREATE, STATEMENT_CREATE_TABLE, "CREATE", parse_create},
    {KW_ALTER, STATEMENT_ALTER, "ALTER", parse_alter},
    {KW_DROP, STATEMENT_DROP, "DROP", parse_drop},
    {KW_TRUNCATE, STATEMENT_TRUNCATE, "TRUNCATE TABLE", parse_truncate},
    {KW_COMMENT, STATEMENT_COMMENT, "COMMENT", parse_comment},
    {KW_REFRESH, STATEMENT_REFRESH, "REFRESH MATERIALIZED VIEW", parse_refresh},
    {KW_REINDEX, STATEMENT_REINDEX, "REINDEX", parse_reindex},
};

/* What PostgreSQL also has. */
static const char *const missing_statements[] = {
    "CLUSTER",
    "IMPORT FOREIGN SCHEMA",
    "LOAD",
    "SECURITY LABEL",
};

bool parser_at_query(Parser *p)
{
    return at(p, KW_SELECT) || at(p, KW_UPDATE) || at(p, KW_INSERT) || at(p, KW_DELETE) ||
           at(p, KW_WITH) || at(p, KW_VALUES) || at(p, KW_TABLE) || at(p, KW_MERGE) || at(p, '(');
}

static const AstQuery *leftmost_select(const AstQuery *query)
{
    while (query->kind == AST_SET_OPERATION)
        query = query->left;
    return query;
}

static void parse_query_statement(Parser *p, AstStatement *statement)
{
    static const char *const tags[] = {
        [AST_SELECT] = "SELECT", [AST_VALUES] = "SELECT", [AST_SET_OPERATION] = "SELECT",
        [AST_INSERT] = "INSERT", [AST_UPDATE] = "UPDATE", [AST_DELETE] = "DELETE",
        [AST_MERGE] = "MERGE",
    };
    AstQuery *query = parse_query(p);
    if (p->into == NULL || p->into->select != leftmost_select(query)) {
        statement->kind = STATEMENT_QUERY;
        statement->tag = tags[query->kind];
        statement->query = query;
        return;
    }
    statement->kind = STATEMENT_CREATE_TABLE_AS;
    statement->tag = "SELECT INTO";
    statement->create_table = (AstCreateTable){
        .name = p->into->name, .persistence = p->into->persistence, .query = query};
    p->into = NULL;
}

static void parse_other_statement(Parser *p, AstStatement *statement)
{
    for (const StatementForm *form = forms; form < forms + COUNT_OF(forms); form++) {
        if (!take(p, form->keyword))
            continue;
        statement->kind = form->kind;
        statement->tag = form->tag;
        if (form->parse != NULL)
            form->parse(p, statement);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(missing_statements); i++)
        parser_refuse_phrase(p, missing_statements[i]);
    parser_syntax_error(p);
}

static void reject_unclaimed_into(Parser *p)
{
    if (p->into != NULL)
        parser_fail(p, p->into->name.position, SQLSTATE_SYNTAX_ERROR,
                    "SELECT ... INTO is not allowed here");
}

AstStatement *parse_statement(Parser *p)
{
    parser_check_depth(p);
    AstStatement *statement = NEW(p, AstStatement);
    statement->position = here(p);
    if (parser_at_query(p))
        parse_query_statement(p, statement);
    else if (!parse_optional_access_statement(p, statement))
        parse_other_statement(p, statement);
    statement->length = p->consumed_end - statement->position;
    reject_unclaimed_into(p);
    return statement;
}

static Status finish(Parser *p)
{
    expect(p, TOKEN_END);
    reject_unclaimed_into(p);
    return p->failed ? STATUS_ERROR : STATUS_OK;
}

Status parse_statements(Bytes text, Arena *arena, ParsedText *parsed, Error *err)
{
    Parser p;
    parser_start(&p, text, arena, err);
    *parsed = (ParsedText){0};
    do {
        if (!at(&p, ';') && !at(&p, TOKEN_END))
            APPEND(&p, &parsed->statements, parse_statement(&p));
    } while (take(&p, ';'));
    parsed->notices = p.lexer.notices;
    return finish(&p);
}

Status parse_expression_text(Bytes text, Arena *arena, AstExpr **expr, Error *err)
{
    Parser p;
    parser_start(&p, text, arena, err);
    *expr = parse_expression(&p);
    return finish(&p);
}

Status parse_type_name_text(Bytes text, Arena *arena, AstTypeName **type, Error *err)
{
    Parser p;
    parser_start(&p, text, arena, err);
    *type = parse_type_name(&p);
    return finish(&p);
}
