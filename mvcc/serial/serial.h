/* mvcc/serial/serial.h: validation of serializable transactions. README.md says why it is correct.
 *
 * A transaction reads from a snapshot and fills a footprint. Its commit fails only if it would
 * close a cycle of dependencies among serializable transactions. The calls for one transaction:
 *
 *     serial_begin()
 *     take the snapshot; serial_set_snapshot()
 *     ...
 *     serial_validate()                      // To commit.
 *     serial_set_commit(); become visible    // If it wrote.
 *     serial_end(); release the locks        // Whatever the outcome.
 *
 * A commit is visible to a snapshot if its timestamp is not above the snapshot's.
 */
#pragma once

#include "mvcc/serial/footprint.h"

/* The committed transactions that a future commit could still form a cycle with. */
typedef struct SerialGraph SerialGraph;

/* One session's part in it, used by that session's thread. */
typedef struct Serializer Serializer;

typedef struct SerialLimits {
    size_t footprint_bytes; /* For each open transaction. */
    size_t graph_bytes;     /* Past this, the oldest transactions merge into a summary. */
} SerialLimits;

#define SERIAL_LIMITS_DEFAULT ((SerialLimits){4 << 20, 64 << 20})

SerialGraph *serial_graph_create(SerialLimits limits);

/* Every serializer must have been destroyed. */
void serial_graph_destroy(SerialGraph *graph);

size_t serial_graph_size(SerialGraph *graph);

Serializer *serializer_create(SerialGraph *graph, int32_t backend, Locker *locker);
void serializer_destroy(Serializer *serializer);

void serial_begin(Serializer *serializer);
void serial_set_snapshot(Serializer *serializer, uint64_t timestamp);

/* Promises, until serial_end(), that the transaction writes nothing, so no one need wait for it. */
void serial_declare_read_only(Serializer *serializer);

/* For a read-only transaction that has read nothing yet. Waits for the writers that are open. If
 * the snapshot is then safe it needs no validation; if not, take another. Either way this ends
 * what serial_begin() began. */
Status serial_await_safety(Serializer *serializer, bool *is_safe, Error *err);

/* NULL unless a transaction has begun and is not yet validated. */
Footprint *serial_footprint(const Serializer *serializer);

/* Changes whenever a transaction ends, and its footprint with it. */
uint64_t serial_generation(const Serializer *serializer);

uint64_t serial_mark(const Serializer *serializer);
void serial_roll_back_to(Serializer *serializer, uint64_t mark);

/* Fails with 40001. These three do nothing unless a transaction has begun. */
Status serial_validate(Serializer *serializer, Error *err);
void serial_set_commit(Serializer *serializer, uint64_t timestamp);
void serial_end(Serializer *serializer);

/* Named for what the first transaction did, and then the second. */
typedef enum DependencyKind {
    DEPENDENCY_WRITE_READ,
    DEPENDENCY_READ_WRITE,
    DEPENDENCY_WRITE_WRITE,
} DependencyKind;

/* Why one transaction must come before another. What is not known is zero. */
typedef struct Dependency {
    DependencyKind kind;
    int32_t first_backend;
    int32_t second_backend;
    const char *first_statement;
    const char *second_statement;
    SerialTable table;
    TreeId tree;      /* That the read went through. */
    const Bytes *row; /* The version that the read concerns. */
    RowFilter *filter;
    Bytes operands;
} Dependency;

typedef LIST(Dependency) DependencyList;

/* Adds to the error of a failed validation. The cycle starts and ends at the failing transaction,
 * and is empty if the search ran out of time. The filters may not be run. */
typedef void CycleReporter(void *owner, DependencyList cycle, Error *err);

void serial_set_reporter(Serializer *serializer, CycleReporter *reporter, void *owner);

/* Raises the 40001 of a failed validation, without a detail. */
Status serial_raise_failure(Error *err);
