/* Grouping, by hashing or over sorted rows.
 *
 * Once its table is full, the hashing kind sorts the rows of further groups, and goes on with those
 * as the sorted kind does.
 */
#include "exec/run/accumulator.h"
#include "exec/run/key_table.h"
#include "exec/run/operator.h"

typedef struct Grouping {
    Operator base;
    Accumulator *accumulators;
    int count;
    size_t state_bytes; /* Of all the accumulators, one after another. */
    Registers key_outputs;
    Arena *results;

    KeyRun run;
    uint8_t *states;
    bool has_ahead; /* The registers hold the first row of the next run. */
    bool owes_row;  /* Without keys there is a group even for no rows. */

    KeyTable *groups;
    KeyEntry *next_group;
    RowSorter *overflow;
    bool has_begun_overflow;
} Grouping;

static Status prepare(Operator *self, Error *err)
{
    Grouping *grouping = (Grouping *)self;
    Workspace *workspace = self->workspace;
    const PlanNode *node = self->node;
    grouping->count = node->computed.count;
    grouping->accumulators = ARENA_ARRAY(&workspace->arena, Accumulator, grouping->count);
    grouping->results = workspace_new_arena(workspace);
    Compiler compiler = compiler_make(workspace);
    for (int i = 0; i < grouping->count; i++) {
        TRY(accumulator_prepare(&grouping->accumulators[i], &compiler, node->computed.items[i].expr,
                                grouping->results, err));
        grouping->state_bytes += accumulator_state_size(&grouping->accumulators[i]);
    }
    Keys keys = keys_of(workspace, node->keys);
    grouping->key_outputs = registers_of(workspace, node->columns);
    grouping->run = key_run_make(workspace, keys);
    grouping->states = arena_allocate(&workspace->arena, grouping->state_bytes);
    if (node->kind == PLAN_HASH_AGGREGATE) {
        grouping->groups = key_table_create(workspace, keys.count, grouping->state_bytes);
        grouping->overflow =
            row_sorter_create(workspace, keys, registers_of(workspace, self->input->node->carried));
    }
    return STATUS_OK;
}

static inline Status add_row(Grouping *grouping, uint8_t *state, Arena *arena, Error *err)
{
    for (int i = 0; i < grouping->count; i++) {
        TRY(accumulator_add(&grouping->accumulators[i], state, arena, err));
        state += accumulator_state_size(&grouping->accumulators[i]);
    }
    return STATUS_OK;
}

static Status yield_group(Grouping *grouping, const Value *keys, uint8_t *state, Arena *arena,
                          Error *err)
{
    Operator *self = &grouping->base;
    registers_write(grouping->key_outputs, keys);
    arena_reset(grouping->results);
    for (int i = 0; i < grouping->count; i++) {
        Value *result = &self->workspace->registers[self->node->computed.items[i].column];
        TRY(accumulator_finish(&grouping->accumulators[i], state, arena, result, err));
        state += accumulator_state_size(&grouping->accumulators[i]);
    }
    return STATUS_OK;
}

static inline Status read_ahead(Grouping *grouping, Error *err)
{
    if (grouping->overflow != NULL)
        return row_sorter_next(grouping->overflow, &grouping->has_ahead, err);
    return operator_next(grouping->base.input, &grouping->has_ahead, err);
}

static Status sorted_start(Operator *self, Error *err)
{
    Grouping *grouping = (Grouping *)self;
    grouping->owes_row = self->node->keys.count == 0;
    TRY(operator_start(self->input, err));
    return read_ahead(grouping, err);
}

static Status sorted_next(Operator *self, bool *found, Error *err)
{
    Grouping *grouping = (Grouping *)self;
    *found = grouping->has_ahead || grouping->owes_row;
    if (!*found)
        return STATUS_OK;
    KeyRun *run = &grouping->run;
    grouping->owes_row = false;
    key_run_begin(run);
    memset(grouping->states, 0, grouping->state_bytes);
    while (grouping->has_ahead && (run->keys.count == 0 || key_run_continues(run))) {
        TRY(add_row(grouping, grouping->states, run->arena, err));
        TRY(read_ahead(grouping, err));
    }
    return yield_group(grouping, run->values, grouping->states, run->arena, err);
}

static Status hash_start(Operator *self, Error *err)
{
    Grouping *grouping = (Grouping *)self;
    KeyTable *groups = grouping->groups;
    Keys keys = grouping->run.keys;
    key_table_clear(groups);
    row_sorter_clear(grouping->overflow);
    TRY(operator_start(self->input, err));
    FOR_EACH_ROW (self->input, err) {
        uint64_t hash = keys_hash(keys);
        KeyEntry *group = key_table_find(groups, keys, hash);
        if (group == NULL && key_table_size(groups) > workspace_hash_bytes(self->workspace)) {
            operator_note_spill(self);
            TRY(row_sorter_add(grouping->overflow, err));
            continue;
        }
        if (group == NULL)
            group = key_table_add(groups, keys, hash);
        TRY(add_row(grouping, key_table_block(groups, group), &groups->arena, err));
    }
    grouping->next_group = groups->first;
    grouping->has_begun_overflow = false;
    return STATUS_OK;
}

static Status hash_next(Operator *self, bool *found, Error *err)
{
    Grouping *grouping = (Grouping *)self;
    KeyEntry *group = grouping->next_group;
    if (group != NULL) {
        *found = true;
        grouping->next_group = group->later;
        return yield_group(grouping, group->keys, key_table_block(grouping->groups, group),
                           &grouping->groups->arena, err);
    }
    if (!grouping->has_begun_overflow) {
        grouping->has_begun_overflow = true;
        key_table_clear(grouping->groups);
        TRY(row_sorter_finish(grouping->overflow, err));
        TRY(read_ahead(grouping, err));
    }
    return sorted_next(self, found, err);
}

const OperatorKind sorted_aggregate_operator = {sizeof(Grouping), prepare, sorted_start,
                                                .next = sorted_next};
const OperatorKind hash_aggregate_operator = {sizeof(Grouping), prepare, hash_start,
                                              .next = hash_next};
