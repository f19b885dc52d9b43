/* mvcc/serial/graph.h: the retained transactions, in order of validation. Private to mvcc/serial/.
 *
 * The caller of each function holds the graph's mutex.
 */
#pragma once

#include <pthread.h>

#include "mvcc/serial/dependency.h"

#define NO_NODE UINT64_MAX

enum {
    LAYOUT_SLOTS = 1024
};

/* Nodes are numbered without gaps, for ever. */
typedef struct Node {
    Signature signature;
    Footprint *footprint;
    uint64_t reach; /* The earliest node that a path can step back to from here, or NO_NODE. */

    uint64_t search; /* The last that came here... */
    uint64_t parent; /* ...from this node, or from the committer if NO_NODE. */
} Node;

struct Serializer {
    SerialGraph *graph;
    Serializer *next; /* Of all that were ever made. */
    bool is_in_use;
    int32_t backend;
    _Atomic(Locker *) locker;
    CycleReporter *reporter;
    void *reporter_owner;

    Footprint *footprint; /* For the present or the next transaction. */
    Footprint *validated; /* Now the graph's. */
    bool is_recording;
    uint64_t window_start; /* The snapshot sees every node before it. */

    _Atomic uint64_t pin;      /* At most `window_start`; NO_NODE between transactions. */
    _Atomic uint64_t snapshot; /* Zero until it is taken. */
    _Atomic uint64_t generation;
    _Atomic bool is_read_only;
};

struct SerialGraph {
    SerialLimits limits;
    _Atomic(Serializer *) serializers;
    _Atomic uint64_t settled; /* The transactions of the nodes before it have all ended. */
    _Atomic size_t writer_count;

    pthread_mutex_t mutex;
    Node *nodes; /* A ring. */
    size_t capacity;
    uint64_t first;
    uint64_t end;
    size_t bytes;
    Footprint *summary; /* That of the first node, if it is one. */
    uint64_t next_pruning;
    uint64_t last_search;

    /* Signatures hold only for nodes after the last that found a table's layout changed. */
    uint64_t layouts[LAYOUT_SLOTS];
    uint64_t comparable_from;

    Footprint *spares;
    int spare_count;
};

static inline Node *graph_node(const SerialGraph *graph, uint64_t number)
{
    return &graph->nodes[number & (graph->capacity - 1)];
}

/* Call it for a footprint before comparing it with the nodes. */
void graph_note_layouts(SerialGraph *graph, const Footprint *footprint);

/* Takes over the node's footprint, and returns an empty one. */
Footprint *graph_add(SerialGraph *graph, const Node *node);

/* Drops every node, and the spare footprints. */
void graph_clear(SerialGraph *graph);

/* The earliest node that a path from `number` or any later node could reach. */
uint64_t graph_horizon(const SerialGraph *graph, uint64_t number);
