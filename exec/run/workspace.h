/* exec/run/workspace.h: what compiled expressions and operators live in.
 *
 * All that they need is made once, in the workspace, and used by one run after another. Between
 * runs they keep only a little memory. Nothing needs releasing on an error path.
 */
#pragma once

#include "base/hash_map.h"
#include "exec/context.h"
#include "exec/func/builtin.h"

/* Gives back what one run needed or, if `is_final`, everything. */
typedef void Release(void *owner, bool is_final);

typedef struct Resource {
    Release *release;
    void *owner;
} Resource;

typedef struct Workspace {
    Context *context;
    Arena arena; /* Lasts as long as the workspace. */
    LIST(Resource) resources;
    LIST(Call *) calls;

    Value *registers; /* One for each column. */
    const Value *parameters;
    const Snapshot *snapshot;
    uint64_t run; /* Tells what was computed in this run from what is left over. Never zero. */

    struct SharedState **shared; /* By SharedRows.number. */
    HashMap *measures;           /* By the address of their PlanNode, if the plan is measured. */
    uint64_t rows_written;       /* By the top-level statement. */
} Workspace;

void workspace_open(Workspace *workspace, Context *context, int column_count);
void workspace_end_run(Workspace *workspace);
void workspace_close(Workspace *workspace);

void workspace_own(Workspace *workspace, Release *release, void *owner);

/* These two are emptied when a run ends. */
Arena *workspace_new_arena(Workspace *workspace);
Buffer *workspace_new_buffer(Workspace *workspace);

/* The caller fills in its arguments, their types, and its arena. */
Call *workspace_new_call(Workspace *workspace, const Type *result_type);

static inline Engine *workspace_engine(const Workspace *workspace)
{
    return transaction_engine(workspace->context->transaction);
}

static inline Status workspace_check_interrupt(const Workspace *workspace, Error *err)
{
    return interrupt_check(workspace->context->interrupt, err);
}

/* Past this a hash table spills. As in PostgreSQL, it gets twice what a sort does. */
static inline size_t workspace_hash_bytes(const Workspace *workspace)
{
    return 2 * workspace->context->work_bytes;
}
