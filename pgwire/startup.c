#include "pgwire/startup.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/list.h"
#include "base/log.h"
#include "pgwire/authenticate.h"
#include "pgwire/endpoint.h"
#include "pgwire/message.h"
#include "types/text.h"

/* A packet is a length that counts itself, one of these codes, and a body. */
enum {
    PROTOCOL_3_0 = 3 << 16,
    CANCEL_REQUEST = 1234 << 16 | 5678,
    SSL_REQUEST = 1234 << 16 | 5679,
    GSS_REQUEST = 1234 << 16 | 5680,
};

enum {
    PACKET_BYTES_MAX = 10000
};

typedef LIST(NamedText) NamedTextList;

typedef struct Startup {
    const char *user;
    const char *database;
    const char *options;
    NamedTextList settings;
    StringList extensions; /* Of the protocol. We know none. */
} Startup;

static Status receive_packet(Channel *channel, uint32_t *code, Reader *body, Error *err)
{
    Bytes bytes;
    TRY(channel_read(channel, sizeof(uint32_t), &bytes, err));
    uint32_t length = load_be32(bytes.data);
    if (length < 2 * sizeof(uint32_t) || length > PACKET_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid length of startup packet");
    TRY(channel_read(channel, length - sizeof length, &bytes, err));
    *body = reader_make(bytes);
    *code = reader_be32(body);
    return STATUS_OK;
}

/* Answers each kind of request for encryption once, and gives the packet that follows. */
static Status negotiate_encryption(Connection *connection, uint32_t *code, Reader *body, Error *err)
{
    Channel *channel = &connection->channel;
    bool was_answered[] = {[0] = false, [GSS_REQUEST - SSL_REQUEST] = false};
    for (;;) {
        TRY(receive_packet(channel, code, body, err));
        if ((*code != SSL_REQUEST && *code != GSS_REQUEST) || was_answered[*code - SSL_REQUEST])
            return STATUS_OK;
        was_answered[*code - SSL_REQUEST] = true;
        bool may_use_tls = *code == SSL_REQUEST && connection->peer.address[0] != '\0';
        Tls *tls = may_use_tls ? gate_start_tls(connection->gate) : NULL;
        buffer_append_byte(&channel->output, tls != NULL ? 'S' : 'N');
        if (tls != NULL)
            TRY(channel_start_tls(channel, tls, err));
    }
}

static bool is_off(const char *value)
{
    static const char *const words[] = {"false", "off", "no", "0"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (text_is_word(bytes_from_string(value), words[i]))
            return true;
    }
    return false;
}

static Status read_name(const char *value, Arena *arena, const char **name, Error *err)
{
    TRY(utf8_validate(bytes_from_string(value), err));
    *name = arena_string(arena, utf8_clip(bytes_from_string(value), NAME_BYTES_MAX));
    return STATUS_OK;
}

static Status read_parameters(Reader *body, Arena *arena, Startup *startup, Error *err)
{
    *startup = (Startup){.user = "", .database = "", .options = ""};
    for (const char *name; *(name = message_read_string(body)) != '\0';) {
        const char *value = message_read_string(body);
        if (string_equal(name, "user"))
            TRY(read_name(value, arena, &startup->user, err));
        else if (string_equal(name, "database"))
            TRY(read_name(value, arena, &startup->database, err));
        else if (string_equal(name, "options"))
            startup->options = value;
        else if (strncmp(name, "_pq_.", strlen("_pq_.")) == 0)
            LIST_APPEND(arena, &startup->extensions, name);
        else if (!string_equal(name, "replication"))
            LIST_APPEND(arena, &startup->settings, (NamedText){name, value});
        else if (!is_off(value))
            return error_unsupported(err, "replication");
    }
    if (body->overrun || body->rest.length > 0)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "invalid startup packet layout: expected terminator as last byte");
    if (startup->user[0] == '\0')
        return error_raise(err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
                           "no PostgreSQL user name specified in startup packet");
    if (startup->database[0] == '\0')
        startup->database = startup->user;
    return STATUS_OK;
}

/* Words have blanks between them, and a backslash quotes what follows. NULL if none is left. */
static char *take_word(Bytes *text, Arena *arena)
{
    text_skip_space(text);
    if (text->length == 0)
        return NULL;
    Buffer word = buffer_in(arena);
    while (text->length > 0 && !ascii_is_space(text_peek(*text))) {
        text_accept(text, '\\');
        buffer_append(&word, text_take(text, MIN(text->length, 1)));
    }
    return buffer_string(&word);
}

/* Reads "-c name=value" and "--name=value". */
static Status read_options(const char *options, Arena *arena, NamedTextList *settings, Error *err)
{
    Bytes rest = bytes_from_string(options);
    for (char *word; (word = take_word(&rest, arena)) != NULL;) {
        bool is_switch = word[0] == '-' && (word[1] == 'c' || word[1] == '-');
        char *name = !is_switch ? NULL : word[2] != '\0' ? word + 2 : take_word(&rest, arena);
        if (name == NULL)
            return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                               "invalid command-line argument for server process: %s", word);
        char *value = strchr(name, '=');
        if (value == NULL)
            return error_raise(err, SQLSTATE_SYNTAX_ERROR, "%s%s requires a value",
                               word[1] == 'c' ? "-c " : "--", name);
        *value++ = '\0';
        for (char *dash = name; (dash = strchr(dash, '-')) != NULL;)
            *dash = '_';
        LIST_APPEND(arena, settings, (NamedText){name, value});
    }
    return STATUS_OK;
}

static void put_negotiation(Buffer *output, const StringList *extensions)
{
    size_t start = message_begin(output, BACKEND_NEGOTIATE_VERSION);
    buffer_append_be32(output, PROTOCOL_3_0);
    buffer_append_be32(output, (uint32_t)extensions->count);
    for (int i = 0; i < extensions->count; i++)
        message_put_string(output, extensions->items[i]);
    message_end(output, start);
}

static void note_login(Connection *connection, const Startup *startup, Encryption encryption)
{
    const char *host = arena_copy_string(&connection->arena, connection->origin);
    snprintf(connection->origin, sizeof connection->origin, "[%d] %s@%s",
             session_cancel_key(connection->session).backend, startup->user, startup->database);
    if (instance_setting_number(connection->instance, "log_connections"))
        log_message(SEVERITY_LOG, "connection authorized: host=%s encryption=%s", host,
                    encryption.version != NULL ? encryption.version : "none");
}

static Status open_session(Connection *connection, const Startup *startup, Error *err)
{
    NamedTextList settings = {0};
    TRY(read_options(startup->options, &connection->arena, &settings, err));
    for (int i = 0; i < startup->settings.count; i++)
        LIST_APPEND(&connection->arena, &settings, startup->settings.items[i]);
    const Peer *peer = &connection->peer;
    connection->own_end = peer_of_own_end(connection->channel.socket);
    SessionOptions options = {
        .client = &connection->client,
        .user = startup->user,
        .database = startup->database,
        .settings = settings.items,
        .setting_count = settings.count,
        .client_address = peer->address[0] != '\0' ? peer->address : NULL,
        .client_port = peer->port,
        .server_address = peer->address[0] != '\0' ? connection->own_end.address : NULL,
        .encryption = tls_encryption(connection->channel.tls),
    };
    TRY(session_open(connection->instance, &options, &connection->session, err));
    note_login(connection, startup, options.encryption);
    return STATUS_OK;
}

Status startup_run(Connection *connection, Error *err)
{
    Channel *channel = &connection->channel;
    int64_t seconds = instance_setting_number(connection->instance, "authentication_timeout");
    channel->deadline = clock_steady() + seconds * MICROSECONDS_PER_SECOND;

    uint32_t code;
    Reader body;
    TRY(negotiate_encryption(connection, &code, &body, err));
    if (code == CANCEL_REQUEST) {
        CancelKey key = {.backend = (int32_t)reader_be32(&body)};
        key.secret = reader_be32(&body);
        TRY(message_check_end(&body, err));
        instance_cancel(connection->instance, key);
        return STATUS_OK;
    }
    if (code >> 16 != PROTOCOL_3_0 >> 16)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "unsupported frontend protocol %u.%u: server supports 3.0 to 3.0",
                           code >> 16, code & UINT16_MAX);

    body.rest = arena_copy_bytes(&connection->arena, body.rest); /* Outlives later reads. */
    Startup startup;
    TRY(read_parameters(&body, &connection->arena, &startup, err));
    if (code != PROTOCOL_3_0 || startup.extensions.count > 0)
        put_negotiation(&channel->output, &startup.extensions);
    TRY(authenticate(connection, startup.user, startup.database, err));
    return open_session(connection, &startup, err);
}
