/* Whether each protocol admits a schedule. A locking protocol does if there is any placing of the
 * lock and unlock steps that obeys it. */
#include "exec/schedule/schedule.h"

/* Whether an earlier step of another transaction makes the protocol stop at a later one. */
typedef bool Obstacle(const Schedule *schedule, int earlier, int later);

static Status find_obstacle(const Schedule *schedule, Obstacle *obstructs, const char *reason,
                            Verdict *verdict)
{
    const ScheduleStep *steps = schedule->steps.items;
    for (int later = 0; later < schedule->steps.count; later++)
        for (int earlier = later - 1; earlier >= 0; earlier--)
            if (steps[earlier].transaction != steps[later].transaction &&
                obstructs(schedule, earlier, later))
                return verdict_fails_at(schedule, later, reason, earlier, verdict);
    return verdict_holds(verdict);
}

static bool holds_lock(const Schedule *schedule, int earlier, int later)
{
    const ScheduleStep *steps = schedule->steps.items;
    return steps_conflict(steps[earlier], steps[later]) &&
           schedule->ends[steps[earlier].transaction] > later;
}

static bool is_younger(const Schedule *schedule, int earlier, int later)
{
    const ScheduleStep *steps = schedule->steps.items;
    return steps_conflict(steps[earlier], steps[later]) &&
           steps[earlier].transaction > steps[later].transaction;
}

static bool is_younger_and_reads(const Schedule *schedule, int earlier, int later)
{
    const ScheduleStep *steps = schedule->steps.items;
    return is_younger(schedule, earlier, later) && steps[earlier].action != steps[later].action;
}

/* A younger read took a version that this write should have come after, or that it changes. */
static bool has_read_past(const Schedule *schedule, int earlier, int later)
{
    const ScheduleStep *steps = schedule->steps.items;
    if (steps[earlier].action != 'r' || !is_younger(schedule, earlier, later))
        return false;
    for (int i = 0; i < earlier; i++) {
        int writer = steps[i].transaction;
        if (steps[i].action == 'w' && steps[i].item == steps[later].item &&
            writer > steps[later].transaction && writer <= steps[earlier].transaction &&
            (schedule_commits(schedule, writer) || schedule->ends[writer] > earlier))
            return false;
    }
    return true;
}

/* `later` commits, and `earlier` is a write, committed while that ran, of an item it so touched. */
static bool overlaps(const Schedule *schedule, int earlier, int later, char action)
{
    const ScheduleStep *steps = schedule->steps.items;
    int commit = schedule->ends[steps[earlier].transaction];
    if (steps[later].action != 'c' || steps[earlier].action != 'w' || commit > later ||
        steps[commit].action != 'c')
        return false;
    bool had_begun = false;
    for (int i = 0; i < later; i++) {
        if (steps[i].transaction != steps[later].transaction)
            continue;
        had_begun |= i < commit;
        if (had_begun && steps[i].action == action && steps[i].item == steps[earlier].item)
            return true;
    }
    return false;
}

static bool spoils_read(const Schedule *schedule, int earlier, int later)
{
    return overlaps(schedule, earlier, later, 'r');
}

static bool commits_first(const Schedule *schedule, int earlier, int later)
{
    return overlaps(schedule, earlier, later, 'w');
}

#define PROTOCOL(name, obstacle, reason)                                                           \
    Status schedule_##name(const Schedule *schedule, Verdict *verdict, UNUSED Error *err)          \
    {                                                                                              \
        return find_obstacle(schedule, obstacle, reason, verdict);                                 \
    }

PROTOCOL(strict_two_phase_locking, holds_lock, "it would wait for a lock that is still held")
PROTOCOL(timestamp_ordering, is_younger, "a younger transaction came first")
PROTOCOL(thomas_write_rule, is_younger_and_reads, "a younger transaction came first")
PROTOCOL(multiversion_timestamp_ordering, has_read_past,
         "a younger transaction has read the version that it would supersede")
PROTOCOL(validation, spoils_read, "an item it read was written by one that committed while it ran")
PROTOCOL(snapshot_isolation, commits_first,
         "an item it wrote was written by one that committed while it ran")

typedef Status PrefixTest(const Schedule *schedule, int length, bool *is_admitted, Error *err);

/* Whatever admits a schedule admits its prefixes, so the first step that fails can be bisected. */
static Status find_first_failure(const Schedule *schedule, PrefixTest *test, const char *reason,
                                 Verdict *verdict, Error *err)
{
    int admitted = 0;
    for (int refused = schedule->steps.count + 1; admitted + 1 < refused;) {
        int length = (admitted + refused) / 2;
        bool is_admitted;
        TRY(test(schedule, length, &is_admitted, err));
        *(is_admitted ? &admitted : &refused) = length;
    }
    return admitted == schedule->steps.count
               ? verdict_holds(verdict)
               : verdict_fails_at(schedule, admitted, reason, -1, verdict);
}

/* Each transaction needs a lock point, at which it holds all its locks. For two steps that
 * conflict, the first's point comes before the second step, and before the second's point, which
 * comes after the first step. */
static Status has_lock_points(const Schedule *schedule, int length, bool *is_admitted,
                              UNUSED Error *err)
{
    const ScheduleStep *steps = schedule->steps.items;
    int count = schedule->numbers.count;
    uint64_t before[SCHEDULE_TRANSACTIONS_MAX] = {0};
    int after_step[SCHEDULE_TRANSACTIONS_MAX];
    int before_step[SCHEDULE_TRANSACTIONS_MAX];
    for (int i = 0; i < SCHEDULE_TRANSACTIONS_MAX; i++) {
        after_step[i] = -1;
        before_step[i] = length;
    }
    for (int later = 0; later < length; later++) {
        for (int earlier = 0; earlier < later; earlier++) {
            int first = steps[earlier].transaction;
            int second = steps[later].transaction;
            if (!steps_conflict(steps[earlier], steps[later]))
                continue;
            before[second] |= transaction_bit(first);
            before_step[first] = MIN(before_step[first], later);
            after_step[second] = MAX(after_step[second], earlier);
        }
    }
    for (int via = 0; via < count; via++)
        for (int i = 0; i < count; i++)
            before[i] |= before[i] & transaction_bit(via) ? before[via] : 0;
    *is_admitted = true;
    for (int second = 0; second < count; second++) {
        *is_admitted &= !(before[second] & transaction_bit(second));
        for (int first = 0; first < count; first++)
            if (first == second || (before[second] & transaction_bit(first)))
                *is_admitted &= after_step[first] < before_step[second];
    }
    return STATUS_OK;
}

Status schedule_two_phase_locking(const Schedule *schedule, Verdict *verdict, Error *err)
{
    return find_first_failure(schedule, has_lock_points,
                              "no placing of locks in two phases allows it", verdict, err);
}

/* A transaction's steps on an item: -1 if it has none. */
typedef struct Use {
    int first;
    int last;
    bool is_locked; /* The item is in the least subtree that holds all the transaction's items. */
} Use;

/* Two transactions take all the nodes they share in the same order. So orders of transactions are
 * tried, and each locks and unlocks as early as those before it allow. */
typedef struct TreeSearch {
    const Schedule *schedule;
    Use *uses[TREE_TRANSACTIONS_MAX];
    int *free_after[TREE_TRANSACTIONS_MAX + 1]; /* For each item, once so many are placed. */
} TreeSearch;

/* False if the items are in several trees. */
static bool mark_subtree(const Schedule *schedule, Use *uses, int *below)
{
    int used_count = 0;
    memset(below, 0, schedule->items.count * sizeof *below);
    for (int item = 0; item < schedule->items.count; item++) {
        used_count += uses[item].first >= 0;
        for (int node = item; uses[item].first >= 0 && node >= 0;
             node = schedule->parents.items[node])
            below[node]++;
    }
    for (int item = 0; item < schedule->items.count; item++) {
        int parent = schedule->parents.items[item];
        uses[item].is_locked |= uses[item].first >= 0;
        if (below[item] == 0 || below[item] == used_count)
            continue;
        if (parent < 0)
            return false;
        uses[item].is_locked = uses[parent].is_locked = true;
    }
    return true;
}

static void take_nodes(const Schedule *schedule, const Use *uses, const int *free_after, int *then,
                       bool *fits)
{
    const int *parents = schedule->parents.items;
    memcpy(then, free_after, schedule->items.count * sizeof *then);
    *fits = true;
    for (int item = 0; item < schedule->items.count && *fits; item++) {
        int locked_after = -1;
        for (int node = item; node >= 0 && uses[node].is_locked; node = parents[node])
            locked_after = MAX(locked_after, free_after[node]);
        if (!uses[item].is_locked)
            continue;
        *fits = uses[item].first < 0 || locked_after < uses[item].first;
        then[item] = MAX(then[item], MAX(locked_after, uses[item].last));
        if (parents[item] >= 0 && uses[parents[item]].is_locked)
            then[parents[item]] = MAX(then[parents[item]], locked_after);
    }
}

static Status place_rest(TreeSearch *search, uint64_t placed, bool *is_admitted, Error *err)
{
    const Schedule *schedule = search->schedule;
    int depth = __builtin_popcountll(placed);
    TRY(interrupt_check(schedule->interrupt, err));
    /* Nodes only come free later as more are placed, so one that does not fit now never will. */
    for (int pass = 0; pass < 2; pass++) {
        for (int next = 0; next < schedule->numbers.count; next++) {
            if (placed & transaction_bit(next))
                continue;
            take_nodes(schedule, search->uses[next], search->free_after[depth],
                       search->free_after[depth + 1], is_admitted);
            if (pass == 1)
                TRY(place_rest(search, placed | transaction_bit(next), is_admitted, err));
            if (*is_admitted == (pass == 1))
                return STATUS_OK;
        }
    }
    *is_admitted = depth == schedule->numbers.count;
    return STATUS_OK;
}

static Status has_tree_locks(const Schedule *schedule, int length, bool *is_admitted, Error *err)
{
    int item_count = schedule->items.count;
    TreeSearch search = {.schedule = schedule};
    search.free_after[0] = ARENA_ARRAY(schedule->arena, int, item_count);
    for (int i = 1; i <= schedule->numbers.count; i++)
        search.free_after[i] = ARENA_ARRAY(schedule->arena, int, item_count);
    for (int transaction = 0; transaction < schedule->numbers.count; transaction++) {
        Use *uses = search.uses[transaction] = ARENA_ARRAY(schedule->arena, Use, item_count);
        for (int item = 0; item < item_count; item++)
            uses[item] = (Use){-1, -1, false};
        for (int i = 0; i < length; i++) {
            ScheduleStep step = schedule->steps.items[i];
            if (step.transaction == transaction && step.item >= 0)
                uses[step.item] =
                    (Use){uses[step.item].first < 0 ? i : uses[step.item].first, i, false};
        }
        *is_admitted = mark_subtree(schedule, uses, search.free_after[0]);
        if (!*is_admitted)
            return STATUS_OK;
    }
    for (int item = 0; item < item_count; item++)
        search.free_after[0][item] = -1;
    return place_rest(&search, 0, is_admitted, err);
}

Status schedule_tree_protocol(const Schedule *schedule, Verdict *verdict, Error *err)
{
    if (schedule->numbers.count > TREE_TRANSACTIONS_MAX)
        return verdict_undecided(schedule, TREE_TRANSACTIONS_MAX, verdict);
    return find_first_failure(schedule, has_tree_locks,
                              "no placing of locks down the tree allows it", verdict, err);
}
