/* tests/unit/engine_fixture.h: the real engine on a simulated disk, and shorthand for its calls. */
#pragma once

#include "base/log.h"
#include "mvcc/index.h"
#include "mvcc/state.h"
#include "tests/support/sim_fs.h"
#include "tests/unit/unit.h"

enum {
    SESSIONS_MAX = 6
};

typedef struct Rig {
    SimFs *disk;
    EngineOptions options;
    Engine *engine;
    Transaction *sessions[SESSIONS_MAX];
    Interrupt interrupts[SESSIONS_MAX];
} Rig;

/* The smallest cache, and no background threads. Nothing is open yet. */
static inline Rig rig_make(uint64_t seed)
{
    log_set_threshold(SEVERITY_WARNING);
    SimFs *disk = sim_fs_create(seed);
    return (Rig){.disk = disk,
                 .options = {.fs = sim_fs_as_fs(disk),
                             .directory = "data",
                             .log_bytes_max = 2 << 20,
                             .transactions_max = SESSIONS_MAX,
                             .manual_upkeep = true}};
}

static inline Status rig_try_open(Rig *rig, Error *err)
{
    TRY(engine_open(&rig->options, &rig->engine, err));
    for (int i = 0; i < SESSIONS_MAX; i++)
        TRY(transaction_create(rig->engine, i + 1, &rig->interrupts[i], &rig->sessions[i], err));
    return STATUS_OK;
}

static inline void rig_open(Rig *rig)
{
    Error err;
    assert_ok(rig_try_open(rig, &err));
}

static inline void rig_close(Rig *rig)
{
    Error err;
    for (int i = 0; i < SESSIONS_MAX; i++)
        transaction_destroy(rig->sessions[i]);
    assert_ok(engine_close(rig->engine, &err));
}

/* Cuts the power, unless it is already off, and leaves the engine closed. */
static inline void rig_crash(Rig *rig)
{
    if (sim_fs_has_power(rig->disk))
        sim_fs_cut_power_after(rig->disk, 0);
    rig_close(rig);
    sim_fs_reboot(rig->disk);
}

static inline void rig_destroy(Rig *rig)
{
    rig_close(rig);
    sim_fs_destroy(rig->disk);
}

static inline void rig_purge(Rig *rig)
{
    Error err;
    assert_ok(engine_purge(rig->engine, &(Interrupt){0}, &err));
}

static inline void rig_checkpoint(Rig *rig)
{
    Error err;
    assert_ok(engine_checkpoint(rig->engine, &err));
}

/* Of all kinds, undo too. */
static inline uint64_t rig_page_count(const Rig *rig)
{
    return bitmap_count(&rig->engine->store.map.pages);
}

static inline void commit(Transaction *transaction)
{
    Error err;
    assert_ok(transaction_commit(transaction, &(CommitOptions){.synchronous = true}, &err));
}

static inline TreeId create_tree(Transaction *transaction, TreeKind kind)
{
    Error err;
    TreeId tree;
    assert_ok(tree_create(transaction, kind, &tree, &err));
    return tree;
}

static inline RowId insert(Transaction *transaction, TreeId table, Bytes row)
{
    Error err;
    RowId id;
    assert_ok(table_insert(transaction, table, row, &id, &err));
    return id;
}
