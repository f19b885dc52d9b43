/* The statements that begin and end transactions, and LOCK. */
#include "exec/parse/grammar.h"

static bool parse_optional_mode(Parser *p, AstTransactionModes *modes)
{
    static const Choice levels[] = {
        {"READ COMMITTED", ISOLATION_READ_COMMITTED},
        {"READ UNCOMMITTED", ISOLATION_READ_COMMITTED},
        {"REPEATABLE READ", ISOLATION_REPEATABLE_READ},
        {"SERIALIZABLE", ISOLATION_SERIALIZABLE},
        {0},
    };
    if (parser_take_phrase(p, "ISOLATION LEVEL")) {
        modes->has_isolation = true;
        modes->is_read_uncommitted = parser_at_phrase(p, "READ UNCOMMITTED");
        modes->isolation = parser_expect_choice(p, levels);
    } else if (parser_take_phrase(p, "READ ONLY")) {
        modes->read_only = AST_ON;
    } else if (parser_take_phrase(p, "READ WRITE")) {
        modes->read_only = AST_OFF;
    } else if (take(p, KW_DEFERRABLE)) {
        modes->deferrable = AST_ON;
    } else if (parser_take_phrase(p, "NOT DEFERRABLE")) {
        modes->deferrable = AST_OFF;
    } else {
        return false;
    }
    return true;
}

AstTransactionModes parse_transaction_modes(Parser *p, bool is_required)
{
    AstTransactionModes modes = {0};
    while (parse_optional_mode(p, &modes))
        is_required = take(p, ',');
    if (is_required)
        parser_syntax_error(p);
    return modes;
}

static void skip_noise_word(Parser *p)
{
    if (!take(p, KW_WORK))
        take(p, KW_TRANSACTION);
}

static bool parse_optional_chain(Parser *p)
{
    return !parser_take_phrase(p, "AND NO CHAIN") && parser_take_phrase(p, "AND CHAIN");
}

void parse_begin(Parser *p, AstStatement *statement)
{
    skip_noise_word(p);
    statement->transaction.modes = parse_transaction_modes(p, false);
}

void parse_start(Parser *p, AstStatement *statement)
{
    expect(p, KW_TRANSACTION);
    statement->transaction.modes = parse_transaction_modes(p, false);
}

void parse_commit(Parser *p, AstStatement *statement)
{
    if (at(p, KW_PREPARED))
        parser_refuse(p, "two-phase commit");
    skip_noise_word(p);
    statement->transaction.and_chain = parse_optional_chain(p);
}

void parse_rollback(Parser *p, AstStatement *statement)
{
    parse_commit(p, statement);
    if (!statement->transaction.and_chain && take(p, KW_TO)) {
        statement->kind = STATEMENT_ROLLBACK_TO;
        parse_release(p, statement);
    }
}

void parse_savepoint(Parser *p, AstStatement *statement)
{
    statement->transaction.savepoint = parse_name(p);
}

void parse_release(Parser *p, AstStatement *statement)
{
    if (token_is_name(peek(p), NAME_COLUMN))
        take(p, KW_SAVEPOINT);
    parse_savepoint(p, statement);
}

void parse_lock(Parser *p, AstStatement *statement)
{
    static const Choice modes[] = {
        {"ACCESS SHARE", LOCK_ACCESS_SHARE},
        {"ROW SHARE", LOCK_ROW_SHARE},
        {"ROW EXCLUSIVE", LOCK_ROW_EXCLUSIVE},
        {"SHARE UPDATE EXCLUSIVE", LOCK_SHARE_UPDATE_EXCLUSIVE},
        {"SHARE ROW EXCLUSIVE", LOCK_SHARE_ROW_EXCLUSIVE},
        {"SHARE", LOCK_SHARE},
        {"EXCLUSIVE", LOCK_EXCLUSIVE},
        {"ACCESS EXCLUSIVE", LOCK_ACCESS_EXCLUSIVE},
        {0},
    };
    AstLock *lock = &statement->lock;
    take(p, KW_TABLE);
    APPEND_EACH(p, &lock->tables, parse_relation(p));
    lock->mode = LOCK_ACCESS_EXCLUSIVE;
    if (take(p, KW_IN)) {
        lock->mode = parser_expect_choice(p, modes);
        expect(p, KW_MODE);
    }
    lock->nowait = take(p, KW_NOWAIT);
}
