/* A request is its kind, then the channel and the payload with a terminator each. A record in the
 * queue is its length, the database, the sender, and then the same two strings. */
#include "exec/session/notify.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/memory.h"
#include "exec/func/arguments.h"
#include "exec/session/command.h"
#include "exec/session/state.h"

enum {
    PAYLOAD_BYTES_MAX = 7999,
    QUEUE_BYTES_MAX = 128 * 1024 * 1024,
    TRANSACTION_BYTES_MAX = QUEUE_BYTES_MAX / 2,
    HEADER_BYTES = 12,
    IDLE_BYTES_MAX = 64 * 1024,
};

typedef enum RequestKind {
    REQUEST_NOTIFY,
    REQUEST_LISTEN,
    REQUEST_UNLISTEN, /* With an empty channel, from all. */
} RequestKind;

struct Subscriber {
    Subscriber *next;
    Session *session;
    Oid database;
    HashMap channels; /* Each key is also its value, on the heap. */
    uint64_t position;
    bool is_left_behind; /* It hears nothing more, and its session is ending. */
    int bell;
    _Atomic bool is_rung;
    Buffer taken; /* The last notification that it was given. */
};

void notify_queue_init(NotifyQueue *queue)
{
    pthread_mutex_init(&queue->turn, NULL);
    pthread_mutex_init(&queue->mutex, NULL);
}

void notify_queue_release(NotifyQueue *queue)
{
    pthread_mutex_destroy(&queue->turn);
    pthread_mutex_destroy(&queue->mutex);
    buffer_release(&queue->records);
}

static uint64_t queue_end(const NotifyQueue *queue)
{
    return queue->start + queue->records.length;
}

/* Drops what all have passed, once that is worth the copy. Returns how many bytes are unread. */
static size_t trim(NotifyQueue *queue)
{
    uint64_t oldest = queue_end(queue);
    for (const Subscriber *each = queue->subscribers; each != NULL; each = each->next)
        oldest = MIN(oldest, each->position);
    size_t passed = oldest - queue->start;
    size_t unread = queue->records.length - passed;
    if (passed > unread) {
        memmove(queue->records.data, queue->records.data + passed, unread);
        queue->records.length = unread;
        queue->start = oldest;
    }
    if (unread == 0 && queue->records.capacity > IDLE_BYTES_MAX)
        buffer_release(&queue->records);
    return unread;
}

static Status request(Session *session, RequestKind kind, Bytes channel, Bytes payload, Error *err)
{
    Notifier *notifier = &session->notifier;
    if (arena_size(&notifier->arena) > TRANSACTION_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "too many notifications in the NOTIFY queue");
    ArenaMark mark = arena_mark(&notifier->arena);
    uint8_t *bytes = arena_allocate_zeroed(&notifier->arena, 3 + channel.length + payload.length);
    bytes[0] = kind;
    bytes_copy_to(bytes + 1, channel);
    bytes_copy_to(bytes + 2 + channel.length, payload);
    Bytes whole = bytes_make(bytes, 3 + channel.length + payload.length);
    if (hash_map_get(&notifier->sent, whole) != NULL) {
        arena_rewind(&notifier->arena, mark);
        return STATUS_OK;
    }
    if (kind == REQUEST_NOTIFY)
        hash_map_put(&notifier->sent, whole, notifier);
    LIST_APPEND(&notifier->arena, &notifier->requests, whole);
    return STATUS_OK;
}

void notify_rollback_to(Notifier *notifier, int count)
{
    while (notifier->requests.count > count)
        hash_map_remove(&notifier->sent, notifier->requests.items[--notifier->requests.count]);
    if (count > 0 || notifier->requests.capacity == 0)
        return;
    hash_map_release(&notifier->sent);
    arena_reset(&notifier->arena);
    memset(&notifier->requests, 0, sizeof notifier->requests);
}

/* It joins at once, with no channels, so that nothing can fail at the commit. */
static Status subscribe(Session *session, Error *err)
{
    NotifyQueue *queue = &session->instance->notifications;
    int bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (bell < 0)
        return error_raise_errno(err, errno, "could not start listening");
    Subscriber *subscriber = session->notifier.subscriber = MEMORY_NEW(Subscriber);
    subscriber->database = catalog_database(session->context.catalog);
    subscriber->session = session;
    subscriber->bell = bell;
    pthread_mutex_lock(&queue->mutex);
    subscriber->position = queue_end(queue);
    subscriber->next = queue->subscribers;
    queue->subscribers = subscriber;
    pthread_mutex_unlock(&queue->mutex);
    return STATUS_OK;
}

static void leave_all_channels(Subscriber *subscriber)
{
    size_t position = 0;
    for (char *name; (name = hash_map_next(&subscriber->channels, &position)) != NULL;)
        memory_free(name);
    hash_map_release(&subscriber->channels);
}

void notify_leave(Session *session)
{
    NotifyQueue *queue = &session->instance->notifications;
    Subscriber *subscriber = session->notifier.subscriber;
    notify_rollback_to(&session->notifier, 0);
    arena_release(&session->notifier.arena);
    if (subscriber == NULL)
        return;
    pthread_mutex_lock(&queue->mutex);
    Subscriber **link = &queue->subscribers;
    while (*link != subscriber)
        link = &(*link)->next;
    *link = subscriber->next;
    trim(queue);
    pthread_mutex_unlock(&queue->mutex);
    leave_all_channels(subscriber);
    close(subscriber->bell);
    buffer_release(&subscriber->taken);
    memory_free(subscriber);
}

void notify_begin_commit(Session *session)
{
    if (session->notifier.requests.count > 0)
        pthread_mutex_lock(&session->instance->notifications.turn);
}

static void change_channels(Subscriber *subscriber, RequestKind kind, const char *channel)
{
    if (*channel == '\0')
        leave_all_channels(subscriber);
    memory_free(hash_map_remove(&subscriber->channels, bytes_from_string(channel)));
    if (kind == REQUEST_LISTEN) {
        char *name = memory_copy_string(channel);
        hash_map_put(&subscriber->channels, bytes_from_string(name), name);
    }
}

/* Moves past the records that are not for it, and gives the next that is; or NULL. */
static const uint8_t *next_record(const NotifyQueue *queue, Subscriber *subscriber)
{
    if (subscriber->is_left_behind)
        subscriber->position = queue_end(queue);
    while (subscriber->position < queue_end(queue)) {
        const uint8_t *record = queue->records.data + (subscriber->position - queue->start);
        Bytes channel = bytes_from_string((const char *)record + HEADER_BYTES);
        if (load_le32(record + 4) == subscriber->database &&
            hash_map_get(&subscriber->channels, channel) != NULL)
            return record;
        subscriber->position += load_le32(record);
    }
    return NULL;
}

/* One that is a whole queue behind is cut off, since the alternative is to fail every sender. */
static void alert(const NotifyQueue *queue, Subscriber *subscriber)
{
    if (next_record(queue, subscriber) == NULL)
        return;
    if (queue_end(queue) - subscriber->position > QUEUE_BYTES_MAX) {
        subscriber->is_left_behind = true;
        subscriber->position = queue_end(queue);
        session_post(subscriber->session, INTERRUPT_LEFT_BEHIND);
    } else if (!atomic_exchange(&subscriber->is_rung, true)) {
        eventfd_write(subscriber->bell, 1);
    }
}

static void publish(Session *session, NotifyQueue *queue)
{
    const Notifier *notifier = &session->notifier;
    for (int i = 0; i < notifier->requests.count; i++) {
        Bytes strings = bytes_skip(notifier->requests.items[i], 1);
        RequestKind kind = notifier->requests.items[i].data[0];
        if (kind == REQUEST_NOTIFY) {
            buffer_append_le32(&queue->records, (uint32_t)(HEADER_BYTES + strings.length));
            buffer_append_le32(&queue->records, catalog_database(session->context.catalog));
            buffer_append_le32(&queue->records, (uint32_t)session->context.backend);
            buffer_append(&queue->records, strings);
        } else if (notifier->subscriber != NULL) {
            change_channels(notifier->subscriber, kind, (const char *)strings.data);
        }
    }
    for (Subscriber *each = queue->subscribers; each != NULL; each = each->next)
        alert(queue, each);
    trim(queue);
}

void notify_end_commit(Session *session, bool has_committed)
{
    NotifyQueue *queue = &session->instance->notifications;
    if (session->notifier.requests.count == 0)
        return;
    pthread_mutex_lock(&queue->mutex);
    if (has_committed)
        publish(session, queue);
    pthread_mutex_unlock(&queue->mutex);
    pthread_mutex_unlock(&queue->turn);
}

int session_notification_bell(const Session *session)
{
    const Subscriber *subscriber = session->notifier.subscriber;
    return subscriber != NULL && session->block.state == BLOCK_NONE ? subscriber->bell : -1;
}

bool session_next_notification(Session *session, Notification *notification)
{
    NotifyQueue *queue = &session->instance->notifications;
    Subscriber *subscriber = session->notifier.subscriber;
    if (session_notification_bell(session) < 0 || !atomic_load(&subscriber->is_rung))
        return false;
    pthread_mutex_lock(&queue->mutex);
    const uint8_t *record = next_record(queue, subscriber);
    if (record != NULL) {
        subscriber->taken.length = 0;
        buffer_append(&subscriber->taken, bytes_make(record, load_le32(record)));
        subscriber->position += load_le32(record);
    } else {
        eventfd_t count;
        eventfd_read(subscriber->bell, &count);
        atomic_store(&subscriber->is_rung, false);
        if (queue->records.length > IDLE_BYTES_MAX) /* Otherwise the next sender will. */
            trim(queue);
    }
    pthread_mutex_unlock(&queue->mutex);
    if (record == NULL)
        return false;
    const char *channel = (const char *)subscriber->taken.data + HEADER_BYTES;
    *notification = (Notification){(int32_t)load_le32(subscriber->taken.data + 8), channel,
                                   channel + strlen(channel) + 1};
    return true;
}

static Status notify(Session *session, Bytes channel, Bytes payload, Error *err)
{
    if (channel.length == 0)
        return invalid_parameter(err, "channel name cannot be empty");
    if (channel.length > NAME_BYTES_MAX)
        return invalid_parameter(err, "channel name too long");
    if (payload.length > PAYLOAD_BYTES_MAX)
        return invalid_parameter(err, "payload string too long");
    return request(session, REQUEST_NOTIFY, channel, payload, err);
}

Status command_notify(Session *session, Command *command, Error *err)
{
    const AstNotify *syntax = &command->syntax->notify;
    return notify(session, bytes_from_string(syntax->channel), bytes_from_string(syntax->payload),
                  err);
}

Status command_listen(Session *session, Command *command, Error *err)
{
    if (session->notifier.subscriber == NULL)
        TRY(subscribe(session, err));
    return request(session, REQUEST_LISTEN, bytes_from_string(command->syntax->name), (Bytes){0},
                   err);
}

static Status unlisten(Session *session, const char *channel, Error *err)
{
    if (session->notifier.subscriber == NULL)
        return STATUS_OK;
    return request(session, REQUEST_UNLISTEN, bytes_from_string(channel), (Bytes){0}, err);
}

Status command_unlisten(Session *session, Command *command, Error *err)
{
    return unlisten(session, command->syntax->name != NULL ? command->syntax->name : "", err);
}

Status notify_unlisten_all(Session *session, Error *err)
{
    return unlisten(session, "", err);
}

SCALAR_FUNCTION(notify_by_function)
{
    *result = value_integer(0);
    return notify(call->context->session, arg_bytes(call, 0), arg_bytes(call, 1), err);
}

/* Only the session's own thread changes its channels, so it may read them without the mutex. */
static Status make_channels(Call *call, ReadyRows *rows, UNUSED Error *err)
{
    const Subscriber *subscriber = call->context->session->notifier.subscriber;
    if (subscriber == NULL)
        return STATUS_OK;
    Value *names = ARENA_ARRAY(call->arena, Value, subscriber->channels.count);
    size_t position = 0;
    for (const char *name; (name = hash_map_next(&subscriber->channels, &position)) != NULL;)
        names[rows->count++] = value_copy(call->arena, value_from_string(name));
    rows->values = names;
    return STATUS_OK;
}

SET_FROM(channels, make_channels)

SCALAR_FUNCTION(queue_usage)
{
    NotifyQueue *queue = &call->context->session->instance->notifications;
    pthread_mutex_lock(&queue->mutex);
    size_t unread = trim(queue);
    pthread_mutex_unlock(&queue->mutex);
    return give(result, value_real((double)unread / QUEUE_BYTES_MAX));
}

static const Builtin rows[] = {
    {SCALAR(3036, "pg_notify", (TEXT, TEXT), VOID, notify_by_function), .volatility = VOLATILE,
     .takes_nulls = true},
    {SET_OF(3035, "pg_listening_channels", (), TEXT, channels), .volatility = STABLE},
    {SCALAR(3296, "pg_notification_queue_usage", (), FLOAT8, queue_usage), .volatility = VOLATILE},
};

const BuiltinTable notify_builtins = {rows, COUNT_OF(rows)};
