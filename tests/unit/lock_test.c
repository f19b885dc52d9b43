#include <pthread.h>
#include <sched.h>

#include "base/random.h"
#include "mvcc/lock/inspect.h"
#include "tests/unit/unit.h"

enum {
    PARTY_COUNT = 6
};

/* A locker, with a thread for a request that is expected to wait. */
typedef struct Party {
    Locker *locker;
    Interrupt interrupt;
    pthread_t thread;
    LockTag tag;
    LockMode mode;
    const RowWriter *writer;
    Status status;
    Error err;
} Party;

static LockManager *manager;
static Party parties[PARTY_COUNT];
static Party *const a = &parties[0];
static Party *const b = &parties[1];
static Party *const c = &parties[2];
static Party *const d = &parties[3];

static const LockTag first = {LOCK_ON_RELATION, 1, 100};
static const LockTag second = {LOCK_ON_RELATION, 1, 200};
static const LockTag row = {LOCK_ON_ROW, 7, 70};

static int set_up(void **state UNUSED)
{
    manager = lock_manager_create();
    for (int i = 0; i < PARTY_COUNT; i++) {
        parties[i] = (Party){0};
        parties[i].locker = locker_create(manager, i + 1, &parties[i].interrupt);
    }
    return 0;
}

static int tear_down(void **state UNUSED)
{
    for (int i = 0; i < PARTY_COUNT; i++)
        locker_destroy(parties[i].locker);
    lock_manager_destroy(manager);
    return 0;
}

static bool takes(Party *party, LockTag tag, LockMode mode)
{
    return lock_try_acquire(party->locker, tag, mode, LOCK_SCOPE_TRANSACTION);
}

static void *run_request(void *argument)
{
    Party *party = argument;
    party->status = lock_row(party->locker, party->tag, party->mode, party->writer, &party->err);
    return NULL;
}

static void start_waiting(Party *party, LockTag tag, LockMode mode)
{
    party->tag = tag;
    party->mode = mode;
    assert_int_equal(pthread_create(&party->thread, NULL, run_request, party), 0);
    while (!locker_is_waiting(party->locker))
        sched_yield();
}

static Status outcome_of(Party *party)
{
    pthread_join(party->thread, NULL);
    return party->status;
}

static void test_modes_conflict_as_documented(void **state UNUSED)
{
    static const char *const expected[] = {
        ".......X", "......XX", "....XXXX", "...XXXXX", "..XX.XXX", "..XXXXXX",
        ".XXXXXXX", "XXXXXXXX", "...X",     "..XX",     ".XXX",     "XXXX",
    };
    for (LockMode held = LOCK_ACCESS_SHARE; held <= LOCK_FOR_UPDATE; held++) {
        bool is_row = held >= LOCK_FOR_KEY_SHARE;
        LockMode asked = is_row ? LOCK_FOR_KEY_SHARE : LOCK_ACCESS_SHARE;
        for (const char *mark = expected[held - 1]; *mark != '\0'; mark++, asked++) {
            assert_true(takes(a, is_row ? row : first, held));
            assert_int_equal(takes(b, is_row ? row : first, asked), *mark == '.');
            lock_release_transaction(b->locker);
            assert_true(takes(a, is_row ? row : first, asked));
            lock_release_transaction(a->locker);
        }
    }
}

static void test_newcomers_queue_and_upgrades_do_not(void **state UNUSED)
{
    Error err;
    assert_true(takes(a, first, LOCK_ACCESS_SHARE));
    start_waiting(b, first, LOCK_ACCESS_EXCLUSIVE);
    start_waiting(c, first, LOCK_ACCESS_SHARE);
    assert_false(takes(a, first, LOCK_EXCLUSIVE));
    assert_ok(lock_acquire(a->locker, first, LOCK_EXCLUSIVE, LOCK_SCOPE_TRANSACTION, &err));

    Arena arena = {0};
    IntList blockers = lock_list_blockers(manager, 3, &arena);
    assert_int_equal(blockers.count, 1);
    assert_int_equal(blockers.items[0], 2);
    assert_int_equal(lock_list(manager, &arena).count, 4);
    arena_release(&arena);

    lock_release_transaction(a->locker);
    assert_int_equal(outcome_of(b), STATUS_OK);
    assert_true(locker_is_waiting(c->locker));
    lock_release_transaction(b->locker);
    assert_int_equal(outcome_of(c), STATUS_OK);
}

static void test_sharers_cannot_starve_a_row_waiter(void **state UNUSED)
{
    assert_true(takes(a, row, LOCK_FOR_SHARE));
    start_waiting(b, row, LOCK_FOR_UPDATE);
    int passes = 0;
    for (; passes < 100 && takes(c, row, LOCK_FOR_SHARE); passes++)
        lock_release_transaction(c->locker);
    assert_int_equal(passes, 16);
    lock_release_transaction(a->locker);
    assert_int_equal(outcome_of(b), STATUS_OK);
}

static void test_a_savepoint_releases_only_what_followed_it(void **state UNUSED)
{
    LockTag neighbour = lock_tag_of_row(row.space, row.object + 1);
    assert_true(takes(a, row, LOCK_FOR_SHARE) && takes(a, first, LOCK_ROW_EXCLUSIVE));
    LockMark mark = lock_mark(a->locker);
    assert_true(takes(a, row, LOCK_FOR_SHARE) && takes(a, row, LOCK_FOR_UPDATE));
    assert_true(takes(a, neighbour, LOCK_FOR_SHARE) && takes(a, second, LOCK_ROW_EXCLUSIVE));
    assert_true(lock_try_acquire(a->locker, second, LOCK_ACCESS_SHARE, LOCK_SCOPE_SESSION));
    lock_release_to(a->locker, mark);

    assert_true(takes(b, row, LOCK_FOR_SHARE) && takes(b, neighbour, LOCK_FOR_UPDATE));
    assert_false(lock_row_is_free(b->locker, row, LOCK_FOR_NO_KEY_UPDATE));
    assert_false(takes(b, first, LOCK_SHARE));
    assert_true(takes(b, second, LOCK_EXCLUSIVE));
    assert_false(takes(b, second, LOCK_ACCESS_EXCLUSIVE));
}

static void test_neighbouring_rows_share_an_entry(void **state UNUSED)
{
    for (uint64_t id = 0; id < 64000; id++)
        assert_true(takes(a, lock_tag_of_row(7, id), LOCK_FOR_UPDATE));
    assert_int_equal(locker_hold_count(a->locker), 1000);
}

static void test_a_deadlock_names_its_cycle(void **state UNUSED)
{
    Error err;
    assert_true(takes(a, first, LOCK_SHARE) && takes(b, second, LOCK_SHARE));
    assert_true(takes(c, row, LOCK_FOR_SHARE));
    start_waiting(a, second, LOCK_EXCLUSIVE);
    start_waiting(b, row, LOCK_FOR_UPDATE);
    assert_fails(lock_acquire(c->locker, first, LOCK_EXCLUSIVE, LOCK_SCOPE_TRANSACTION, &err),
                 SQLSTATE_DEADLOCK_DETECTED);
    assert_string_equal(
        err.detail,
        "Process 3 waits for ExclusiveLock on relation 100 of database 1; blocked by process 1.\n"
        "Process 1 waits for ExclusiveLock on relation 200 of database 1; blocked by process 2.\n"
        "Process 2 waits for ForUpdateLock on row 70 of relation file 7; blocked by process 3.");
    lock_release_transaction(c->locker);
    assert_int_equal(outcome_of(b), STATUS_OK);
    lock_release_transaction(b->locker);
    assert_int_equal(outcome_of(a), STATUS_OK);
}

static void test_a_cycle_through_a_queue_is_reordered(void **state UNUSED)
{
    Error err;
    assert_true(takes(a, first, LOCK_ACCESS_SHARE) && takes(c, second, LOCK_EXCLUSIVE));
    start_waiting(b, first, LOCK_ACCESS_EXCLUSIVE);
    start_waiting(a, second, LOCK_EXCLUSIVE);
    assert_ok(lock_acquire(c->locker, first, LOCK_ACCESS_SHARE, LOCK_SCOPE_TRANSACTION, &err));
    lock_release_transaction(c->locker);
    assert_int_equal(outcome_of(a), STATUS_OK);
    lock_release_transaction(a->locker);
    assert_int_equal(outcome_of(b), STATUS_OK);
}

static void test_giving_up_lets_the_queue_move(void **state UNUSED)
{
    Error err;
    assert_true(takes(a, first, LOCK_ACCESS_SHARE));
    start_waiting(b, first, LOCK_ACCESS_EXCLUSIVE);
    start_waiting(c, first, LOCK_ACCESS_SHARE);
    interrupt_post(&b->interrupt, INTERRUPT_CANCEL);
    assert_int_equal(outcome_of(b), STATUS_ERROR);
    assert_int_equal(outcome_of(c), STATUS_OK);
    locker_set_timeout(d->locker, 1000);
    assert_fails(lock_wait_for_holders(d->locker, first, LOCK_ACCESS_EXCLUSIVE, &err),
                 SQLSTATE_LOCK_NOT_AVAILABLE);
}

static void test_waiters_for_a_stamp_keep_their_order(void **state UNUSED)
{
    RowWriter writer = {lock_watch(a->locker, 1), LOCK_FOR_NO_KEY_UPDATE};
    b->writer = c->writer = &writer;
    start_waiting(b, row, LOCK_FOR_UPDATE);
    start_waiting(c, row, LOCK_FOR_UPDATE);
    assert_true(lock_row_is_free(a->locker, row, LOCK_FOR_UPDATE));

    /* The stamp outlives a rollback to a savepoint, so the first waiter comes back. */
    lock_release_to(a->locker, lock_mark(a->locker));
    assert_int_equal(outcome_of(b), STATUS_OK);
    RowWriter again = {lock_watch(a->locker, 1), LOCK_FOR_NO_KEY_UPDATE};
    b->writer = &again;
    start_waiting(b, row, LOCK_FOR_UPDATE);
    lock_release_transaction(a->locker);
    assert_int_equal(outcome_of(b), STATUS_OK);
    assert_true(locker_is_waiting(c->locker));
    lock_release_transaction(b->locker);
    assert_int_equal(outcome_of(c), STATUS_OK);
}

/* Who is inside, by tag and mode, as the lockers themselves report it. */
static _Atomic uint32_t occupants[6][LOCK_FOR_UPDATE + 1];

static void *run_random_transactions(void *argument)
{
    Party *party = argument;
    uint32_t self = 1U << (party - parties);
    Random random = {self};
    for (int round = 0; round < 3000; round++) {
        for (uint64_t steps = 1 + random_below(&random, 4); steps > 0; steps--) {
            uint64_t object = random_below(&random, COUNT_OF(occupants));
            LockTag tag = {object < 3 ? LOCK_ON_RELATION : LOCK_ON_ROW, 1, object};
            LockMode mode = object < 3 ? LOCK_ACCESS_SHARE + random_below(&random, 8)
                                       : LOCK_FOR_KEY_SHARE + random_below(&random, 4);
            if (lock_row(party->locker, tag, mode, NULL, &party->err) != STATUS_OK) {
                ASSERT(error_is(&party->err, SQLSTATE_DEADLOCK_DETECTED));
                break;
            }
            occupants[object][mode] |= self;
            for (LockMode other = LOCK_ACCESS_SHARE; other <= LOCK_FOR_UPDATE; other++)
                ASSERT(!lock_modes_conflict(mode, other) || !(occupants[object][other] & ~self));
        }
        for (size_t object = 0; object < COUNT_OF(occupants); object++)
            for (LockMode mode = LOCK_ACCESS_SHARE; mode <= LOCK_FOR_UPDATE; mode++)
                occupants[object][mode] &= ~self;
        lock_release_transaction(party->locker);
    }
    return NULL;
}

/* A missed deadlock or a lost wake-up hangs it. */
static void test_random_lockers_exclude_each_other_and_finish(void **state UNUSED)
{
    for (int i = 0; i < PARTY_COUNT; i++)
        assert_int_equal(
            pthread_create(&parties[i].thread, NULL, run_random_transactions, &parties[i]), 0);
    for (int i = 0; i < PARTY_COUNT; i++)
        pthread_join(parties[i].thread, NULL);
    for (int i = 0; i < PARTY_COUNT; i++)
        assert_int_equal(locker_hold_count(parties[i].locker), 0);
}

#define LOCK_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LOCK_TEST(test_modes_conflict_as_documented),
        LOCK_TEST(test_newcomers_queue_and_upgrades_do_not),
        LOCK_TEST(test_sharers_cannot_starve_a_row_waiter),
        LOCK_TEST(test_a_savepoint_releases_only_what_followed_it),
        LOCK_TEST(test_neighbouring_rows_share_an_entry),
        LOCK_TEST(test_a_deadlock_names_its_cycle),
        LOCK_TEST(test_a_cycle_through_a_queue_is_reordered),
        LOCK_TEST(test_giving_up_lets_the_queue_move),
        LOCK_TEST(test_waiters_for_a_stamp_keep_their_order),
        LOCK_TEST(test_random_lockers_exclude_each_other_and_finish),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
