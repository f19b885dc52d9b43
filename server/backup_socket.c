#include "server/backup_socket.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mvcc/backup/backup.h"
#include "server/pipe.h"

#define SOCKET_NAME "sengi.socket"
#define REQUEST "backup\n"

enum {
    ACCEPT_PAUSE_MICROSECONDS = 100 * 1000
};

typedef struct Place {
    int directory;
    int socket;
    struct sockaddr_un address;
} Place;

struct BackupSocket {
    Instance *instance;
    Place place;
    pthread_t thread;

    pthread_mutex_t mutex;
    bool is_closing;
    int client; /* Or -1. */
};

/* Sets `errno` if it fails. Close the place even then. */
static bool place_open(Place *place, const char *directory)
{
    *place =
        (Place){open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC), -1, {.sun_family = AF_UNIX}};
    if (place->directory < 0)
        return false;
    char *path = place->address.sun_path;
    size_t room = sizeof place->address.sun_path;
    if ((size_t)snprintf(path, room, "%s/" SOCKET_NAME, directory) >= room)
        snprintf(path, room, "/proc/self/fd/%d/" SOCKET_NAME, place->directory);
    place->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return place->socket >= 0;
}

static void place_close(const Place *place)
{
    if (place->socket >= 0)
        close(place->socket);
    if (place->directory >= 0)
        close(place->directory);
}

static void limit_waits(int socket, int64_t milliseconds)
{
    int64_t span = milliseconds * MICROSECONDS_PER_MILLISECOND;
    struct timeval limit = {span / MICROSECONDS_PER_SECOND, span % MICROSECONDS_PER_SECOND};
    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
}

static Status send_backup(Engine *engine, Pipe *pipe, FileSink *sink, Error *err)
{
    char request[sizeof REQUEST] = {0};
    size_t count;
    TRY(pipe->stream.read(&pipe->stream, request, strlen(REQUEST), &count, err));
    if (!string_equal(request, REQUEST))
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid request on \"%s\"",
                           SOCKET_NAME);
    log_message(SEVERITY_LOG, "backup started");

    /* This only makes the copy smaller and quicker to start from. A full disk must not stop it. */
    if (engine_checkpoint(engine, err) != STATUS_OK)
        log_error(err);
    TRY(backup_engine(engine, sink, err));
    log_message(SEVERITY_LOG, "backup sent");
    return STATUS_OK;
}

static void serve(Instance *instance, int client)
{
    limit_waits(client, instance_setting_number(instance, "sengi.backup_timeout"));
    Pipe pipe = pipe_make(client, "the backup command");
    ArchiveWriter writer = archive_writer_make(&pipe.stream, false);
    Error failure;
    if (send_backup(instance_engine(instance), &pipe, &writer.sink, &failure) != STATUS_OK) {
        log_error(&failure);
        log_message(SEVERITY_LOG, "backup failed");
        Error ignored;
        if (!pipe.is_broken)
            archive_writer_fail(&writer, &failure, &ignored);
    }
    archive_writer_release(&writer);
}

/* False once the socket is being closed. */
static bool set_client(BackupSocket *server, int client)
{
    pthread_mutex_lock(&server->mutex);
    server->client = client;
    bool is_open = !server->is_closing;
    pthread_mutex_unlock(&server->mutex);
    return is_open;
}

static void *keep_serving(void *argument)
{
    BackupSocket *server = argument;
    for (bool is_open = true; is_open;) {
        int client = accept4(server->place.socket, NULL, NULL, SOCK_CLOEXEC);
        if (set_client(server, client)) {
            if (client >= 0)
                serve(server->instance, client);
            else
                usleep(ACCEPT_PAUSE_MICROSECONDS); /* Out of descriptors, for now. */
        }
        is_open = set_client(server, -1);
        if (client >= 0)
            close(client);
    }
    return NULL;
}

/* Returns zero, or an error number. No one can connect between bind() and listen(). */
static int start(BackupSocket *server, const char *directory)
{
    Place *place = &server->place;
    if (!place_open(place, directory))
        return errno;
    unlinkat(place->directory, SOCKET_NAME, 0); /* We have the lock, so its server is gone. */
    if (bind(place->socket, (struct sockaddr *)&place->address, sizeof place->address) != 0 ||
        fchmodat(place->directory, SOCKET_NAME, S_IRUSR | S_IWUSR, 0) != 0 ||
        listen(place->socket, SOMAXCONN) != 0)
        return errno;
    return pthread_create(&server->thread, NULL, keep_serving, server);
}

static void destroy(BackupSocket *server)
{
    unlinkat(server->place.directory, SOCKET_NAME, 0);
    place_close(&server->place);
    memory_free(server);
}

BackupSocket *backup_socket_open(Instance *instance, const char *directory)
{
    BackupSocket *server = MEMORY_NEW(BackupSocket);
    *server = (BackupSocket){instance, .mutex = PTHREAD_MUTEX_INITIALIZER, .client = -1};
    int number = start(server, directory);
    if (number == 0)
        return server;
    Error err;
    error_set_errno(&err, number, "could not listen on \"%s/%s\"", directory, SOCKET_NAME);
    error_detail(&err, "\"sengi backup\" will work only while the server is stopped.");
    err.severity = SEVERITY_WARNING;
    log_error(&err);
    destroy(server);
    return NULL;
}

void backup_socket_close(BackupSocket *server)
{
    if (server == NULL)
        return;
    pthread_mutex_lock(&server->mutex);
    server->is_closing = true;
    shutdown(server->place.socket, SHUT_RDWR);
    if (server->client >= 0)
        shutdown(server->client, SHUT_RDWR);
    pthread_mutex_unlock(&server->mutex);
    pthread_join(server->thread, NULL);
    destroy(server);
}

static Status receive_backup(int socket, FileSink *sink, Error *err)
{
    Pipe pipe = pipe_make(socket, "the server");
    if (pipe.stream.write(&pipe.stream, bytes_from_string(REQUEST), err) == STATUS_OK &&
        archive_read(&pipe.stream, sink, err) == STATUS_OK)
        return STATUS_OK;
    if (pipe.is_broken && error_is(err, SQLSTATE_DATA_CORRUPTED)) {
        error_set(err, SQLSTATE_CONNECTION_FAILURE, "the server broke off the backup");
        error_hint(err, "It has stopped, or the backup stalled for longer than "
                        "sengi.backup_timeout. Its log says which.");
    }
    return STATUS_ERROR;
}

Status backup_socket_fetch(const char *directory, FileSink *sink, bool *has_server, Error *err)
{
    Place place;
    *has_server =
        place_open(&place, directory) &&
        connect(place.socket, (struct sockaddr *)&place.address, sizeof place.address) == 0;
    Status status = STATUS_OK;
    if (*has_server)
        status = receive_backup(place.socket, sink, err);
    else if (errno != ENOENT && errno != ECONNREFUSED)
        status =
            error_raise_errno(err, errno, "could not connect to \"%s/%s\"", directory, SOCKET_NAME);
    place_close(&place);
    return status;
}
