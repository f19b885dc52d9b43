#include "pgwire/listener.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/stack.h"
#include "pgwire/message.h"

enum {
    /* Beyond `max_connections`, for clients that are starting up, cancelling or being told no. */
    SPARE_WORKERS = 256,
    SPARE_DESCRIPTORS = 32, /* Kept from clients, for the log and for temporary files. */
    STALLED_MICROSECONDS = 1000 * 1000, /* A start-up that takes longer may have to make way. */
    ACCEPT_PAUSE_MICROSECONDS = 100 * 1000,
};

typedef struct Listener Listener;

typedef struct Worker {
    Listener *listener;
    int socket;
    Peer peer;
    int64_t accept_time;
    _Atomic bool is_starting;
    struct Worker *next;
    struct Worker **link;
} Worker;

struct Listener {
    Instance *instance;
    Gate *gate;
    pthread_attr_t thread_attributes;
    int64_t workers_max;

    pthread_mutex_t mutex;
    pthread_cond_t worker_left;
    Worker *workers; /* Newest first. */
    int worker_count;

    /* Each thread joins the one that ended before it, so only the last is ever left to join. */
    bool has_ended_thread;
    pthread_t ended_thread;
};

static void *work(void *argument)
{
    Worker *worker = argument;
    Listener *listener = worker->listener;
    connection_serve(listener->instance, listener->gate, worker->socket, &worker->peer,
                     &worker->is_starting);

    pthread_mutex_lock(&listener->mutex);
    *worker->link = worker->next;
    if (worker->next != NULL)
        worker->next->link = worker->link;
    listener->worker_count--;
    bool has_predecessor = listener->has_ended_thread;
    pthread_t predecessor = listener->ended_thread;
    listener->has_ended_thread = true;
    listener->ended_thread = pthread_self();
    pthread_cond_signal(&listener->worker_left);
    pthread_mutex_unlock(&listener->mutex);

    close(worker->socket);
    memory_free(worker);
    if (has_predecessor)
        pthread_join(predecessor, NULL);
    return NULL;
}

/* They are given out lowest first. */
static bool is_among_last_descriptors(int socket)
{
    struct rlimit files;
    return getrlimit(RLIMIT_NOFILE, &files) == 0 &&
           (rlim_t)socket + SPARE_DESCRIPTORS >= files.rlim_cur;
}

/* Hangs up on the client that has been starting up for longest, if it has stalled. Otherwise those
 * that connect and say nothing could keep out all others, and their cancel requests. */
static bool make_way(const Listener *listener)
{
    Worker *oldest = NULL;
    for (Worker *worker = listener->workers; worker != NULL; worker = worker->next)
        if (worker->is_starting)
            oldest = worker;
    if (oldest == NULL || clock_steady() - oldest->accept_time < STALLED_MICROSECONDS)
        return false;
    oldest->is_starting = false;
    shutdown(oldest->socket, SHUT_RDWR);
    return true;
}

/* The caller holds the mutex, which keeps the thread from leaving the list before it is on it. */
static Status start_worker(Listener *listener, int socket, const Peer *peer, Error *err)
{
    bool lacks_files = is_among_last_descriptors(socket);
    if ((lacks_files || listener->worker_count >= listener->workers_max) && !make_way(listener)) {
        error_set(err, SQLSTATE_TOO_MANY_CONNECTIONS, "sorry, too many clients already");
        if (lacks_files)
            error_hint(err, "Raise the server's limit on open files.");
        return STATUS_ERROR;
    }
    if (!budget_has_reserve())
        return error_raise(err, SQLSTATE_OUT_OF_MEMORY, "out of memory");
    Worker *worker = MEMORY_NEW(Worker);
    *worker = (Worker){listener,          socket, *peer, clock_steady(), true, listener->workers,
                       &listener->workers};
    pthread_t thread;
    int number = pthread_create(&thread, &listener->thread_attributes, work, worker);
    if (number != 0) {
        memory_free(worker);
        return error_raise(err, SQLSTATE_INSUFFICIENT_RESOURCES,
                           "could not start a thread for the connection: %s", strerror(number));
    }
    if (worker->next != NULL)
        worker->next->link = &worker->next;
    listener->workers = worker;
    listener->worker_count++;
    return STATUS_OK;
}

static void turn_away(int socket, Error *err)
{
    err->severity = SEVERITY_FATAL;
    log_error(err);
    Channel channel = {.socket = socket};
    message_put_report(&channel.output, &(Transcoder){0}, err);
    channel_flush(&channel, err); /* Cannot wait: the socket's buffer is empty. */
    channel_release(&channel);
    close(socket);
}

static void admit(Listener *listener, const Endpoint *endpoint)
{
    Peer peer;
    Error err;
    int socket = endpoint_accept(endpoint, &peer);
    if (socket < 0) {
        if (errno == EAGAIN || errno == EINTR || errno == ECONNABORTED)
            return;
        error_set_errno(&err, errno, "could not accept a connection");
        log_error(&err);
        usleep(ACCEPT_PAUSE_MICROSECONDS); /* The client is still there, and would make us spin. */
        return;
    }
    pthread_mutex_lock(&listener->mutex);
    Status status = start_worker(listener, socket, &peer, &err);
    pthread_mutex_unlock(&listener->mutex);
    if (status != STATUS_OK)
        turn_away(socket, &err);
}

static void accept_until(Listener *listener, const EndpointList *endpoints, Control *control)
{
    int count = endpoints->count;
    struct pollfd *waits = memory_allocate_zeroed((size_t)count + 1, sizeof *waits);
    for (int i = 0; i <= count; i++)
        waits[i] = (struct pollfd){i < count ? endpoints->items[i].socket : control->descriptor,
                                   POLLIN, 0};
    for (;;) {
        if (poll(waits, (nfds_t)count + 1, -1) <= 0)
            continue;
        if (waits[count].revents != 0 && !control->respond(control))
            break;
        for (int i = 0; i < count; i++) {
            if (waits[i].revents != 0)
                admit(listener, &endpoints->items[i]);
        }
    }
    memory_free(waits);
}

/* For those that have no session, and so were not ended with the instance. */
static void dismiss_workers(Listener *listener)
{
    pthread_mutex_lock(&listener->mutex);
    for (const Worker *worker = listener->workers; worker != NULL; worker = worker->next)
        shutdown(worker->socket, SHUT_RD);
    while (listener->workers != NULL)
        pthread_cond_wait(&listener->worker_left, &listener->mutex);
    pthread_mutex_unlock(&listener->mutex);
    if (listener->has_ended_thread)
        pthread_join(listener->ended_thread, NULL);
}

void listener_run(Instance *instance, Gate *gate, EndpointList *endpoints, Control *control)
{
    Listener listener = {
        .instance = instance,
        .gate = gate,
        .workers_max = instance_setting_number(instance, "max_connections") + SPARE_WORKERS,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .worker_left = PTHREAD_COND_INITIALIZER,
    };
    pthread_attr_init(&listener.thread_attributes);
    pthread_attr_setstacksize(&listener.thread_attributes, STACK_BYTES);

    accept_until(&listener, endpoints, control);
    log_message(SEVERITY_LOG, "shutting down");
    endpoints_close(endpoints);
    instance_shut_down(instance);
    dismiss_workers(&listener);
    pthread_attr_destroy(&listener.thread_attributes);
}
