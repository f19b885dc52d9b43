#include "mvcc/serial/graph.h"

#include "base/hash.h"
#include "base/memory.h"

enum {
    RING_CAPACITY_MIN = 256,
    PRUNING_INTERVAL_MIN = 32,
    SPARES_MAX = 1024,
};

void graph_note_layouts(SerialGraph *graph, const Footprint *footprint)
{
    for (int i = 0; i < footprint->tables.count; i++) {
        SerialTable table = footprint->tables.items[i]->table;
        uint64_t *slot = &graph->layouts[hash_word(table.id) % LAYOUT_SLOTS];
        uint64_t layout = hash_combine(table.id, table.layout);
        if (*slot != layout) {
            *slot = layout;
            graph->comparable_from = graph->end + 1;
        }
    }
}

static void resize_ring(SerialGraph *graph, size_t capacity)
{
    Node *nodes = memory_allocate(capacity * sizeof *nodes);
    for (uint64_t number = graph->first; number < graph->end; number++)
        nodes[number & (capacity - 1)] = *graph_node(graph, number);
    memory_free(graph->nodes);
    graph->nodes = nodes;
    graph->capacity = capacity;
}

static void count_in(SerialGraph *graph, const Footprint *footprint)
{
    graph->bytes += sizeof(Node) + footprint_size(footprint);
    if (footprint->has_writes)
        graph->writer_count++;
}

static void count_out(SerialGraph *graph, const Footprint *footprint)
{
    graph->bytes -= sizeof(Node) + footprint_size(footprint);
    if (footprint->has_writes)
        graph->writer_count--;
}

static Footprint *take_spare(SerialGraph *graph)
{
    Footprint *footprint = graph->spares;
    if (footprint == NULL)
        return footprint_create(graph->limits.footprint_bytes);
    graph->spares = footprint->next_spare;
    graph->spare_count--;
    return footprint;
}

static void retire(SerialGraph *graph, Footprint *footprint)
{
    count_out(graph, footprint);
    if (graph->spare_count == SPARES_MAX) {
        footprint_destroy(footprint);
        return;
    }
    footprint_clear(footprint);
    footprint->next_spare = graph->spares;
    graph->spares = footprint;
    graph->spare_count++;
}

static void drop_before(SerialGraph *graph, uint64_t number)
{
    for (; graph->first < number; graph->first++) {
        retire(graph, graph_node(graph, graph->first)->footprint);
        graph->summary = NULL;
    }
}

void graph_clear(SerialGraph *graph)
{
    drop_before(graph, graph->end);
    while (graph->spares != NULL)
        footprint_destroy(take_spare(graph));
    memory_free(graph->nodes);
}

uint64_t graph_horizon(const SerialGraph *graph, uint64_t number)
{
    for (uint64_t later = graph->end; later > MAX(number, graph->first); later--)
        number = MIN(number, graph_node(graph, later - 1)->reach);
    return MAX(number, graph->first);
}

/* The first node that a present or future snapshot may miss. A transaction sets its pin and then
 * reads `settled`; this reads them the other way round. */
static uint64_t first_unseen(const SerialGraph *graph)
{
    uint64_t settled = atomic_load(&graph->settled);
    uint64_t number = settled;
    uint64_t oldest_snapshot = UINT64_MAX;
    for (const Serializer *other = graph->serializers; other != NULL; other = other->next) {
        uint64_t pin = atomic_load(&other->pin);
        uint64_t snapshot = pin == NO_NODE ? UINT64_MAX : atomic_load(&other->snapshot);
        number = MIN(number, pin);
        oldest_snapshot = MIN(oldest_snapshot, snapshot);
    }
    number = MAX(number, graph->first);
    while (number < settled && graph_node(graph, number)->footprint->last_commit <= oldest_snapshot)
        number++;
    return number;
}

static void prune(SerialGraph *graph)
{
    drop_before(graph, graph_horizon(graph, first_unseen(graph)));

    size_t count = graph->end - graph->first;
    graph->next_pruning = graph->end + MAX(PRUNING_INTERVAL_MIN, count / 8);
    if (graph->capacity > 8 * MAX(count, RING_CAPACITY_MIN))
        resize_ring(graph, graph->capacity / 4);
}

/* Merges the oldest transaction into the summary, which takes its place. */
static void summarise_oldest(SerialGraph *graph)
{
    Footprint *summary = graph->summary;
    if (summary != NULL) {
        count_out(graph, summary);
        graph->first++;
    } else {
        summary = graph->summary = take_spare(graph);
        summary->first_commit = NOT_YET_VISIBLE;
    }
    Node *node = graph_node(graph, graph->first);
    Footprint *oldest = node->footprint;
    footprint_absorb(summary, oldest);
    if (oldest->has_writes) {
        summary->first_commit = MIN(summary->first_commit, oldest->first_commit);
        summary->last_commit = MAX(summary->last_commit, oldest->last_commit);
    }
    retire(graph, oldest);
    count_in(graph, summary);
    *node = (Node){.footprint = summary, .reach = NO_NODE};
    memset(&node->signature, 0xFF, sizeof node->signature);
}

Footprint *graph_add(SerialGraph *graph, const Node *node)
{
    if (graph->end - graph->first == graph->capacity)
        resize_ring(graph, MAX(RING_CAPACITY_MIN, 2 * graph->capacity));
    *graph_node(graph, graph->end++) = *node;
    count_in(graph, node->footprint);

    uint64_t settled = atomic_load(&graph->settled);
    while (settled < graph->end && atomic_load(&graph_node(graph, settled)->footprint->has_ended))
        settled++;
    atomic_store(&graph->settled, settled);

    /* A large footprint brings the next pruning forward, so that few of them pile up. */
    if (graph->end >= graph->next_pruning ||
        footprint_size(node->footprint) > graph->limits.graph_bytes / 128)
        prune(graph);
    while (graph->bytes > graph->limits.graph_bytes &&
           graph->first + (graph->summary != NULL) < settled)
        summarise_oldest(graph);
    return take_spare(graph);
}
