#include "exec/session/instance.h"

#include <openssl/rand.h>

#include "base/clock.h"
#include "base/machine.h"
#include "base/memory.h"
#include "catalog/object_store.h"
#include "exec/introspect/introspect.h"
#include "exec/plan/statistics.h"
#include "exec/session/identity.h"
#include "exec/session/state.h"
#include "exec/session/views.h"

enum {
    FIRST_BACKEND = 1000,
    SPARE_TRANSACTIONS = 8, /* For the server's own work. */
};

Instance *instance_create(void)
{
    memory_serve_libraries();
    Instance *instance = MEMORY_NEW(Instance);
    settings_init(&instance->settings, NULL);
    settings_init(&instance->reloaded, &instance->settings);
    pthread_mutex_init(&instance->mutex, NULL);
    notify_queue_init(&instance->notifications);
    pthread_mutex_init(&instance->reader_mutex, NULL);
    pthread_cond_init(&instance->session_left, NULL);
    instance->last_backend = FIRST_BACKEND;
    return instance;
}

void instance_destroy(Instance *instance)
{
    pthread_cond_destroy(&instance->session_left);
    pthread_mutex_destroy(&instance->mutex);
    notify_queue_release(&instance->notifications);
    pthread_mutex_destroy(&instance->reader_mutex);
    hash_map_release(&instance->sessions_by_backend);
    settings_release(&instance->reloaded);
    settings_release(&instance->settings);
    memory_free(instance);
}

Status instance_set(Instance *instance, const char *name, const char *value, Error *err)
{
    return settings_set(&instance->settings, name, value, SOURCE_COMMAND_LINE, err);
}

const char *instance_setting_text(const Instance *instance, const char *name)
{
    return settings_find(&instance->reloaded, name)->current.value.text;
}

int64_t instance_setting_number(Instance *instance, const char *name)
{
    pthread_mutex_lock(&instance->mutex);
    int64_t number = settings_find(&instance->reloaded, name)->current.value.number;
    pthread_mutex_unlock(&instance->mutex);
    return number;
}

/* Three quarters of what the cache leaves. The rest is for the system and for idle sessions. */
static void share_memory(Instance *instance)
{
    int64_t bytes = machine_memory_bytes();
    bytes -= MIN(bytes / 2, settings_bytes(&instance->settings, SETTING_SHARED_BUFFERS));
    instance->query_bytes = bytes / 4 * 3;
    budget_share(instance->query_bytes);
}

Status instance_open(Instance *instance, Fs *fs, const char *directory, Error *err)
{
    Settings *settings = &instance->settings;
    EngineOptions options = {
        .fs = fs,
        .directory = directory,
        .cache_bytes = settings_bytes(settings, SETTING_SHARED_BUFFERS),
        .log_bytes_max = settings_bytes(settings, SETTING_MAX_WAL_SIZE),
        .transactions_max = settings_number(settings, SETTING_MAX_CONNECTIONS) + SPARE_TRANSACTIONS,
        .deadlock_policy = settings_number(settings, SETTING_DEADLOCK_POLICY),
    };
    return instance_open_with(instance, &options, err);
}

Status instance_open_with(Instance *instance, const EngineOptions *options, Error *err)
{
    settings_declare(&instance->settings, SETTING_DATA_DIRECTORY, options->directory);
    share_memory(instance);
    TRY(engine_open(options, &instance->engine, err));
    if (cluster_open(instance->engine, &instance->cluster, err) != STATUS_OK) {
        Error ignored;
        engine_close(instance->engine, &ignored);
        return STATUS_ERROR;
    }
    introspect_register_tables(instance->cluster);
    session_register_views(instance->cluster);
    instance->statistics = statistics_create();
    instance->conflicts = conflict_log_create();
    instance->reload_time = instance->start_time = timestamp_from_clock(clock_wall());
    return STATUS_OK;
}

Engine *instance_engine(const Instance *instance)
{
    return instance->engine;
}

Status instance_close(Instance *instance, Error *err)
{
    conflict_log_destroy(instance->conflicts);
    statistics_destroy(instance->statistics);
    cluster_close(instance->cluster);
    return engine_close(instance->engine, err);
}

/* One at a time, so that clients who have yet to log in cannot use up the transactions. */
Status instance_read_catalog(Instance *instance, CatalogReader *read, void *argument, Error *err)
{
    Interrupt interrupt = {0};
    ObjectStore store = {0};
    pthread_mutex_lock(&instance->reader_mutex);
    Status status = transaction_create(instance->engine, 0, &interrupt, &store.transaction, err);
    if (status == STATUS_OK) {
        transaction_begin(store.transaction, ISOLATION_READ_COMMITTED);
        status = read(&store, argument, err);
        store_release(&store);
        transaction_destroy(store.transaction);
    }
    pthread_mutex_unlock(&instance->reader_mutex);
    return status;
}

static Bytes backend_key(const int32_t *backend)
{
    return bytes_make(backend, sizeof *backend);
}

/* The caller holds the mutex. */
static Session *find_session(const Instance *instance, int32_t backend)
{
    return hash_map_get(&instance->sessions_by_backend, backend_key(&backend));
}

void session_post(Session *session, InterruptReason reason)
{
    interrupt_post(&session->interrupt, reason);
    if (reason > INTERRUPT_CANCEL)
        session->client->wake(session->client);
}

static Status admit(Instance *instance, Session *session, Error *err)
{
    if (instance->is_shutting_down)
        return error_raise(err, SQLSTATE_CANNOT_CONNECT_NOW,
                           "the database system is shutting down");
    if ((int64_t)instance->sessions_by_backend.count >=
        settings_number(&instance->settings, SETTING_MAX_CONNECTIONS))
        return error_raise(err, SQLSTATE_TOO_MANY_CONNECTIONS, "sorry, too many clients already");
    do {
        bool wraps = instance->last_backend == INT32_MAX;
        instance->last_backend = wraps ? FIRST_BACKEND : instance->last_backend + 1;
    } while (find_session(instance, instance->last_backend) != NULL);
    session->context.backend = instance->last_backend;

    session->next = instance->sessions;
    session->link = &instance->sessions;
    if (session->next != NULL)
        session->next->link = &session->next;
    instance->sessions = session;
    hash_map_put(&instance->sessions_by_backend, backend_key(&session->context.backend), session);
    return STATUS_OK;
}

Status instance_admit(Instance *instance, Session *session, Error *err)
{
    if (RAND_bytes((unsigned char *)&session->cancel_secret, sizeof session->cancel_secret) != 1)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not generate random cancel key");
    pthread_mutex_lock(&instance->mutex);
    Status status = admit(instance, session, err);
    pthread_mutex_unlock(&instance->mutex);
    return status;
}

void instance_dismiss(Instance *instance, Session *session)
{
    if (session->context.backend == 0)
        return;
    pthread_mutex_lock(&instance->mutex);
    if (session->context.transaction != NULL)
        transaction_destroy(session->context.transaction);
    *session->link = session->next;
    if (session->next != NULL)
        session->next->link = session->link;
    hash_map_remove(&instance->sessions_by_backend, backend_key(&session->context.backend));
    pthread_cond_broadcast(&instance->session_left);
    pthread_mutex_unlock(&instance->mutex);
}

void instance_shut_down(Instance *instance)
{
    pthread_mutex_lock(&instance->mutex);
    instance->is_shutting_down = true;
    for (Session *session = instance->sessions; session != NULL; session = session->next)
        session_post(session, INTERRUPT_TERMINATE);
    while (instance->sessions != NULL)
        pthread_cond_wait(&instance->session_left, &instance->mutex);
    pthread_mutex_unlock(&instance->mutex);
}

void instance_cancel(Instance *instance, CancelKey key)
{
    pthread_mutex_lock(&instance->mutex);
    Session *session = find_session(instance, key.backend);
    if (session != NULL && session->cancel_secret == key.secret)
        session_post(session, INTERRUPT_CANCEL);
    pthread_mutex_unlock(&instance->mutex);
}

bool instance_role_of(Instance *instance, int32_t backend, Oid *role)
{
    ActivityFacts facts = {0};
    pthread_mutex_lock(&instance->mutex);
    Session *session = find_session(instance, backend);
    if (session != NULL)
        activity_read(&session->activity, &facts);
    pthread_mutex_unlock(&instance->mutex);
    *role = facts.role;
    return session != NULL;
}

bool instance_signal(Instance *instance, int32_t backend, InterruptReason reason)
{
    pthread_mutex_lock(&instance->mutex);
    Session *session = find_session(instance, backend);
    if (session != NULL && reason != INTERRUPT_NONE)
        session_post(session, reason);
    pthread_mutex_unlock(&instance->mutex);
    return session != NULL;
}

int context_other_sessions(Context *context, Oid database, bool terminate)
{
    Instance *instance = context->session->instance;
    int count = 0;
    pthread_mutex_lock(&instance->mutex);
    for (Session *session = instance->sessions; session != NULL; session = session->next) {
        ActivityFacts facts;
        activity_read(&session->activity, &facts);
        if (session == context->session || facts.database != database)
            continue;
        count++;
        if (terminate)
            session_post(session, INTERRUPT_TERMINATE);
    }
    pthread_mutex_unlock(&instance->mutex);
    return count;
}

Status context_may_end_sessions(Context *context, Oid database, Arena *arena, Error *err)
{
    Instance *instance = context->session->instance;
    OidList roles = {0};
    pthread_mutex_lock(&instance->mutex);
    for (Session *session = instance->sessions; session != NULL; session = session->next) {
        ActivityFacts facts;
        activity_read(&session->activity, &facts);
        if (facts.database == database)
            LIST_APPEND(arena, &roles, facts.role);
    }
    pthread_mutex_unlock(&instance->mutex);
    for (int i = 0; i < roles.count; i++)
        TRY(identity_check_signal(context->session, roles.items[i], true, err));
    return STATUS_OK;
}

const char *context_backend_query(Context *context, int32_t backend, Arena *arena)
{
    Instance *instance = context->session->instance;
    ActivityFacts facts;
    pthread_mutex_lock(&instance->mutex);
    Session *session = find_session(instance, backend);
    if (session != NULL)
        activity_read(&session->activity, &facts);
    pthread_mutex_unlock(&instance->mutex);
    return session != NULL ? arena_string(arena, bytes_make(facts.query, facts.query_length))
                           : NULL;
}
