#include "pgwire/authenticate.h"

#include <pwd.h>
#include <sys/socket.h>

#include "base/log.h"
#include "pgwire/message.h"
#include "pgwire/scram.h"

typedef enum Request {
    AUTHENTICATION_OK = 0,
    AUTHENTICATION_SASL = 10,
    AUTHENTICATION_SASL_CONTINUE = 11,
    AUTHENTICATION_SASL_FINAL = 12,
} Request;

enum {
    FRONTEND_SASL_RESPONSE = 'p',
    RESPONSE_BYTES_MAX = 2048,
    ACCOUNT_BYTES_MAX = 4096,
};

static void put_request(Channel *channel, Request request, Bytes data)
{
    size_t start = message_begin(&channel->output, BACKEND_AUTHENTICATION);
    buffer_append_be32(&channel->output, request);
    buffer_append(&channel->output, data);
    message_end(&channel->output, start);
}

static Status ask(Channel *channel, Request request, Bytes data, Bytes *response, Error *err)
{
    put_request(channel, request, data);
    Bytes header;
    TRY(channel_read(channel, 1 + sizeof(uint32_t), &header, err));
    uint32_t length = load_be32(header.data + 1);
    if (header.data[0] == FRONTEND_TERMINATE) /* As a client with no password to give may. */
        return error_raise(err, SQLSTATE_CONNECTION_FAILURE, "connection to client lost");
    if (header.data[0] != FRONTEND_SASL_RESPONSE)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "expected SASL response, got message type %d", header.data[0]);
    if (length < sizeof length || length > RESPONSE_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid message length");
    return channel_read(channel, length - sizeof length, response, err);
}

static Status exchange(Channel *channel, Scram *scram, bool *is_proven, Bytes *reply, Error *err)
{
    static const char both[] = SCRAM_BOUND_MECHANISM "\0" SCRAM_MECHANISM "\0";
    Bytes offer = bytes_skip(bytes_make(both, sizeof both),
                             scram->end_point.length > 0 ? 0 : sizeof SCRAM_BOUND_MECHANISM);
    Reader choice = {0};
    TRY(ask(channel, AUTHENTICATION_SASL, offer, &choice.rest, err));
    const char *mechanism = arena_copy_string(scram->arena, message_read_string(&choice));
    uint32_t length = reader_be32(&choice);
    Bytes response = reader_bytes(&choice, length == UINT32_MAX ? 0 : length);
    TRY(message_check_end(&choice, err));
    if (length == UINT32_MAX) /* It waits to be asked for its first message. */
        TRY(ask(channel, AUTHENTICATION_SASL_CONTINUE, (Bytes){0}, &response, err));

    TRY(scram_begin(scram, mechanism, response, reply, err));
    TRY(ask(channel, AUTHENTICATION_SASL_CONTINUE, *reply, &response, err));
    return scram_finish(scram, response, is_proven, reply, err);
}

/* NULL if nothing is. Only the log is told. */
static const char *find_obstacle(const Credentials *credentials)
{
    if (!credentials->exists)
        return "does not exist";
    if (!credentials->has_password)
        return "has no password";
    return credentials->has_expired ? "has an expired password" : NULL;
}

static Status check_password(Connection *connection, const Applicant *applicant, Error *err)
{
    const Credentials *credentials = &applicant->credentials;
    Verifier decoy = gate_decoy(connection->gate, applicant->user); /* Always, to take as long. */
    Scram scram = {
        .arena = &connection->arena,
        .verifier = credentials->has_password ? credentials->verifier : decoy,
        .end_point = tls_end_point(connection->channel.tls, &connection->arena),
    };
    bool is_proven;
    Bytes reply;
    TRY(exchange(&connection->channel, &scram, &is_proven, &reply, err));
    const char *obstacle = find_obstacle(credentials);
    if (obstacle != NULL)
        log_message(SEVERITY_LOG, "role \"%s\" %s", applicant->user, obstacle);
    if (obstacle != NULL || !is_proven)
        return error_raise(err, SQLSTATE_INVALID_PASSWORD,
                           "password authentication failed for user \"%s\"", applicant->user);
    put_request(&connection->channel, AUTHENTICATION_SASL_FINAL, reply);
    return STATUS_OK;
}

static Status check_peer(int socket, const char *user, Error *err)
{
    struct ucred peer;
    socklen_t length = sizeof peer;
    struct passwd entry;
    struct passwd *account = NULL;
    char strings[ACCOUNT_BYTES_MAX];
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) == 0)
        getpwuid_r(peer.uid, &entry, strings, sizeof strings, &account);
    if (account != NULL && string_equal(account->pw_name, user))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
                       "Peer authentication failed for user \"%s\"", user);
}

static Status refuse(const Applicant *applicant, Method method, Error *err)
{
    return error_raise(
        err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
        "%s for host \"%s\", user \"%s\", database \"%s\", %s encryption",
        method == METHOD_REJECT ? "pg_hba.conf rejects connection" : "no pg_hba.conf entry",
        applicant->address[0] != '\0' ? applicant->address : "[local]", applicant->user,
        applicant->database, applicant->is_encrypted ? "SSL" : "no");
}

Status authenticate(Connection *connection, const char *user, const char *database, Error *err)
{
    Applicant applicant = {
        .user = user,
        .database = database,
        .address = connection->peer.address,
        .is_local = connection->peer.is_local,
        .is_encrypted = connection->channel.tls != NULL,
    };
    TRY(instance_credentials(connection->instance, user, &connection->arena, &applicant.credentials,
                             err));
    Method method = gate_decide(connection->gate, &applicant);
    if (method == METHOD_SCRAM)
        TRY(check_password(connection, &applicant, err));
    else if (method == METHOD_PEER)
        TRY(check_peer(connection->channel.socket, user, err));
    else if (method != METHOD_TRUST)
        return refuse(&applicant, method, err);
    put_request(&connection->channel, AUTHENTICATION_OK, (Bytes){0});
    return STATUS_OK;
}
