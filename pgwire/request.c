#include "pgwire/request.h"

enum {
    FORMAT_TEXT = 0,
    FORMAT_BINARY = 1,
    TARGET_STATEMENT = 'S',
    TARGET_PORTAL = 'P',
};

/* For an error that the session did not raise itself. */
static Status aborting(Connection *connection, Status status)
{
    if (status != STATUS_OK)
        session_abort(connection->session);
    return status;
}

static Status decode(Connection *connection, Bytes *sql, Error *err)
{
    return aborting(connection, transcoder_decode(&connection->client.transcoder, sql,
                                                  &connection->arena, err));
}

static Status handle_query(Connection *connection, Reader *body, Error *err)
{
    Bytes sql = message_read_text(body);
    TRY(aborting(connection, message_check_end(body, err)));
    TRY(decode(connection, &sql, err));
    return session_query(connection->session, sql, err);
}

static Status handle_parse(Connection *connection, Reader *body, Error *err)
{
    const char *name = message_read_string(body);
    Bytes sql = message_read_text(body);
    int count = reader_be16(body);
    Oid *types = ARENA_ARRAY(&connection->arena, Oid, count);
    for (int i = 0; i < count; i++)
        types[i] = reader_be32(body);
    TRY(aborting(connection, message_check_end(body, err)));
    TRY(decode(connection, &sql, err));

    TRY(session_prepare(connection->session, name, sql, types, count, err));
    message_put_empty(&connection->channel.output, BACKEND_PARSE_COMPLETE);
    return STATUS_OK;
}

static Status read_formats(Reader *body, Arena *arena, const bool **formats, int *count, Error *err)
{
    *count = reader_be16(body);
    bool *is_binary = ARENA_ARRAY(arena, bool, *count);
    for (int i = 0; i < *count; i++) {
        int16_t code = (int16_t)reader_be16(body);
        if (code != FORMAT_TEXT && code != FORMAT_BINARY)
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "unsupported format code: %d",
                               code);
        is_binary[i] = code == FORMAT_BINARY;
    }
    *formats = is_binary;
    return STATUS_OK;
}

static Status read_bind(Reader *body, Arena *arena, BindRequest *request, Error *err)
{
    request->portal = message_read_string(body);
    request->statement = message_read_string(body);
    const bool *is_binary;
    int format_count;
    TRY(read_formats(body, arena, &is_binary, &format_count, err));

    int count = request->argument_count = reader_be16(body);
    if (format_count > 1 && format_count != count)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "bind message has %d parameter formats but %d parameters", format_count,
                           count);
    Argument *arguments = ARENA_ARRAY(arena, Argument, count);
    for (int i = 0; i < count; i++) {
        uint32_t length = reader_be32(body);
        arguments[i].is_null = length == UINT32_MAX;
        arguments[i].data = reader_bytes(body, arguments[i].is_null ? 0 : length);
        arguments[i].is_binary = format_count > 0 && is_binary[format_count == 1 ? 0 : i];
    }
    request->arguments = arguments;
    TRY(read_formats(body, arena, &request->binary_results, &request->binary_result_count, err));
    return message_check_end(body, err);
}

static Status handle_bind(Connection *connection, Reader *body, Error *err)
{
    BindRequest request;
    TRY(aborting(connection, read_bind(body, &connection->arena, &request, err)));
    TRY(session_bind(connection->session, &request, err));
    message_put_empty(&connection->channel.output, BACKEND_BIND_COMPLETE);
    return STATUS_OK;
}

/* What Describe and Close are about. */
typedef struct Target {
    bool is_portal;
    const char *name;
} Target;

static Status read_target(Reader *body, const char *verb, Target *target, Error *err)
{
    uint8_t kind = reader_byte(body);
    *target = (Target){kind == TARGET_PORTAL, message_read_string(body)};
    TRY(message_check_end(body, err));
    if (kind != TARGET_STATEMENT && kind != TARGET_PORTAL)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid %s message subtype %d", verb,
                           kind);
    return STATUS_OK;
}

static void put_parameter_description(Buffer *output, const Description *description)
{
    size_t start = message_begin(output, BACKEND_PARAMETER_DESCRIPTION);
    buffer_append_be16(output, (uint16_t)description->parameter_count);
    for (int i = 0; i < description->parameter_count; i++)
        buffer_append_be32(output, description->parameter_types[i]->oid);
    message_end(output, start);
}

static Status handle_describe(Connection *connection, Reader *body, Error *err)
{
    Target target;
    TRY(aborting(connection, read_target(body, "DESCRIBE", &target, err)));
    Buffer *output = &connection->channel.output;
    Description description;
    if (target.is_portal) {
        TRY(session_describe_portal(connection->session, target.name, &description, err));
    } else {
        TRY(session_describe_statement(connection->session, target.name, &description, err));
        put_parameter_description(output, &description);
    }
    if (description.shape != NULL)
        message_put_row_description(output, &connection->client.transcoder, description.shape);
    else
        message_put_empty(output, BACKEND_NO_DATA);
    return STATUS_OK;
}

static Status handle_execute(Connection *connection, Reader *body, Error *err)
{
    const char *portal = message_read_string(body);
    int32_t row_limit = (int32_t)reader_be32(body);
    TRY(aborting(connection, message_check_end(body, err)));

    bool suspended = false;
    TRY(session_execute(connection->session, portal, (uint64_t)MAX(row_limit, 0), &suspended, err));
    if (suspended)
        message_put_empty(&connection->channel.output, BACKEND_PORTAL_SUSPENDED);
    return STATUS_OK;
}

static Status handle_close(Connection *connection, Reader *body, Error *err)
{
    Target target;
    TRY(aborting(connection, read_target(body, "CLOSE", &target, err)));
    if (target.is_portal)
        session_close_portal(connection->session, target.name);
    else
        session_close_statement(connection->session, target.name);
    message_put_empty(&connection->channel.output, BACKEND_CLOSE_COMPLETE);
    return STATUS_OK;
}

Status request_handle(Connection *connection, Message *message, Error *err)
{
    Reader *body = &message->body;
    switch (message->type) {
    case FRONTEND_QUERY:
        return handle_query(connection, body, err);
    case FRONTEND_PARSE:
        return handle_parse(connection, body, err);
    case FRONTEND_BIND:
        return handle_bind(connection, body, err);
    case FRONTEND_DESCRIBE:
        return handle_describe(connection, body, err);
    case FRONTEND_EXECUTE:
        return handle_execute(connection, body, err);
    case FRONTEND_CLOSE:
        return handle_close(connection, body, err);
    case FRONTEND_SYNC:
        TRY(aborting(connection, message_check_end(body, err)));
        return session_sync(connection->session, err);
    case FRONTEND_FLUSH:
        TRY(aborting(connection, message_check_end(body, err)));
        return channel_flush(&connection->channel, err);
    case FRONTEND_FUNCTION_CALL:
        return aborting(connection, error_unsupported(err, "the fast-path function call"));
    default: /* The rest of a COPY that has already failed. */
        return STATUS_OK;
    }
}
