/* mvcc/serial/record.h: the inside of a footprint. Private to mvcc/serial/. */
#pragma once

#include "mvcc/serial/footprint.h"

#define NOT_YET_VISIBLE UINT64_MAX

typedef struct Write {
    TreeId tree;
    Bytes key;
    RowChange change; /* A version that did not have the key is left out. */
    const char *statement;
    uint64_t position;
} Write;

typedef LIST(Read *) ReadList;

/* All that concerns one layout of one table. */
typedef struct TableUse {
    SerialTable table;
    TreeId rows; /* Its own tree, if there are writes. */
    ReadList points;
    ReadList ranges;
    LIST(Write) writes;
    size_t bytes;
    ReadTiming timings; /* Of all its reads, once sealed. */

    /* These stand for what was not recorded. */
    ReadTiming reads_all;
    bool writes_all;
    uint64_t truncated_at; /* A position, or zero. */
    const char *statement;
} TableUse;

/* Bloom filters. If one footprint's `reads` and another's `writes` share no bit, and their layouts
 * agree, then the second wrote nothing that the first read or replaced. */
typedef struct Signature {
    uint64_t reads[4];
    uint64_t writes[4];
} Signature;

struct Footprint {
    Arena arena;
    size_t bytes_max;
    size_t filter_bytes;
    LIST(TableUse *) tables;
    LIST(RowFilter *) filters;
    const char *statement;
    size_t statement_length;
    uint64_t position; /* Counts what has been added. */
    TableUse *changed_table;
    RowChange change;

    /* Set by footprint_seal(). */
    bool has_writes;
    bool has_latest_reads;

    /* It stands for more tables than it lists, and conflicts with everything. */
    bool is_unbounded;

    /* The transaction. A summary stands for several, so it has a span of commits and no backend. */
    int32_t backend;
    uint64_t snapshot;
    _Atomic uint64_t first_commit;
    _Atomic uint64_t last_commit;
    _Atomic bool has_ended;
    LIST(uint64_t) overwriters; /* Earlier nodes that wrote what it had read, in ascending order. */

    Footprint *next_spare;
};

Footprint *footprint_create(size_t bytes_max);
void footprint_destroy(Footprint *footprint);

/* Makes it as new, keeping a little memory. */
void footprint_clear(Footprint *footprint);

size_t footprint_size(const Footprint *footprint);

/* Forgets the writes after `position`. The reads stay: the client has seen their results. */
void footprint_roll_back(Footprint *footprint, uint64_t position);

/* Ends the recording: sorts points and writes by key, and leaves each row's net change. */
Signature footprint_seal(Footprint *footprint);

/* Adds to `summary` the tables that `footprint` touched. */
void footprint_absorb(Footprint *summary, const Footprint *footprint);

static inline bool table_is_wholly_written(const TableUse *use)
{
    return use->writes_all || use->truncated_at != 0;
}

static inline bool table_is_written(const TableUse *use)
{
    return use->writes.count > 0 || table_is_wholly_written(use);
}

static inline int compare_keys(TreeId a_tree, Bytes a, TreeId b_tree, Bytes b)
{
    return a_tree != b_tree ? (a_tree > b_tree) - (a_tree < b_tree) : bytes_compare(a, b);
}
