#include "base/memory.h"
#include "mvcc/lock_manager.h"
#include "mvcc/serial/search.h"

SerialGraph *serial_graph_create(SerialLimits limits)
{
    SerialGraph *graph = MEMORY_NEW(SerialGraph);
    graph->limits = limits;
    pthread_mutex_init(&graph->mutex, NULL);
    return graph;
}

void serial_graph_destroy(SerialGraph *graph)
{
    for (Serializer *serializer = graph->serializers, *next; serializer != NULL;
         serializer = next) {
        ASSERT(!serializer->is_in_use);
        next = serializer->next;
        footprint_destroy(serializer->footprint);
        memory_free(serializer);
    }
    graph_clear(graph);
    pthread_mutex_destroy(&graph->mutex);
    memory_free(graph);
}

size_t serial_graph_size(SerialGraph *graph)
{
    pthread_mutex_lock(&graph->mutex);
    size_t bytes = graph->bytes;
    pthread_mutex_unlock(&graph->mutex);
    return bytes;
}

Serializer *serializer_create(SerialGraph *graph, int32_t backend, Locker *locker)
{
    pthread_mutex_lock(&graph->mutex);
    Serializer *serializer = graph->serializers;
    while (serializer != NULL && serializer->is_in_use)
        serializer = serializer->next;
    if (serializer == NULL) {
        serializer = MEMORY_NEW(Serializer);
        serializer->graph = graph;
        serializer->footprint = footprint_create(graph->limits.footprint_bytes);
        serializer->pin = NO_NODE;
        serializer->next = graph->serializers;
        graph->serializers = serializer;
    }
    serializer->is_in_use = true;
    pthread_mutex_unlock(&graph->mutex);
    serializer->backend = backend;
    serializer->locker = locker;
    serializer->reporter = NULL;
    return serializer;
}

void serializer_destroy(Serializer *serializer)
{
    serial_end(serializer);
    pthread_mutex_lock(&serializer->graph->mutex);
    serializer->is_in_use = false;
    pthread_mutex_unlock(&serializer->graph->mutex);
}

void serial_set_reporter(Serializer *serializer, CycleReporter *reporter, void *owner)
{
    serializer->reporter = reporter;
    serializer->reporter_owner = owner;
}

void serial_begin(Serializer *serializer)
{
    atomic_store(&serializer->pin, atomic_load(&serializer->graph->settled));
    serializer->window_start = atomic_load(&serializer->graph->settled);
    serializer->is_recording = true;
}

void serial_set_snapshot(Serializer *serializer, uint64_t timestamp)
{
    serializer->footprint->snapshot = timestamp;
    atomic_store_explicit(&serializer->snapshot, timestamp, memory_order_release);
}

void serial_declare_read_only(Serializer *serializer)
{
    atomic_store(&serializer->is_read_only, true);
}

Footprint *serial_footprint(const Serializer *serializer)
{
    return serializer->is_recording ? serializer->footprint : NULL;
}

uint64_t serial_generation(const Serializer *serializer)
{
    return atomic_load_explicit(&serializer->generation, memory_order_relaxed);
}

uint64_t serial_mark(const Serializer *serializer)
{
    return serializer->footprint->position;
}

void serial_roll_back_to(Serializer *serializer, uint64_t mark)
{
    footprint_roll_back(serializer->footprint, mark);
}

Status serial_raise_failure(Error *err)
{
    error_set(err, SQLSTATE_SERIALIZATION_FAILURE,
              "could not serialize access due to read/write dependencies among transactions");
    error_hint(err, "The transaction might succeed if retried.");
    return STATUS_ERROR;
}

static Status report(const Serializer *serializer, DependencyList cycle, Error *err)
{
    Status status = serial_raise_failure(err);
    if (serializer->reporter != NULL)
        serializer->reporter(serializer->reporter_owner, cycle, err);
    for (int i = 0; i < cycle.count; i++)
        if (cycle.items[i].filter != NULL)
            row_filter_release(cycle.items[i].filter);
    return status;
}

Status serial_validate(Serializer *serializer, Error *err)
{
    if (!serializer->is_recording)
        return STATUS_OK;
    serializer->is_recording = false;
    SerialGraph *graph = serializer->graph;
    Footprint *footprint = serializer->footprint;
    Node node = {.signature = footprint_seal(footprint), .footprint = footprint};

    /* An edge into a reader comes from a writer that has already been validated. */
    if (!footprint->has_writes && (footprint->tables.count == 0 || graph->writer_count == 0))
        return STATUS_OK;
    footprint->backend = serializer->backend;
    atomic_init(&footprint->first_commit, NOT_YET_VISIBLE);
    atomic_init(&footprint->last_commit, NOT_YET_VISIBLE);

    Arena arena = {0};
    DependencyList cycle = {0};
    pthread_mutex_lock(&graph->mutex);
    graph_note_layouts(graph, footprint);
    bool is_admitted = search_admits(graph, &node, serializer->window_start, &arena, &cycle);
    if (is_admitted) {
        serializer->validated = footprint;
        serializer->footprint = graph_add(graph, &node);
    }
    pthread_mutex_unlock(&graph->mutex);

    Status status = is_admitted ? STATUS_OK : report(serializer, cycle, err);
    arena_release(&arena);
    return status;
}

void serial_set_commit(Serializer *serializer, uint64_t timestamp)
{
    Footprint *footprint = serializer->validated;
    if (footprint != NULL) {
        atomic_store_explicit(&footprint->first_commit, timestamp, memory_order_release);
        atomic_store_explicit(&footprint->last_commit, timestamp, memory_order_release);
    }
}

void serial_end(Serializer *serializer)
{
    if (atomic_load_explicit(&serializer->pin, memory_order_relaxed) != NO_NODE) {
        Footprint *validated = serializer->validated;
        if (validated == NULL) {
            footprint_clear(serializer->footprint);
        } else {
            if (validated->last_commit == NOT_YET_VISIBLE) /* It changed nothing after all. */
                serial_set_commit(serializer, 0);
            atomic_store_explicit(&validated->has_ended, true, memory_order_release);
        }
        serializer->validated = NULL;
        serializer->is_recording = false;
        atomic_store_explicit(&serializer->snapshot, 0, memory_order_release);
        atomic_store_explicit(&serializer->pin, NO_NODE, memory_order_release);
        atomic_fetch_add(&serializer->generation, 1);
    }
    if (atomic_load_explicit(&serializer->is_read_only, memory_order_relaxed))
        atomic_store(&serializer->is_read_only, false);
}

static Status wait_for_writer(const Serializer *serializer, Serializer *other, Error *err)
{
    uint64_t generation = atomic_load(&other->generation);
    while (atomic_load(&other->pin) != NO_NODE && !atomic_load(&other->is_read_only)) {
        LockWatch watch = lock_watch(other->locker, 0);
        if (atomic_load(&other->generation) != generation)
            break;
        TRY(lock_wait_for_transaction(serializer->locker, watch, err));
    }
    return STATUS_OK;
}

Status serial_await_safety(Serializer *serializer, bool *is_safe, Error *err)
{
    SerialGraph *graph = serializer->graph;
    ASSERT(serializer->is_read_only);
    for (Serializer *other = graph->serializers; other != NULL; other = other->next)
        TRY(wait_for_writer(serializer, other, err));
    pthread_mutex_lock(&graph->mutex);
    *is_safe = search_proves_safe(graph, serializer->window_start, serializer->footprint->snapshot);
    pthread_mutex_unlock(&graph->mutex);
    serial_end(serializer);
    return STATUS_OK;
}
