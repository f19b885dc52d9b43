/* The operators that keep rows to be read again: WITH and its scans, recursion, and the inner side
 * of a loop. */
#include "exec/run/key_table.h"
#include "exec/run/operator.h"
#include "exec/run/stored_rows.h"

/* An operator's rows, as far as they have been asked for. */
typedef struct SharedState {
    Operator *source;
    Registers columns;
    Value *row;
    RowStore *store;
    uint64_t run;
    bool is_started;
    bool is_complete;

    /* For a recursive union: the rows of its last round, and which of its two stores that is. */
    RowStore *working;
    int round_parity;
} SharedState;

static void state_prepare(SharedState *state, Workspace *workspace, IntList columns)
{
    state->columns = registers_of(workspace, columns);
    state->row = ARENA_ARRAY(&workspace->arena, Value, columns.count);
    state->store = workspace_new_store(workspace, columns.count);
}

static void state_restart(SharedState *state)
{
    if (operator_can_reuse(state->source, &state->run))
        return;
    workspace_reset_store(state->source->workspace, state->store);
    state->is_started = state->is_complete = false;
}

static Status state_fill(SharedState *state, uint64_t count, Error *err)
{
    if (!state->is_started)
        TRY(operator_start(state->source, err));
    state->is_started = true;
    while (!state->is_complete && state->store->count < count) {
        bool found;
        TRY(operator_next(state->source, &found, err));
        state->is_complete = !found;
        if (found) {
            registers_read(state->columns, state->row);
            TRY(row_store_append(state->store, state->row, err));
        }
    }
    return STATUS_OK;
}

typedef struct Replay {
    Operator base;
    SharedState *state;
    Registers columns;
    Value *row;
    RowReader *readers[2]; /* A working scan has one for each of two stores. */
    uint64_t position;
} Replay;

static void replay_prepare(Replay *replay, SharedState *state, IntList columns)
{
    Workspace *workspace = replay->base.workspace;
    replay->state = state;
    replay->columns = registers_of(workspace, columns);
    replay->row = ARENA_ARRAY(&workspace->arena, Value, columns.count);
    replay->readers[0] = workspace_new_reader(workspace);
}

static Status replay_start(Operator *self, Error *err)
{
    ((Replay *)self)->position = 0;
    return workspace_check_interrupt(self->workspace, err);
}

static Status replay_row(Replay *replay, const RowStore *store, RowReader *reader, bool *found,
                         Error *err)
{
    *found = replay->position < store->count;
    if (*found) {
        TRY(row_store_read(store, reader, replay->position++, replay->row, err));
        registers_write(replay->columns, replay->row);
    }
    return STATUS_OK;
}

static Status shared_scan_prepare(Operator *self, UNUSED Error *err)
{
    Replay *replay = (Replay *)self;
    replay_prepare(replay, self->workspace->shared[self->node->shared->number],
                   self->node->columns);
    if (self->node->kind == PLAN_WORKING_SCAN)
        replay->readers[1] = workspace_new_reader(self->workspace);
    return STATUS_OK;
}

static Status shared_scan_next(Operator *self, bool *found, Error *err)
{
    Replay *replay = (Replay *)self;
    uint64_t needed = self->node->shared->is_eager ? UINT64_MAX : replay->position + 1;
    TRY(state_fill(replay->state, needed, err));
    return replay_row(replay, replay->state->store, replay->readers[0], found, err);
}

const OperatorKind shared_scan_operator = {sizeof(Replay), shared_scan_prepare, replay_start,
                                           .next = shared_scan_next};

static Status materialize_prepare(Operator *self, UNUSED Error *err)
{
    SharedState *state = ARENA_NEW(&self->workspace->arena, SharedState);
    state->source = self->input;
    state_prepare(state, self->workspace, self->node->carried);
    replay_prepare((Replay *)self, state, self->node->carried);
    return STATUS_OK;
}

/* All rows are taken at once, since replaying them overwrites the registers of their source. */
static Status materialize_start(Operator *self, Error *err)
{
    SharedState *state = ((Replay *)self)->state;
    if (!self->is_repeated) {
        state_restart(state);
        TRY(state_fill(state, UINT64_MAX, err));
    }
    return replay_start(self, err);
}

static Status materialize_next(Operator *self, bool *found, Error *err)
{
    Replay *replay = (Replay *)self;
    return replay_row(replay, replay->state->store, replay->readers[0], found, err);
}

const OperatorKind materialize_operator = {sizeof(Replay), materialize_prepare, materialize_start,
                                           .next = materialize_next};

typedef struct With {
    Operator base;
    SharedState *states;
} With;

static Status with_prepare(Operator *self, Error *err)
{
    Workspace *workspace = self->workspace;
    const PlanNode *node = self->node;
    SharedState *states = ARENA_ARRAY(&workspace->arena, SharedState, node->with.count);
    ((With *)self)->states = states;
    for (int i = 0; i < node->with.count; i++)
        workspace->shared[node->with.items[i]->number] = &states[i];
    for (int i = 0; i < node->with.count; i++) {
        state_prepare(&states[i], workspace, node->with.items[i]->columns);
        TRY(operator_create(workspace, node->with.items[i]->root, &states[i].source, err));
    }
    return operator_create(workspace, node->inputs.items[0], &self->input, err);
}

static Status with_start(Operator *self, Error *err)
{
    for (int i = 0; i < self->node->with.count; i++)
        state_restart(&((With *)self)->states[i]);
    return operator_start(self->input, err);
}

/* Writes that no one has read run last, the latest first, as in PostgreSQL. */
static Status with_next(Operator *self, bool *found, Error *err)
{
    TRY(operator_next(self->input, found, err));
    for (int i = self->node->with.count - 1; !*found && i >= 0; i--)
        if (self->node->with.items[i]->must_finish)
            TRY(state_fill(&((With *)self)->states[i], UINT64_MAX, err));
    return STATUS_OK;
}

const OperatorKind with_operator = {sizeof(With), with_prepare, with_start, with_next,
                                    .makes_own_input = true};

typedef struct Recursion {
    Operator base;
    SharedState *state;
    Operator *terms[2];
    Registers sources[2];
    int term;
    RowStore *rounds[2];
    int filling; /* Which of `rounds`; the other is the working one. */
    Keys keys;
    KeyTable *seen;
} Recursion;

static Status recursion_prepare(Operator *self, Error *err)
{
    Recursion *recursion = (Recursion *)self;
    Workspace *workspace = self->workspace;
    const PlanNode *node = self->node;
    recursion->state = workspace->shared[node->append.recursion->number];
    for (int i = 0; i < 2; i++) {
        recursion->sources[i] = registers_of(workspace, node->append.sources.items[i]);
        recursion->rounds[i] = workspace_new_store(workspace, node->columns.count);
    }
    if (!node->append.keeps_duplicates) {
        recursion->keys = keys_of(workspace, node->keys);
        recursion->seen = key_table_create(workspace, node->keys.count, 0);
    }
    recursion->terms[0] = self->input;
    return operator_create(workspace, node->inputs.items[1], &recursion->terms[1], err);
}

static Status begin_round(Recursion *recursion, int term, Error *err)
{
    recursion->term = term;
    recursion->state->working = recursion->rounds[recursion->filling];
    recursion->state->round_parity = recursion->filling;
    recursion->filling = !recursion->filling;
    workspace_reset_store(recursion->base.workspace, recursion->rounds[recursion->filling]);
    return operator_start(recursion->terms[term], err);
}

static Status recursion_start(Operator *self, Error *err)
{
    Recursion *recursion = (Recursion *)self;
    if (recursion->seen != NULL)
        key_table_clear(recursion->seen);
    return begin_round(recursion, 0, err);
}

static Status recursion_next(Operator *self, bool *found, Error *err)
{
    Recursion *recursion = (Recursion *)self;
    SharedState *state = recursion->state;
    for (;;) {
        RowStore *round = recursion->rounds[recursion->filling];
        TRY(operator_next(recursion->terms[recursion->term], found, err));
        if (!*found && round->count == 0)
            return STATUS_OK;
        if (!*found) {
            TRY(begin_round(recursion, 1, err));
            continue;
        }
        registers_read(recursion->sources[recursion->term], state->row);
        registers_write(state->columns, state->row);
        if (recursion->seen == NULL || key_table_add_new(recursion->seen, recursion->keys))
            return row_store_append(round, state->row, err);
    }
}

const OperatorKind recursive_union_operator = {sizeof(Recursion), recursion_prepare,
                                               recursion_start, .next = recursion_next};

static Status working_scan_next(Operator *self, bool *found, Error *err)
{
    Replay *replay = (Replay *)self;
    SharedState *state = replay->state;
    return replay_row(replay, state->working, replay->readers[state->round_parity], found, err);
}

const OperatorKind working_scan_operator = {sizeof(Replay), shared_scan_prepare, replay_start,
                                            .next = working_scan_next};
