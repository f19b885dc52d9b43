#include "tests/fuzz/sandbox.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/fuzz/target.h"
#include "tests/fuzz/visitor.h"
#include "tests/support/sim_fs.h"

enum {
    PATIENCE_MICROSECONDS = 500 * 1000
};

static const char SCHEMA[] =
    "CREATE TYPE fuzz_mood AS ENUM ('sad', 'glad');"
    "CREATE TYPE fuzz_pair AS (n int, s text);"
    "CREATE TABLE p (id int PRIMARY KEY, s text UNIQUE, n numeric, f float8, d timestamptz,"
    "    j jsonb, a int[], m fuzz_mood, r fuzz_pair);"
    "CREATE TABLE q (id serial, p int REFERENCES p ON DELETE CASCADE, s varchar(8), b bool);"
    "CREATE INDEX ON q (p, s DESC);"
    "CREATE VIEW pq AS SELECT p.id, q.s, b FROM p LEFT JOIN q ON q.p = p.id;"
    "INSERT INTO p VALUES (1, 'one', 1.50, 0.1, '2024-02-29', '{\"a\": [1, null]}', '{1,2}', 'sad',"
    "    '(1,x)'), (2, 'é', 'NaN', '-inf', 'infinity', '[]', '{{3},{NULL}}', 'glad', '(,)');"
    "INSERT INTO p VALUES (3);"
    "INSERT INTO q (p, s, b) VALUES (1, 'x', true), (1, '', false), (NULL, NULL, NULL);"
    "CREATE TABLE cargo (s text, n int, b bytea, a text[]);"
    "COMMIT";

static struct {
    SimFs *disk;
    uint64_t change_count; /* Of the disk, once the schema was made. */
    bool is_watched;

    pthread_mutex_t mutex; /* Guards the rest. */
    Instance *instance;
    int64_t deadline; /* Zero between inputs. */
    bool is_shut_down;
} sandbox = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static void *watch(UNUSED void *argument)
{
    for (;;) {
        usleep(PATIENCE_MICROSECONDS / 10);
        pthread_mutex_lock(&sandbox.mutex);
        if (sandbox.deadline != 0 && clock_steady() > sandbox.deadline) {
            instance_shut_down(sandbox.instance);
            sandbox.is_shut_down = true;
        }
        pthread_mutex_unlock(&sandbox.mutex);
    }
    return NULL;
}

static void build(void)
{
    static const NamedText settings[] = {
        {"max_connections", "2"}, {"shared_buffers", "2MB"}, {"max_wal_size", "2MB"},
        {"work_mem", "64kB"},     {"timezone", "UTC"},
    };
    Error err;
    sandbox.disk = sim_fs_create(1);
    sandbox.instance = instance_create();
    sandbox.is_shut_down = false;
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        MUST(instance_set(sandbox.instance, settings[i].name, settings[i].value, &err));
    MUST(instance_open(sandbox.instance, sim_fs_as_fs(sandbox.disk), "data", &err));
    Visitor visitor;
    visitor_open(&visitor, sandbox.instance);
    MUST(visitor_query(&visitor, bytes_from_string(SCHEMA), &err));
    visitor_close(&visitor);
    sandbox.change_count = sim_fs_count(sandbox.disk, SIM_CHANGE);
}

static void demolish(void)
{
    if (sandbox.instance == NULL || sandbox.deadline != 0)
        return;
    Error err;
    MUST(instance_close(sandbox.instance, &err));
    instance_destroy(sandbox.instance);
    sim_fs_destroy(sandbox.disk);
    sandbox.instance = NULL;
}

Instance *sandbox_enter(void)
{
    if (!sandbox.is_watched) {
        pthread_t thread;
        ASSERT(pthread_create(&thread, NULL, watch, NULL) == 0);
        pthread_detach(thread);
        sandbox.is_watched = true;
        atexit(demolish); /* Before the search for leaks. */
    }
    pthread_mutex_lock(&sandbox.mutex);
    if (sandbox.instance == NULL)
        build();
    sandbox.deadline = clock_steady() + PATIENCE_MICROSECONDS;
    pthread_mutex_unlock(&sandbox.mutex);
    return sandbox.instance;
}

void sandbox_leave(void)
{
    pthread_mutex_lock(&sandbox.mutex);
    sandbox.deadline = 0;
    if (sandbox.is_shut_down || sim_fs_count(sandbox.disk, SIM_CHANGE) != sandbox.change_count)
        demolish();
    pthread_mutex_unlock(&sandbox.mutex);
}
