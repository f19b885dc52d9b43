/* exec/session/binding.h: a query bound to one generation of the catalog, and the runs of it.
 *
 * A Binding keeps its generic plan and that plan's Execution between runs. A run borrows them; one
 * that finds them in use makes its own. The order for each run is: locks, snapshot, plan.
 */
#pragma once

#include "exec/bind/binder.h"
#include "exec/client.h"
#include "exec/run/executor.h"

typedef struct Planned {
    Arena arena;
    const Plan *plan;
    Execution *execution;
    bool is_generic;
} Planned;

typedef struct Binding {
    int references;
    Arena arena;
    Catalog *catalog;
    uint64_t plan_epoch;
    BoundStatement bound;  /* Without a query, it has only parameter types. */
    const RowShape *shape; /* NULL if it returns no rows. */
    bool writes;           /* It has an INSERT, UPDATE, DELETE or MERGE. */

    Planned *generic;    /* NULL while it is borrowed. */
    uint64_t agreements; /* Runs since a custom plan last differed from the generic one. */
    uint64_t generic_runs;
    uint64_t custom_runs;
} Binding;

typedef struct BindingRequest {
    const AstQuery *query;      /* May be NULL. */
    const Oid *parameter_types; /* Zero for one that its use decides. */
    int parameter_count;
    bool infers_parameters;
    bool lifts_literals;

    /* In a routine: what takes the place of the parameters, and perhaps of the query. */
    Variables *variables;
    Bytes stored;
} BindingRequest;

/* Takes the query's locks. */
Status binding_create(Session *session, const BindingRequest *request, Binding **binding,
                      Error *err);

Binding *binding_retain(Binding *binding);

/* Accepts NULL. */
void binding_release(Binding *binding);

/* Takes the locks again. Only if the binding `*is_current` may it then be run. */
Status binding_lock(Session *session, const Binding *binding, bool *is_current, Error *err);

bool binding_is_current(const Session *session, const Binding *binding);

/* A zeroed Run is not running. */
typedef struct Run {
    Binding *binding;
    Planned *planned;
    Snapshot *snapshot;
    const Value *parameters;
    bool is_started;
    bool borrows_snapshot;

    /* It is in its session's list, and must stay where it is. That keeps the functions that it
     * calls, even while it is planned, from altering its tables. */
    struct Run *next;
    struct Run **link;
} Run;

/* Takes a snapshot and chooses a plan. `parameters` must last until run_end(), which the run needs
 * even if this fails. */
Status run_plan(Session *session, Binding *binding, const Value *parameters, Run *run, Error *err);

/* Then the rows come from `run->planned->execution`. */
Status run_start(Session *session, Binding *binding, const Value *parameters, Run *run, Error *err);

/* The same through `snapshot`, which must outlast the run, unless that is NULL. */
Status run_start_at(Session *session, Binding *binding, const Value *parameters,
                    const Snapshot *snapshot, Run *run, Error *err);

/* Starts over, with the same snapshot. */
void run_rewind(Run *run);

/* Before the transaction ends. */
void run_end(Run *run);
