#include "tests/fuzz/visitor.h"

#include "tests/fuzz/laws.h"
#include "tests/fuzz/target.h"
#include "types/text.h"

enum {
    CHECKED_ROWS_MAX = 4
};

static Status take_shape(UNUSED Client *client, const RowShape *shape, UNUSED Error *err)
{
    for (int i = 0; i < shape->count; i++)
        laws_check_text(bytes_from_string(shape->columns[i].name));
    return STATUS_OK;
}

static Status take_row(Client *client, const RowShape *shape, const Value *row,
                       const Environment *environment, UNUSED Error *err)
{
    if (((Visitor *)client)->row_count++ < CHECKED_ROWS_MAX)
        for (int i = 0; i < shape->count; i++)
            if (!row[i].is_null)
                laws_check(shape->columns[i].type, row[i], environment);
    return STATUS_OK;
}

static void take_tag(UNUSED Client *client, Bytes tag)
{
    laws_check_text(tag);
}

static void take_report(UNUSED Client *client, const Error *report)
{
    laws_check_report(report);
}

static Status begin_copy(Client *client, UNUSED bool is_binary, UNUSED int column_count,
                         UNUSED Error *err)
{
    ((Visitor *)client)->copied.length = 0;
    return STATUS_OK;
}

static Status give_piece(Client *client, Bytes *piece, bool *done, UNUSED Error *err)
{
    Visitor *visitor = (Visitor *)client;
    *piece = text_take(&visitor->to_copy, MIN(visitor->to_copy.length, visitor->piece_bytes));
    *done = piece->length == 0;
    return STATUS_OK;
}

static Status take_copied(Client *client, Bytes row, UNUSED Error *err)
{
    buffer_append(&((Visitor *)client)->copied, row);
    return STATUS_OK;
}

static void ignore(UNUSED Client *client)
{
}

static bool never(UNUSED Client *client)
{
    return false;
}

static Status send_query(Visitor *visitor, Bytes sql, Error *err)
{
    if (visitor->is_ended)
        return error_raise(err, SQLSTATE_CONNECTION_FAILURE, "the session has ended");
    if (session_query(visitor->session, sql, err) == STATUS_OK)
        return STATUS_OK;
    laws_check_report(err);
    visitor->is_ended = err->severity == SEVERITY_FATAL;
    return STATUS_ERROR;
}

static void send_command(Visitor *visitor, const char *sql)
{
    Error ignored;
    send_query(visitor, bytes_from_string(sql), &ignored);
}

void visitor_open(Visitor *visitor, Instance *instance)
{
    *visitor =
        (Visitor){.client = {take_shape, take_row, take_tag, take_report, begin_copy, give_piece,
                             begin_copy, take_copied, ignore, never, ignore, .transcoder = {0}},
                  .piece_bytes = SIZE_MAX};
    SessionOptions options = {&visitor->client, .user = "postgres", .database = "postgres"};
    Error err;
    if (session_open(instance, &options, &visitor->session, &err) != STATUS_OK) {
        visitor->session = NULL; /* Its time was up before it began. */
        visitor->is_ended = true;
    }
    send_command(visitor, "BEGIN");
}

void visitor_close(Visitor *visitor)
{
    if (visitor->session != NULL)
        session_close(visitor->session);
    buffer_release(&visitor->copied);
}

Status visitor_query(Visitor *visitor, Bytes sql, Error *err)
{
    visitor->row_count = 0;
    if (!visitor->is_ended && session_ready(visitor->session) == TRANSACTION_IN_BLOCK)
        send_command(visitor, "SAVEPOINT visitor");
    if (send_query(visitor, sql, err) == STATUS_OK)
        return STATUS_OK;
    send_command(visitor, "ROLLBACK TO visitor");
    return STATUS_ERROR;
}
