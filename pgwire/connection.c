#include "pgwire/connection.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "pgwire/request.h"
#include "pgwire/response.h"
#include "pgwire/startup.h"

/* How long a client that is being turned out may take to read why. */
#define FAREWELL_MICROSECONDS MICROSECONDS_PER_SECOND

static void put_changed_settings(Connection *connection)
{
    Buffer *output = &connection->channel.output;
    NamedText setting;
    while (session_next_changed_setting(connection->session, &setting)) {
        size_t start = message_begin(output, BACKEND_PARAMETER_STATUS);
        message_put_string(output, setting.name);
        message_put_string(output, setting.value);
        transcoder_encode(&connection->client.transcoder, output, start + sizeof(uint32_t), NULL);
        message_end(output, start);
    }
}

static void put_cancel_key(Connection *connection)
{
    Buffer *output = &connection->channel.output;
    CancelKey key = session_cancel_key(connection->session);
    size_t start = message_begin(output, BACKEND_KEY_DATA);
    buffer_append_be32(output, (uint32_t)key.backend);
    buffer_append_be32(output, key.secret);
    message_end(output, start);
}

static Status put_notifications(Connection *connection, Error *err)
{
    Buffer *output = &connection->channel.output;
    for (Notification notification;
         session_next_notification(connection->session, &notification);) {
        size_t start = message_begin(output, BACKEND_NOTIFICATION);
        buffer_append_be32(output, (uint32_t)notification.sender);
        message_put_string(output, notification.channel);
        message_put_string(output, notification.payload);
        transcoder_encode(&connection->client.transcoder, output, start + 2 * sizeof(uint32_t),
                          NULL);
        message_end(output, start);
        TRY(channel_flush_if_full(&connection->channel, err));
    }
    return STATUS_OK;
}

/* Passes notifications on until the client has something to say. */
static Status await_request(Connection *connection, Error *err)
{
    int bell = session_notification_bell(connection->session);
    if (bell < 0)
        return STATUS_OK;
    do {
        TRY(put_notifications(connection, err));
        TRY(channel_flush(&connection->channel, err));
    } while (channel_await_bell(&connection->channel, bell));
    return STATUS_OK;
}

static Status send_ready(Connection *connection, Error *err)
{
    static const char codes[] = {
        [TRANSACTION_IDLE] = 'I', [TRANSACTION_IN_BLOCK] = 'T', [TRANSACTION_FAILED] = 'E'};
    Channel *channel = &connection->channel;
    put_changed_settings(connection);
    TRY(put_notifications(connection, err));
    TransactionStatus status = session_ready(connection->session);
    message_put(&channel->output, BACKEND_READY, bytes_make(&codes[status], 1));

    int64_t idle_limit = session_idle_limit(connection->session);
    channel->deadline = idle_limit > 0 ? clock_steady() + idle_limit : 0;
    return channel_flush(channel, err);
}

/* A client's own mistakes are its business; these are the operator's. */
static bool concerns_operator(const Error *err)
{
    if (err->severity == SEVERITY_FATAL)
        return !error_is(err, SQLSTATE_CONNECTION_FAILURE);
    return strncmp(err->sqlstate, SQLSTATE_INSUFFICIENT_RESOURCES, 2) == 0 ||
           strncmp(err->sqlstate, SQLSTATE_SYSTEM_ERROR, 2) == 0 ||
           strncmp(err->sqlstate, SQLSTATE_INTERNAL_ERROR, 2) == 0;
}

static void report(Connection *connection, const Error *err)
{
    if (concerns_operator(err))
        log_error(err);
    message_put_report(&connection->channel.output, &connection->client.transcoder, err);
}

/* Fails only fatally. */
static Status answer(Connection *connection, Message *message, Error *err)
{
    bool ends_cycle = message->type == FRONTEND_SYNC || message->type == FRONTEND_QUERY ||
                      message->type == FRONTEND_FUNCTION_CALL;
    if (connection->skips_to_sync && message->type != FRONTEND_SYNC)
        return STATUS_OK;
    connection->skips_to_sync = false;

    if (request_handle(connection, message, err) != STATUS_OK) {
        if (err->severity == SEVERITY_FATAL)
            return STATUS_ERROR;
        report(connection, err);
        connection->skips_to_sync = !ends_cycle;
    }
    channel_unpin(&connection->channel);
    arena_reset(&connection->arena);
    return ends_cycle ? send_ready(connection, err)
                      : channel_flush_if_full(&connection->channel, err);
}

static Status converse(Connection *connection, Error *err)
{
    put_changed_settings(connection);
    put_cancel_key(connection);
    TRY(send_ready(connection, err));
    for (;;) {
        Message message;
        TRY(await_request(connection, err));
        TRY(message_receive(&connection->channel, &message, err));
        connection->channel.deadline = 0;
        if (message.type == FRONTEND_TERMINATE)
            return STATUS_OK;
        TRY(answer(connection, &message, err));
    }
}

static Status run_session(Connection *connection, Error *err)
{
    Channel *channel = &connection->channel;
    channel->interrupt = session_interrupt(connection->session);
    int64_t start = clock_steady();
    Status status = converse(connection, err);
    if (status != STATUS_OK && channel->timed_out)
        session_idle_error(connection->session, err);
    channel->interrupt = NULL;
    session_close(connection->session);
    if (instance_setting_number(connection->instance, "log_disconnections"))
        log_message(SEVERITY_LOG, "disconnection: session time: %.3f s",
                    (double)(clock_steady() - start) / MICROSECONDS_PER_SECOND);
    return status;
}

void connection_serve(Instance *instance, Gate *gate, int socket, const Peer *peer,
                      _Atomic bool *is_starting)
{
    Connection connection = {
        .client = response_client,
        .channel = {.socket = socket},
        .instance = instance,
        .gate = gate,
        .peer = *peer,
    };
    snprintf(connection.origin, sizeof connection.origin, "%s",
             peer->address[0] != '\0' ? peer->address : "[local]");
    log_set_origin(connection.origin);
    Error err;
    Status status = startup_run(&connection, &err);
    if (status == STATUS_OK && connection.session != NULL) {
        *is_starting = false;
        status = run_session(&connection, &err);
    }
    if (status != STATUS_OK) {
        err.severity = SEVERITY_FATAL;
        if (!error_is(&err, SQLSTATE_CONNECTION_FAILURE))
            report(&connection, &err);
    }

    connection.channel.deadline = clock_steady() + FAREWELL_MICROSECONDS;
    channel_finish(&connection.channel);
    log_set_origin(NULL);
    channel_release(&connection.channel);
    arena_release(&connection.arena);
}
