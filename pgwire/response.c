#include "pgwire/response.h"

#include "base/memory.h"
#include "pgwire/connection.h"
#include "pgwire/message.h"
#include "types/text.h"

static Channel *channel_of(Client *client)
{
    return &((Connection *)client)->channel;
}

static Status describe(Client *client, const RowShape *shape, Error *err)
{
    message_put_row_description(&channel_of(client)->output, &client->transcoder, shape);
    return channel_flush_if_full(channel_of(client), err);
}

static Status send_row(Client *client, const RowShape *shape, const Value *row,
                       const Environment *environment, Error *err)
{
    TRY(message_put_row(&channel_of(client)->output, &client->transcoder, shape, row, environment,
                        err));
    return channel_flush_if_full(channel_of(client), err);
}

static void complete(Client *client, Bytes tag)
{
    Buffer *output = &channel_of(client)->output;
    if (tag.length == 0) {
        message_put_empty(output, BACKEND_EMPTY_QUERY);
        return;
    }
    size_t start = message_begin(output, BACKEND_COMMAND_COMPLETE);
    buffer_append(output, tag);
    buffer_append_byte(output, '\0');
    message_end(output, start);
}

/* Sent at once, since the statement may go on for long. If that fails, so does the next flush. */
static void send_notice(Client *client, const Error *notice)
{
    message_put_report(&channel_of(client)->output, &client->transcoder, notice);
    Error ignored;
    channel_flush(channel_of(client), &ignored);
}

static void put_copy_response(Client *client, BackendMessage type, bool is_binary, int column_count)
{
    Buffer *output = &channel_of(client)->output;
    size_t start = message_begin(output, type);
    buffer_append_byte(output, is_binary);
    buffer_append_be16(output, (uint16_t)column_count);
    for (int i = 0; i < column_count; i++)
        buffer_append_be16(output, is_binary);
    message_end(output, start);
}

static Status copy_in_begin(Client *client, bool is_binary, int column_count, Error *err)
{
    channel_pin(channel_of(client)); /* The session still reads the message that began this. */
    put_copy_response(client, BACKEND_COPY_IN, is_binary, column_count);
    return channel_flush(channel_of(client), err);
}

static Status copy_in_read(Client *client, Bytes *piece, bool *done, Error *err)
{
    Message message;
    do /* A driver may send these after an Execute that it did not know was a COPY. */
        TRY(message_receive(channel_of(client), &message, err));
    while (message.type == FRONTEND_FLUSH || message.type == FRONTEND_SYNC);

    *done = message.type == FRONTEND_COPY_DONE;
    *piece = *done ? (Bytes){0} : message.body.rest;
    if (*done || message.type == FRONTEND_COPY_DATA)
        return STATUS_OK;
    if (message.type != FRONTEND_COPY_FAIL)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "unexpected message type 0x%02X during COPY from stdin", message.type);
    Bytes reason = message_read_text(&message.body);
    TRY(utf8_validate(reason, err));
    return error_raise(err, SQLSTATE_QUERY_CANCELED, "COPY from stdin failed: %.*s",
                       BYTES_FORMAT(reason));
}

static Status copy_out_begin(Client *client, bool is_binary, int column_count, Error *err)
{
    put_copy_response(client, BACKEND_COPY_OUT, is_binary, column_count);
    return channel_flush_if_full(channel_of(client), err);
}

static Status copy_out_write(Client *client, Bytes row, Error *err)
{
    TRY(memory_check_size(row.length, err));
    message_put(&channel_of(client)->output, BACKEND_COPY_DATA, row);
    return channel_flush_if_full(channel_of(client), err);
}

static void copy_out_end(Client *client)
{
    message_put_empty(&channel_of(client)->output, BACKEND_COPY_DONE);
}

static bool is_gone(Client *client)
{
    return channel_is_gone(channel_of(client));
}

static void wake(Client *client)
{
    channel_wake(channel_of(client));
}

const Client response_client = {
    .describe = describe,
    .row = send_row,
    .complete = complete,
    .notice = send_notice,
    .copy_in_begin = copy_in_begin,
    .copy_in_read = copy_in_read,
    .copy_out_begin = copy_out_begin,
    .copy_out_write = copy_out_write,
    .copy_out_end = copy_out_end,
    .is_gone = is_gone,
    .wake = wake,
};
