/* Serializability, which looks only at transactions that commit, and recoverability. */
#include "base/buffer.h"
#include "exec/schedule/schedule.h"

typedef struct Precedence {
    uint64_t members;
    uint64_t before[SCHEDULE_TRANSACTIONS_MAX];
} Precedence;

static Precedence precedence_of(const Schedule *schedule)
{
    const ScheduleStep *steps = schedule->steps.items;
    Precedence graph = {0};
    for (int i = 0; i < schedule->numbers.count; i++)
        graph.members |= schedule_commits(schedule, i) ? transaction_bit(i) : 0;
    for (int later = 0; later < schedule->steps.count; later++)
        for (int earlier = 0; earlier < later; earlier++)
            if (steps_conflict(steps[earlier], steps[later]))
                graph.before[steps[later].transaction] |=
                    transaction_bit(steps[earlier].transaction) & graph.members;
    return graph;
}

static const char *listing(const Schedule *schedule, IntList transactions, const char *separator)
{
    Buffer text = buffer_in(schedule->arena);
    for (int i = 0; i < transactions.count; i++)
        buffer_format(&text, "%sT%d", i > 0 ? separator : "",
                      schedule->numbers.items[transactions.items[i]]);
    return buffer_string(&text);
}

/* Each of `stuck` has another of them before it, so walking back must come round. */
static IntList find_cycle(const Precedence *graph, uint64_t stuck, Arena *arena)
{
    int successors[SCHEDULE_TRANSACTIONS_MAX] = {0};
    int at = __builtin_ctzll(stuck);
    for (uint64_t seen = 0; !(seen & transaction_bit(at));) {
        int previous = __builtin_ctzll(graph->before[at] & stuck);
        seen |= transaction_bit(at);
        successors[previous] = at;
        at = previous;
    }
    IntList cycle = {0};
    for (int next = at; cycle.count == 0 || next != at; next = successors[next])
        LIST_APPEND(arena, &cycle, next);
    LIST_APPEND(arena, &cycle, at);
    return cycle;
}

Status schedule_conflict_serializable(const Schedule *schedule, Verdict *verdict, UNUSED Error *err)
{
    Precedence graph = precedence_of(schedule);
    IntList order = {0};
    uint64_t left = graph.members;
    for (int i = 0; i < schedule->numbers.count; i++) {
        if ((left & transaction_bit(i)) && !(graph.before[i] & left)) {
            LIST_APPEND(schedule->arena, &order, i);
            left &= ~transaction_bit(i);
            i = -1;
        }
    }
    *verdict = (Verdict){.holds = left == 0, .detail = listing(schedule, order, ", ")};
    if (!verdict->holds)
        verdict->detail = listing(schedule, find_cycle(&graph, left, schedule->arena), " -> ");
    return STATUS_OK;
}

static void draw_edge(const Schedule *schedule, int from, int to, Buffer *text)
{
    const ScheduleStep *steps = schedule->steps.items;
    bool *is_named = ARENA_ARRAY(schedule->arena, bool, schedule->items.count);
    const char *separator = "";
    buffer_format(text, "  T%d -> T%d [label=\"", schedule->numbers.items[from],
                  schedule->numbers.items[to]);
    for (int later = 0; later < schedule->steps.count; later++) {
        for (int earlier = 0; steps[later].transaction == to && earlier < later; earlier++) {
            if (steps[earlier].transaction != from ||
                !steps_conflict(steps[earlier], steps[later]) || is_named[steps[later].item])
                continue;
            is_named[steps[later].item] = true;
            buffer_format(text, "%s%s", separator, schedule->items.items[steps[later].item]);
            separator = ", ";
        }
    }
    buffer_append_string(text, "\"];\n");
}

Status schedule_precedence_graph(const Schedule *schedule, Verdict *verdict, Error *err)
{
    Precedence graph = precedence_of(schedule);
    Buffer text = buffer_in(schedule->arena);
    buffer_append_string(&text, "digraph precedence {\n");
    for (uint64_t from = graph.members; from != 0; from &= from - 1) {
        int transaction = __builtin_ctzll(from);
        buffer_format(&text, "  T%d;\n", schedule->numbers.items[transaction]);
        for (uint64_t to = graph.members; to != 0; to &= to - 1)
            if (graph.before[__builtin_ctzll(to)] & transaction_bit(transaction))
                draw_edge(schedule, transaction, __builtin_ctzll(to), &text);
    }
    buffer_append_byte(&text, '}');
    TRY(schedule_conflict_serializable(schedule, verdict, err));
    verdict->detail = buffer_string(&text);
    return STATUS_OK;
}

/* The latest write of `item` before step `limit` by one of `writers`, or -1. */
static int last_write(const Schedule *schedule, int item, int limit, uint64_t writers)
{
    for (int i = limit - 1; i >= 0; i--) {
        ScheduleStep step = schedule->steps.items[i];
        if (step.action == 'w' && step.item == item &&
            (writers & transaction_bit(step.transaction)))
            return i;
    }
    return -1;
}

/* Whether a transaction may come next in a serial order depends only on the set before it. */
typedef struct ViewRules {
    uint64_t members;
    uint64_t needs[SCHEDULE_TRANSACTIONS_MAX];

    /* [writer][source]: readers that must be placed before the writer, once the source is. */
    uint64_t shielded[SCHEDULE_TRANSACTIONS_MAX][SCHEDULE_TRANSACTIONS_MAX];
} ViewRules;

/* False if no serial order gives the read its value. The final state counts as read by no one. */
static bool add_read(const Schedule *schedule, ViewRules *rules, int item, int at)
{
    int size = schedule->steps.count;
    int reader = at < size ? schedule->steps.items[at].transaction : -1;
    int write = last_write(schedule, item, at, rules->members);
    int source = write >= 0 ? schedule->steps.items[write].transaction : -1;
    if (reader >= 0 && last_write(schedule, item, at, transaction_bit(reader)) >= 0)
        return source == reader;
    for (uint64_t rest = rules->members; rest != 0; rest &= rest - 1) {
        int writer = __builtin_ctzll(rest);
        if (writer == source || writer == reader ||
            last_write(schedule, item, size, transaction_bit(writer)) < 0)
            continue;
        if (reader < 0)
            rules->needs[source] |= transaction_bit(writer);
        else if (source < 0)
            rules->needs[writer] |= transaction_bit(reader);
        else
            rules->shielded[writer][source] |= transaction_bit(reader);
    }
    if (source < 0 || reader < 0)
        return true;
    rules->needs[reader] |= transaction_bit(source);
    return last_write(schedule, item, size, transaction_bit(source)) == write;
}

static bool may_follow(const ViewRules *rules, uint64_t placed, int next)
{
    uint64_t required = rules->needs[next];
    for (uint64_t rest = placed; rest != 0; rest &= rest - 1)
        required |= rules->shielded[next][__builtin_ctzll(rest)];
    return (required & ~placed) == 0;
}

/* `index` numbers the set `placed` among the subsets of the members. */
static bool complete_order(const ViewRules *rules, uint64_t placed, size_t index, bool *is_dead_end,
                           IntList *order)
{
    size_t member_bit = 1;
    for (uint64_t rest = rules->members; rest != 0 && !is_dead_end[index];
         rest &= rest - 1, member_bit <<= 1) {
        int next = __builtin_ctzll(rest);
        if ((index & member_bit) || !may_follow(rules, placed, next))
            continue;
        order->items[order->count++] = next;
        if (complete_order(rules, placed | transaction_bit(next), index | member_bit, is_dead_end,
                           order))
            return true;
        order->count--;
    }
    is_dead_end[index] = true;
    return placed == rules->members;
}

Status schedule_view_serializable(const Schedule *schedule, Verdict *verdict, Error *err)
{
    TRY(schedule_conflict_serializable(schedule, verdict, err));
    if (verdict->holds)
        return STATUS_OK;
    ViewRules *rules = ARENA_NEW(schedule->arena, ViewRules);
    rules->members = precedence_of(schedule).members;
    int count = __builtin_popcountll(rules->members);
    if (count > VIEW_TRANSACTIONS_MAX)
        return verdict_undecided(schedule, VIEW_TRANSACTIONS_MAX, verdict);
    for (int i = 0; i < schedule->steps.count; i++) {
        ScheduleStep step = schedule->steps.items[i];
        if (step.action == 'r' && schedule_commits(schedule, step.transaction) &&
            !add_read(schedule, rules, step.item, i))
            return verdict_fails_at(schedule, i, "no serial order lets it read that write", -1,
                                    verdict);
    }
    for (int item = 0; item < schedule->items.count; item++)
        add_read(schedule, rules, item, schedule->steps.count);

    IntList order = {ARENA_ARRAY(schedule->arena, int, count), 0, count};
    verdict->holds =
        complete_order(rules, 0, 0, ARENA_ARRAY(schedule->arena, bool, (size_t)1 << count), &order);
    verdict->detail = verdict->holds ? listing(schedule, order, ", ")
                                     : "no serial order has the same reads and final writes";
    return STATUS_OK;
}

/* The write whose value a step meets, if it is another transaction's; else -1. */
static int foreign_write(const Schedule *schedule, int at)
{
    ScheduleStep step = schedule->steps.items[at];
    uint64_t standing = 0;
    for (int i = 0; i < schedule->numbers.count; i++)
        if (schedule_commits(schedule, i) || schedule->ends[i] > at)
            standing |= transaction_bit(i);
    int write = last_write(schedule, step.item, at, standing);
    return write >= 0 && schedule->steps.items[write].transaction != step.transaction ? write : -1;
}

static int end_of_step(const Schedule *schedule, int step)
{
    return schedule->ends[schedule->steps.items[step].transaction];
}

Status schedule_recoverable(const Schedule *schedule, Verdict *verdict, UNUSED Error *err)
{
    int earliest = schedule->steps.count;
    int cause = -1;
    for (int i = 0; i < schedule->steps.count; i++) {
        int write = schedule->steps.items[i].action == 'r' ? foreign_write(schedule, i) : -1;
        int end = end_of_step(schedule, i);
        if (write >= 0 && end < earliest && schedule->steps.items[end].action == 'c' &&
            (end_of_step(schedule, write) > end ||
             !schedule_commits(schedule, schedule->steps.items[write].transaction))) {
            earliest = end;
            cause = write;
        }
    }
    if (cause < 0)
        return verdict_holds(verdict);
    return verdict_fails_at(schedule, earliest, "it has read a write that has not committed", cause,
                            verdict);
}

static Status avoids_dirty_data(const Schedule *schedule, const char *actions, Verdict *verdict)
{
    for (int i = 0; i < schedule->steps.count; i++) {
        char action = schedule->steps.items[i].action;
        int write = strchr(actions, action) ? foreign_write(schedule, i) : -1;
        if (write >= 0 && end_of_step(schedule, write) > i)
            return verdict_fails_at(schedule, i,
                                    action == 'r' ? "it reads a write that has not committed"
                                                  : "it overwrites a write that has not committed",
                                    write, verdict);
    }
    return verdict_holds(verdict);
}

Status schedule_cascadeless(const Schedule *schedule, Verdict *verdict, UNUSED Error *err)
{
    return avoids_dirty_data(schedule, "r", verdict);
}

Status schedule_strict(const Schedule *schedule, Verdict *verdict, UNUSED Error *err)
{
    return avoids_dirty_data(schedule, "rw", verdict);
}
