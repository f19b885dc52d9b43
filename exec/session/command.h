/* exec/session/command.h: runs one parsed statement to its end, in the open transaction.
 *
 * Nothing here knows which protocol asked, or where the rows go.
 */
#pragma once

#include "exec/parse/parser.h"
#include "exec/session/binding.h"
#include "types/text.h"

/* Takes a statement's rows. begin() comes first, and only if the statement returns rows. */
typedef struct Output Output;

struct Output {
    Status (*begin)(Output *output, const RowShape *shape, Error *err);
    Status (*put)(Output *output, const Value *row, Error *err);
};

typedef struct Tag {
    const char *text; /* NULL for an empty query. */
    bool has_count;
    uint64_t count;
} Tag;

typedef struct Command {
    const AstStatement *syntax;
    const Oid *parameter_types;
    const Value *parameters;
    int parameter_count;
    Variables *variables;     /* In a routine, in place of the parameters. */
    const Snapshot *snapshot; /* If set, a cursor sees the commits that this does. */
    Arena *arena;             /* For scratch, and for the tag. */
    Output *output;
    Tag tag; /* The result. */
} Command;

Status command_run(Session *session, Command *command, Error *err);

/* The rows that a utility statement would return. */
typedef struct Result {
    const RowShape *shape; /* NULL for none. */
    Binding *owner;        /* What keeps the shape alive, if not the arena. Not retained. */
} Result;

Status command_describe(Session *session, const AstStatement *syntax, Arena *arena, Result *result,
                        Error *err);

/* Binds a query that is, or is part of, the command. */
Status command_bind(Session *session, const Command *command, const AstQuery *query,
                    Binding **binding, Error *err);

/* Runs a query that is current and locked. */
Status query_run(Session *session, Binding *binding, const Value *parameters, Output *output,
                 Tag *tag, Error *err);

/* Tells the client that a statement has ended. */
void tag_send(Tag tag, Client *client);

/* parse_statements(), which also sends the client its notices. */
Status parse_with_notices(Session *session, Bytes text, Arena *arena, ParsedText *parsed,
                          Error *err);

/* The query in a statement that may use parameters; NULL if there is none. */
const AstQuery *statement_query(const AstStatement *syntax);

/* Whether it may run in a failed transaction. `syntax` is NULL for an empty query. */
static inline bool statement_is_exit(const AstStatement *syntax)
{
    return syntax == NULL || syntax->kind == STATEMENT_COMMIT ||
           syntax->kind == STATEMENT_ROLLBACK || syntax->kind == STATEMENT_ROLLBACK_TO;
}

static inline Bytes statement_text(Bytes whole, const AstStatement *syntax)
{
    return bytes_make(whole.data + syntax->position, syntax->length);
}

/* The part of a statement's or a portal's name that counts. */
static inline Bytes name_key(const char *name)
{
    Bytes key = bytes_from_string(name);
    return key.length > NAME_BYTES_MAX ? utf8_clip(key, NAME_BYTES_MAX) : key;
}

/* Borrows the names. */
const RowShape *shape_of_one_type(const char *const *names, int count, Oid type, Arena *arena);

/* Fails with 0A000 unless the columns agree. Either shape may be NULL. */
Status shape_require_same(const RowShape *promised, const RowShape *actual, Error *err);

/* The statements, each in the file of its subject. */
typedef Status CommandFunction(Session *session, Command *command, Error *err);
typedef Status DescribeFunction(Session *session, const AstStatement *syntax, Arena *arena,
                                Result *result, Error *err);

CommandFunction command_begin, command_end, command_savepoint, command_release, command_rollback_to,
    command_set_transaction, command_set_session_transaction;
CommandFunction command_set, command_show;
CommandFunction command_prepare, command_execute, command_deallocate;
CommandFunction command_declare, command_fetch, command_close;
CommandFunction command_call, command_do;
CommandFunction command_copy, command_explain;
CommandFunction command_lock, command_set_constraints, command_discard, command_vacuum,
    command_checkpoint, command_notify, command_listen, command_unlisten;
DescribeFunction describe_show, describe_execute, describe_fetch, describe_explain;

/* CALL and DECLARE, with the binding of their query, which is current and locked. */
Result describe_call(Binding *binding, Arena *arena);
Status command_run_call(Session *session, Command *command, Binding *binding, Error *err);
Status command_open_cursor(Session *session, const Command *command, Binding *binding, Error *err);
