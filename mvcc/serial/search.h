/* mvcc/serial/search.h: looks for a cycle through a committer. Private to mvcc/serial/.
 *
 * The caller holds the graph's mutex.
 */
#pragma once

#include "mvcc/serial/graph.h"

/* Finds the edges from `committer` to the nodes since `window_start`, and fills in its `reach`.
 * Returns whether it may be added. If not, `*cycle` says why: it is made in `arena`, and holds a
 * reference to each of its filters. */
bool search_admits(SerialGraph *graph, Node *committer, uint64_t window_start, Arena *arena,
                   DependencyList *cycle);

/* Whether no path leads from a node that `snapshot` does not see to one that it does. */
bool search_proves_safe(const SerialGraph *graph, uint64_t window_start, uint64_t snapshot);
