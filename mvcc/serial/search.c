/* Only the edges that point back to an earlier node are stored. They are rare, and a committer
 * without one is in no cycle. The others are worked out from the footprints when a search needs
 * them. */
#include "mvcc/serial/search.h"

enum {
    /* In a longer window, finding where the search can stop is cheaper than not knowing. */
    SHORT_WINDOW_NODES = 512
};

typedef struct Search {
    SerialGraph *graph;
    const Node *committer;
    Arena *arena;
    Effort effort;
    LIST(uint64_t) reached;
    uint64_t end; /* No node from here on leads to the committer. */
} Search;

static bool share_a_bit(const uint64_t a[4], const uint64_t b[4])
{
    return ((a[0] & b[0]) | (a[1] & b[1]) | (a[2] & b[2]) | (a[3] & b[3])) != 0;
}

static bool precedes(Search *search, uint64_t number, const Node *later)
{
    const Node *node = graph_node(search->graph, number);
    Dependency unused;
    return (number < search->graph->comparable_from ||
            share_a_bit(node->signature.writes, later->signature.reads) ||
            share_a_bit(node->signature.reads, later->signature.writes)) &&
           earlier_must_precede(node->footprint, later->footprint, &search->effort, &unused);
}

static void find_overwriters(Search *search, uint64_t window_start)
{
    const SerialGraph *graph = search->graph;
    const Node *committer = search->committer;
    Footprint *footprint = committer->footprint;
    for (uint64_t number = MAX(window_start, graph->first); number < graph->end; number++) {
        const Node *node = graph_node(graph, number);
        Dependency unused;
        if ((number < graph->comparable_from ||
             share_a_bit(node->signature.writes, committer->signature.reads)) &&
            later_must_precede(node->footprint, footprint, &search->effort, &unused))
            LIST_APPEND(&footprint->arena, &footprint->overwriters, number);
    }
}

/* A path enters a pure reader from a node that it saw, and leaves for one that it did not. That is
 * a step forward, unless those two became visible in another order than they were validated in. */
static bool can_step_back(const SerialGraph *graph, const Footprint *footprint)
{
    if (footprint->has_writes || footprint->has_latest_reads)
        return true;
    for (uint64_t number = footprint->overwriters.items[0]; number < graph->end; number++) {
        const Footprint *other = graph_node(graph, number)->footprint;
        if (other->has_writes && other->first_commit <= footprint->snapshot)
            return true;
    }
    return false;
}

static uint64_t find_end(Search *search)
{
    const SerialGraph *graph = search->graph;
    uint64_t start = graph_horizon(graph, search->committer->footprint->overwriters.items[0]);
    uint64_t end = graph->end;
    while (end > start && !precedes(search, end - 1, search->committer))
        end--;
    for (uint64_t number = end; number < graph->end; number++) {
        const Footprint *footprint = graph_node(graph, number)->footprint;
        if (footprint->overwriters.count > 0 && MAX(footprint->overwriters.items[0], start) < end)
            end = number + 1;
    }
    return end;
}

static void reach(Search *search, uint64_t number, uint64_t parent)
{
    Node *node = graph_node(search->graph, number);
    if (number >= search->end || node->search == search->graph->last_search)
        return;
    node->search = search->graph->last_search;
    node->parent = parent;
    LIST_APPEND(search->arena, &search->reached, number);
}

static void reach_overwriters(Search *search, const Footprint *footprint, uint64_t parent)
{
    const SerialGraph *graph = search->graph;
    for (int i = 0; i < footprint->overwriters.count; i++) {
        uint64_t number = footprint->overwriters.items[i];
        if (number >= graph->first || graph->summary != NULL)
            reach(search, MAX(number, graph->first), parent);
    }
}

/* Breadth first, so that the cycle is a shortest one. Returns its last node, or NO_NODE. */
static uint64_t find_way_back(Search *search)
{
    SerialGraph *graph = search->graph;
    graph->last_search++;
    reach_overwriters(search, search->committer->footprint, NO_NODE);
    for (int tested = 0, expanded = 0;; expanded++) {
        for (; tested < search->reached.count; tested++)
            if (precedes(search, search->reached.items[tested], search->committer))
                return search->reached.items[tested];
        if (expanded == search->reached.count)
            return NO_NODE;

        uint64_t number = search->reached.items[expanded];
        if (effort_spend(&search->effort, (uint32_t)(search->end - number)))
            return NO_NODE;
        reach_overwriters(search, graph_node(graph, number)->footprint, number);
        for (uint64_t later = number + 1; later < search->end; later++) {
            const Node *node = graph_node(graph, later);
            if (node->search != graph->last_search && precedes(search, number, node))
                reach(search, later, number);
        }
    }
}

static const char *copy_statement(Arena *arena, const char *statement)
{
    return statement != NULL ? arena_copy_string(arena, statement) : NULL;
}

/* NO_NODE is the committer, which is later than every node. */
static Dependency describe_edge(Search *search, uint64_t from, uint64_t to)
{
    const Footprint *ends[2];
    for (int i = 0; i < 2; i++) {
        uint64_t number = i == 0 ? from : to;
        ends[i] =
            (number == NO_NODE ? search->committer : graph_node(search->graph, number))->footprint;
    }
    Dependency edge;
    if (!(from < to ? earlier_must_precede(ends[0], ends[1], &search->effort, &edge)
                    : later_must_precede(ends[1], ends[0], &search->effort, &edge)))
        return (Dependency){DEPENDENCY_READ_WRITE, ends[0]->backend,
                            .second_backend = ends[1]->backend};

    Arena *arena = search->arena;
    edge.first_statement = copy_statement(arena, edge.first_statement);
    edge.second_statement = copy_statement(arena, edge.second_statement);
    edge.operands = arena_copy_bytes(arena, edge.operands);
    if (edge.row != NULL) {
        Bytes row = arena_copy_bytes(arena, *edge.row);
        edge.row = arena_copy(arena, &row, sizeof row);
    }
    if (edge.filter != NULL)
        row_filter_retain(edge.filter);
    return edge;
}

static DependencyList describe_cycle(Search *search, uint64_t last)
{
    int count = 1;
    for (uint64_t number = last; number != NO_NODE; count++)
        number = graph_node(search->graph, number)->parent;
    DependencyList cycle = {ARENA_ARRAY(search->arena, Dependency, count), count, count};
    for (uint64_t from = last, to = NO_NODE; count > 0;) {
        cycle.items[--count] = describe_edge(search, from, to);
        to = from;
        from = from == NO_NODE ? NO_NODE : graph_node(search->graph, from)->parent;
    }
    return cycle;
}

bool search_admits(SerialGraph *graph, Node *committer, uint64_t window_start, Arena *arena,
                   DependencyList *cycle)
{
    Search search = {.graph = graph, .committer = committer, .arena = arena, .end = graph->end};
    const Footprint *footprint = committer->footprint;
    committer->reach = NO_NODE;
    find_overwriters(&search, window_start);
    if (footprint->overwriters.count == 0)
        return true;

    uint64_t earliest = footprint->overwriters.items[0];
    if (can_step_back(graph, footprint))
        committer->reach = earliest;
    if (graph->end - earliest > SHORT_WINDOW_NODES)
        search.end = find_end(&search);
    uint64_t last = find_way_back(&search);
    if (last != NO_NODE)
        *cycle = describe_cycle(&search, last);
    return last == NO_NODE && (search.reached.count == 0 || !search.effort.is_spent);
}

bool search_proves_safe(const SerialGraph *graph, uint64_t window_start, uint64_t snapshot)
{
    uint64_t first_unseen = NO_NODE;
    for (uint64_t number = MAX(window_start, graph->first); number < graph->end; number++) {
        const Node *node = graph_node(graph, number);
        const Footprint *footprint = node->footprint;
        if (first_unseen == NO_NODE && footprint->has_writes && footprint->last_commit > snapshot)
            first_unseen = number;
        if (first_unseen != NO_NODE &&
            (node->reach < first_unseen ||
             (footprint->has_writes && footprint->first_commit <= snapshot)))
            return false;
    }
    return true;
}
