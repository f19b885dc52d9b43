/* Holds the schedule checker against brute force, and against the inclusions between classes. */
#include "base/buffer.h"
#include "base/hash_map.h"
#include "base/random.h"
#include "exec/schedule/schedule.h"
#include "tests/unit/unit.h"

enum {
    ROUNDS = 1500,
    SEARCHED_ROUNDS = 150,
    TRANSACTIONS = 4,
    ITEMS = 3,
};

static Interrupt interrupt;

static Schedule random_schedule(Random *random, int transactions, int step_count, Arena *arena)
{
    Buffer text = buffer_in(arena);
    bool has_ended[TRANSACTIONS] = {0};
    for (int i = 0; i < step_count; i++) {
        int transaction = (int)random_below(random, transactions);
        char action = "rrrrwwwwwwca"[random_below(random, 12)];
        if (has_ended[transaction])
            continue;
        has_ended[transaction] = action == 'c' || action == 'a';
        buffer_format(&text, " %c%d", action, transaction + 1);
        if (!has_ended[transaction])
            buffer_format(&text, "(%c)", (int)('A' + random_below(random, ITEMS)));
    }
    Schedule schedule;
    Error err;
    assert_ok(schedule_parse(buffer_bytes(&text), arena, &interrupt, &schedule, &err));
    const char *tree = random_below(random, 2) ? "A>B, A>C" : "A>B>C";
    assert_ok(schedule_parse_tree(&schedule, bytes_from_string(tree), &err));
    return schedule;
}

static bool holds(const Schedule *schedule, ScheduleProperty *property)
{
    Verdict verdict;
    Error err;
    assert_ok(property(schedule, &verdict, &err));
    assert_false(verdict.is_undecided);
    return verdict.holds;
}

/* Runs the committed steps in the order of `keys`, and notes which write each read and item ends
 * up with. */
static Bytes observe(const Schedule *schedule, const int *keys)
{
    int count = schedule->steps.count;
    int *seen = ARENA_ARRAY(schedule->arena, int, count + ITEMS);
    for (int key = 0; key < TRANSACTIONS; key++) {
        for (int i = 0; i < count; i++) {
            ScheduleStep step = schedule->steps.items[i];
            if (keys[step.transaction] != key || !schedule_commits(schedule, step.transaction))
                continue;
            if (step.action == 'w')
                seen[count + step.item] = i + 1;
            if (step.action == 'r')
                seen[i] = seen[count + step.item];
        }
    }
    return bytes_make(seen, (count + ITEMS) * sizeof *seen);
}

static bool keeps_conflicts(const Schedule *schedule, const int *keys)
{
    const ScheduleStep *steps = schedule->steps.items;
    for (int later = 0; later < schedule->steps.count; later++)
        for (int earlier = 0; earlier < later; earlier++)
            if (steps_conflict(steps[earlier], steps[later]) &&
                schedule_commits(schedule, steps[earlier].transaction) &&
                schedule_commits(schedule, steps[later].transaction) &&
                keys[steps[earlier].transaction] > keys[steps[later].transaction])
                return false;
    return true;
}

static void test_serializability_against_every_order(UNUSED void **state)
{
    Random random = {1};
    int only_view = 0;
    for (int round = 0; round < ROUNDS; round++) {
        Arena arena = {0};
        Schedule schedule = random_schedule(&random, TRANSACTIONS, 10, &arena);
        Bytes written = observe(&schedule, (int[TRANSACTIONS]){0});
        bool by_conflict = false;
        bool by_view = false;
        for (int code = 0; code < 256; code++) {
            int keys[] = {code & 3, code >> 2 & 3, code >> 4 & 3, code >> 6};
            if ((1 << keys[0] | 1 << keys[1] | 1 << keys[2] | 1 << keys[3]) != 15)
                continue;
            by_conflict |= keeps_conflicts(&schedule, keys);
            by_view |= bytes_equal(observe(&schedule, keys), written);
        }
        assert_int_equal(holds(&schedule, schedule_conflict_serializable), by_conflict);
        assert_int_equal(holds(&schedule, schedule_precedence_graph), by_conflict);
        assert_int_equal(holds(&schedule, schedule_view_serializable), by_view);
        only_view += by_view && !by_conflict;
        arena_release(&arena);
    }
    assert_true(only_view > 0);
}

enum {
    UNLOCKED,
    SHARED,
    EXCLUSIVE,
    RELEASED,
};

typedef struct Locks {
    uint8_t position;
    uint8_t modes[TRANSACTIONS][ITEMS];
    uint8_t has_turned[TRANSACTIONS]; /* It has unlocked, or under the tree protocol locked. */
} Locks;

static bool may_change(const Schedule *schedule, const Locks *locks, bool by_tree, int who,
                       int item, int mode)
{
    int held = locks->modes[who][item];
    if (mode == RELEASED || (mode == SHARED && held == EXCLUSIVE))
        return (held == SHARED || held == EXCLUSIVE) && (!by_tree || mode == RELEASED);
    for (int other = 0; other < TRANSACTIONS; other++) {
        int theirs = locks->modes[other][item];
        if (other != who && (theirs == EXCLUSIVE || (theirs == SHARED && mode == EXCLUSIVE)))
            return false;
    }
    int parent = schedule->parents.items[item];
    if (!by_tree)
        return held < mode && !locks->has_turned[who];
    return held == UNLOCKED && mode == EXCLUSIVE &&
           (!locks->has_turned[who] || (parent >= 0 && locks->modes[who][parent] == EXCLUSIVE));
}

/* Tries every lock and unlock at every point. */
static bool can_finish(const Schedule *schedule, Locks locks, bool by_tree, HashMap *visited)
{
    for (; locks.position < schedule->steps.count; locks.position++) {
        ScheduleStep step = schedule->steps.items[locks.position];
        int held = step.item < 0 ? EXCLUSIVE : locks.modes[step.transaction][step.item];
        if (held != EXCLUSIVE && (held != SHARED || step.action == 'w'))
            break;
    }
    if (locks.position == schedule->steps.count)
        return true;
    if (hash_map_get(visited, bytes_make(&locks, sizeof locks)) != NULL)
        return false;
    hash_map_put(visited, arena_copy_bytes(schedule->arena, bytes_make(&locks, sizeof locks)),
                 visited);
    for (int choice = 0; choice < schedule->numbers.count * ITEMS * 3; choice++) {
        int who = choice / 3 / ITEMS;
        int item = choice / 3 % ITEMS;
        int mode = SHARED + choice % 3;
        if (!may_change(schedule, &locks, by_tree, who, item, mode))
            continue;
        Locks next = locks;
        next.has_turned[who] |= by_tree || mode == RELEASED || mode < locks.modes[who][item];
        next.modes[who][item] = !by_tree && mode == RELEASED ? UNLOCKED : mode;
        if (can_finish(schedule, next, by_tree, visited))
            return true;
    }
    return false;
}

static void test_locking_against_every_placing(UNUSED void **state)
{
    Random random = {2};
    int admitted[2] = {0};
    for (int round = 0; round < SEARCHED_ROUNDS; round++) {
        Arena arena = {0};
        Schedule schedule = random_schedule(&random, 3, 6, &arena);
        for (int by_tree = 0; by_tree < 2; by_tree++) {
            HashMap visited = hash_map_in(&arena);
            bool expected = can_finish(&schedule, (Locks){0}, by_tree, &visited);
            assert_int_equal(
                holds(&schedule, by_tree ? schedule_tree_protocol : schedule_two_phase_locking),
                expected);
            admitted[by_tree] += expected;
        }
        arena_release(&arena);
    }
    assert_in_range(admitted[0], 1, SEARCHED_ROUNDS - 1);
    assert_in_range(admitted[1], 1, SEARCHED_ROUNDS - 1);
}

static void test_inclusions_are_proper(UNUSED void **state)
{
    static ScheduleProperty *const inclusions[][2] = {
        {schedule_conflict_serializable, schedule_view_serializable},
        {schedule_strict, schedule_cascadeless},
        {schedule_cascadeless, schedule_recoverable},
        {schedule_strict_two_phase_locking, schedule_strict},
        {schedule_strict_two_phase_locking, schedule_two_phase_locking},
        {schedule_two_phase_locking, schedule_conflict_serializable},
        {schedule_tree_protocol, schedule_conflict_serializable},
        {schedule_timestamp_ordering, schedule_conflict_serializable},
        {schedule_timestamp_ordering, schedule_thomas_write_rule},
        {schedule_thomas_write_rule, schedule_multiversion_timestamp_ordering},
    };
    for (size_t i = 0; i < COUNT_OF(inclusions); i++) {
        Random random = {3};
        int only_outer = 0;
        for (int round = 0; round < ROUNDS; round++) {
            Arena arena = {0};
            Schedule schedule = random_schedule(&random, TRANSACTIONS, 8, &arena);
            bool inner = holds(&schedule, inclusions[i][0]);
            bool outer = holds(&schedule, inclusions[i][1]);
            assert_true(outer || !inner);
            only_outer += outer && !inner;
            arena_release(&arena);
        }
        assert_true(only_outer > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_serializability_against_every_order),
        cmocka_unit_test(test_locking_against_every_placing),
        cmocka_unit_test(test_inclusions_are_proper),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
