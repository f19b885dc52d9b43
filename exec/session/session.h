/* exec/session/session.h: one client's conversation with the server, without the protocol's bytes.
 *
 * One thread uses a session, and results flow through its Client. Arguments are copied as needed,
 * and text is checked to be UTF-8. The empty name means the unnamed statement or portal.
 *
 * When a call fails, the transaction has been rolled back or marked as failed, and the error's
 * position, like a notice's, counts characters from zero and no longer bytes. After an error of
 * SEVERITY_FATAL, only session_close() may be called.
 */
#pragma once

#include "exec/client.h"
#include "exec/session/instance.h"

typedef struct Session Session;

typedef struct NamedText {
    const char *name;
    const char *value;
} NamedText;

/* The strings are static, and NULL without TLS. */
typedef struct Encryption {
    const char *version;
    const char *cipher;
    int bits;
} Encryption;

typedef struct SessionOptions {
    Client *client; /* Must outlive the session. */
    const char *user;
    const char *database;
    const NamedText *settings; /* From the start-up packet, those in `options` first. */
    int setting_count;
    const char *client_address; /* Numeric, or NULL for a Unix socket. */
    int client_port;
    const char *server_address; /* The same for this end. Must outlive the session. */
    Encryption encryption;
} SessionOptions;

/* Every failure is fatal: no such role or database, too many clients, a bad setting. */
Status session_open(Instance *instance, const SessionOptions *options, Session **opened,
                    Error *err);

/* Rolls back, and releases all that the session held. */
void session_close(Session *session);

CancelKey session_cancel_key(const Session *session);

/* A reader or writer of the socket that has been woken asks interrupt_check() why. */
Interrupt *session_interrupt(Session *session);

/* A simple query: any number of statements, in one implicit transaction. */
Status session_query(Session *session, Bytes sql, Error *err);

/* Parse. A parameter whose type is zero or not given takes it from its use. */
Status session_prepare(Session *session, const char *name, Bytes sql, const Oid *parameter_types,
                       int parameter_count, Error *err);

typedef struct Argument {
    Bytes data;
    bool is_null;
    bool is_binary;
} Argument;

typedef struct BindRequest {
    const char *portal;
    const char *statement;
    const Argument *arguments;
    int argument_count;
    const bool *binary_results; /* None for all text, one for all columns, or one for each. */
    int binary_result_count;
} BindRequest;

Status session_bind(Session *session, const BindRequest *request, Error *err);

/* Valid until the next call on the session. */
typedef struct Description {
    const Type *const *parameter_types; /* Of a statement. */
    int parameter_count;
    const RowShape *shape; /* NULL if it returns no rows. */
} Description;

Status session_describe_statement(Session *session, const char *name, Description *description,
                                  Error *err);
Status session_describe_portal(Session *session, const char *name, Description *description,
                               Error *err);

/* Sends up to `row_limit` of a portal's rows, or all if that is zero. Then either it completes, or
 * it is `*suspended`. */
Status session_execute(Session *session, const char *name, uint64_t row_limit, bool *suspended,
                       Error *err);

/* Neither minds a name that does not exist. */
void session_close_statement(Session *session, const char *name);
void session_close_portal(Session *session, const char *name);

/* Commits the implicit transaction, if there is one. */
Status session_sync(Session *session, Error *err);

/* Treats an error of the caller's own, such as a malformed message, as a failed statement. */
void session_abort(Session *session);

typedef enum TransactionStatus {
    TRANSACTION_IDLE,
    TRANSACTION_IN_BLOCK,
    TRANSACTION_FAILED,
} TransactionStatus;

/* Marks the session as idle. Call it for each ReadyForQuery, the first included. */
TransactionStatus session_ready(Session *session);

/* Gives a reported setting that has changed since it was last given, at first all of them. Call it
 * until it is false before each ReadyForQuery. The text lasts until the next call. */
bool session_next_changed_setting(Session *session, NamedText *setting);

typedef struct Notification {
    int32_t sender;
    const char *channel;
    const char *payload;
} Notification;

/* Gives a notification that is due, which none is inside a transaction. Call it until it is false
 * before each ReadyForQuery, and when the bell rings. The text lasts until the next call. */
bool session_next_notification(Session *session, Notification *notification);

/* A descriptor that is readable while a notification is due; -1 if none can be. */
int session_notification_bell(const Session *session);

/* How many microseconds the session may now wait for its client; zero for no limit. */
int64_t session_idle_limit(const Session *session);

/* Fills in the fatal error for having waited longer. */
void session_idle_error(const Session *session, Error *err);
