/* A counter logs a value some draws ahead, so most draws write nothing. */
#include "mvcc/state.h"

enum {
    DRAWS_LOGGED_AHEAD = 32
};

static RedoChange change_for(TreeId id, const CounterState *state)
{
    return (RedoChange){REDO_SET_COUNTER, id, (uint64_t)state->value,
                        bytes_make(&state->is_used, 1)};
}

/* Inside the gate, so that a checkpoint has the state of the last record before its position. */
static Status hold(Transaction *transaction, TreeId id, Counter **counter, Error *err)
{
    Tree *tree;
    TRY(forest_require(&transaction->engine->forest, id, TREE_COUNTER, &tree, err));
    *counter = &tree->counter;
    gate_enter(&transaction->pass);
    pthread_mutex_lock(&tree->counter.mutex);
    return STATUS_OK;
}

static void let_go(Transaction *transaction, Counter *counter)
{
    transaction->counters_end = MAX(transaction->counters_end, counter->log_end);
    pthread_mutex_unlock(&counter->mutex);
    gate_leave(&transaction->pass);
}

static Status log_state(Transaction *transaction, TreeId id, Counter *counter, CounterState state,
                        uint64_t draws, Error *err)
{
    RedoChange change = change_for(id, &state);
    TRY(redo_log_alone(transaction->engine->directory.wal, &change, &counter->log_end, err));
    counter->logged = state;
    counter->draws_logged = draws;
    return STATUS_OK;
}

/* False, changing nothing, at the limit. */
static bool step(CounterState *state, const CounterRule *rule)
{
    int64_t next = state->value;
    if (state->is_used && (__builtin_add_overflow(next, rule->step, &next) ||
                           (rule->step > 0 ? next > rule->maximum : next < rule->minimum)))
        return false;
    *state = (CounterState){next, true};
    return true;
}

static bool rules_equal(const CounterRule *a, const CounterRule *b)
{
    return a->step == b->step && a->minimum == b->minimum && a->maximum == b->maximum;
}

static Status draw(Transaction *transaction, TreeId id, Counter *counter, const CounterRule *rule,
                   bool *exhausted, Error *err)
{
    CounterState next = counter->state;
    bool is_at_limit = !step(&next, rule);
    *exhausted = is_at_limit && !rule->cycles;
    if (*exhausted)
        return STATUS_OK;
    if (is_at_limit)
        next.value = rule->step > 0 ? rule->minimum : rule->maximum;

    if (counter->draws_logged == 0 || !rules_equal(&counter->rule, rule)) {
        CounterState ahead = next;
        uint64_t draws = 1;
        while (draws <= DRAWS_LOGGED_AHEAD && step(&ahead, rule))
            draws++;
        TRY(log_state(transaction, id, counter, ahead, draws, err));
        counter->rule = *rule;
    }
    counter->draws_logged--;
    counter->state = next;
    return STATUS_OK;
}

Status counter_next(Transaction *transaction, TreeId counter, const CounterRule *rule,
                    int64_t *value, bool *exhausted, Error *err)
{
    Counter *held;
    TRY(hold(transaction, counter, &held, err));
    Status status = draw(transaction, counter, held, rule, exhausted, err);
    *value = held->state.value;
    let_go(transaction, held);
    return status;
}

Status counter_set(Transaction *transaction, TreeId counter, CounterState state, Error *err)
{
    Counter *held;
    TRY(hold(transaction, counter, &held, err));
    Status status = log_state(transaction, counter, held, state, 0, err);
    if (status == STATUS_OK)
        held->state = state;
    let_go(transaction, held);
    return status;
}

Status counter_get(Transaction *transaction, TreeId counter, CounterState *state, Error *err)
{
    Counter *held;
    TRY(hold(transaction, counter, &held, err));
    *state = held->state;
    let_go(transaction, held);
    return STATUS_OK;
}

/* Their own records come before the commit that creates them, so recovery passes those by. */
Status counters_prepare_commit(Transaction *transaction, Error *err)
{
    Reader ids = reader_make(buffer_bytes(&transaction->new_counters));
    while (ids.rest.length > 0) {
        TreeId id = reader_le64(&ids);
        const Tree *tree = forest_find(&transaction->engine->forest, id);
        if (tree != NULL && tree->kind == TREE_COUNTER)
            TRY(transaction_log(transaction, change_for(id, &tree->counter.logged), err));
    }
    return STATUS_OK;
}
