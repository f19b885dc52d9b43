#include "tests/support/sim_server.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "base/hash.h"
#include "mvcc/store/page.h"

enum {
    TRANSACTIONS_MAX = 8,
    LOG_BYTES_MAX = 8 * SIM_SEGMENT_BYTES,
    SHOWN_LOG_BYTES = 8000,
};

static Buffer captured;

static ssize_t capture(UNUSED void *cookie, const char *data, size_t size)
{
    buffer_append(&captured, bytes_make(data, size));
    return (ssize_t)size;
}

static void show_log(void)
{
    size_t length = MIN(captured.length, SHOWN_LOG_BYTES);
    int first_line = (int)strcspn(sim_log_text(), "\n");
    dprintf(STDERR_FILENO, "%.*s\n...\n%s", first_line, sim_log_text(),
            sim_log_text() + captured.length - length);
}

static void show_last_words(UNUSED int signal_number)
{
    show_log();
}

/* The descriptor is left alone, so that a sanitizer can still report. */
void sim_log_clear(void)
{
    static FILE *stream;
    if (stream == NULL) {
        stream = fopencookie(NULL, "w", (cookie_io_functions_t){.write = capture});
        setvbuf(stream, NULL, _IONBF, 0);
        stderr = stream;
        sigaction(SIGABRT, &(struct sigaction){.sa_handler = show_last_words}, NULL);
    }
    captured.length = 0;
}

const char *sim_log_text(void)
{
    return buffer_string(&captured);
}

void sim_log_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

void sim_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    show_log();
    _exit(SIM_EXIT_FAILED);
}

Status sim_server_start(SimServer *server, SimFs *disk, Error *err)
{
    EngineOptions options = {.fs = sim_fs_as_fs(disk),
                             .directory = SIM_DIRECTORY,
                             .log_bytes_max = LOG_BYTES_MAX,
                             .transactions_max = TRANSACTIONS_MAX,
                             .manual_upkeep = true};
    Instance *instance = instance_create();
    if (instance_set(instance, "lock_timeout", "1ms", err) != STATUS_OK ||
        instance_set(instance, "work_mem", "64kB", err) != STATUS_OK ||
        instance_open_with(instance, &options, err) != STATUS_OK) {
        instance_destroy(instance);
        return STATUS_ERROR;
    }
    *server = (SimServer){instance, instance_engine(instance)};
    return STATUS_OK;
}

Status sim_server_stop(SimServer *server, Error *err)
{
    Status status = instance_close(server->instance, err);
    instance_destroy(server->instance);
    *server = (SimServer){0};
    return status;
}

static Status ignore_shape(UNUSED Client *client, UNUSED const RowShape *shape, UNUSED Error *err)
{
    return STATUS_OK;
}

static Status keep_row(Client *client, const RowShape *shape, const Value *row,
                       const Environment *environment, Error *err)
{
    Buffer *rows = &((SimConnection *)client)->rows;
    for (int i = 0; i < shape->count; i++) {
        const Type *type = shape->columns[i].type;
        if (!row[i].is_null)
            TRY(type->methods->output(type, row[i], environment, rows, err));
        buffer_append_byte(rows, ' ');
    }
    return STATUS_OK;
}

static void ignore_tag(UNUSED Client *client, UNUSED Bytes tag)
{
}

static void ignore_notice(UNUSED Client *client, UNUSED const Error *notice)
{
}

static bool is_never_gone(UNUSED Client *client)
{
    return false;
}

Status sim_connect(SimConnection *connection, SimServer *server, const char *database, Error *err)
{
    *connection = (SimConnection){.client = {.describe = ignore_shape,
                                             .row = keep_row,
                                             .complete = ignore_tag,
                                             .notice = ignore_notice,
                                             .is_gone = is_never_gone}};
    SessionOptions options = {&connection->client, "postgres", .database = database};
    Session *session;
    TRY(session_open(server->instance, &options, &session, err));
    connection->session = session;
    return STATUS_OK;
}

void sim_disconnect(SimConnection *connection)
{
    if (connection->session != NULL)
        session_close(connection->session);
    connection->session = NULL;
    buffer_release(&connection->rows);
}

Status sim_query(SimConnection *connection, Error *err, const char *format, ...)
{
    char sql[1024];
    va_list arguments;
    va_start(arguments, format);
    EXPECT(vsnprintf(sql, sizeof sql, format, arguments) < (int)sizeof sql);
    va_end(arguments);

    sim_log_note("%d> %s", session_cancel_key(connection->session).backend, sql);
    connection->rows.length = 0;
    Status status = session_query(connection->session, bytes_from_string(sql), err);
    if (status != STATUS_OK)
        sim_log_note("error %s %s", err->sqlstate, err->message);
    return status;
}

/* All segments of the log are of one kind, and so are all pages but the two headers. */
static uint64_t kind_of_place(const SimEvent *event)
{
    Bytes path = bytes_from_string(event->path);
    path.length = strcspn(event->path, "0");
    bool is_page = string_equal(event->path, SIM_PAGES);
    return checksum(path, is_page ? MIN(event->offset / PAGE_BYTES, SLOT_FIRST) : 0);
}

int sim_situation(uint32_t *trail, const SimEvent *event)
{
    uint64_t kind = checksum(bytes_from_string(event->action), kind_of_place(event));
    *trail = *trail << 16 | (uint16_t)kind;
    return (int)(hash_word(*trail) % SIM_SITUATIONS);
}
