#include "tests/unit/unit.h"

#include <pthread.h>

#include "base/budget.h"
#include "base/buffer.h"
#include "base/clock.h"
#include "base/hash_map.h"
#include "base/interrupt.h"
#include "base/machine.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/stack.h"

static void test_arena_rewinds_to_a_mark(void **state UNUSED)
{
    Arena arena = {0};
    const char *kept = arena_format(&arena, "%s %d", "kept", 7);
    ArenaMark mark = arena_mark(&arena);
    size_t size = arena_size(&arena);
    for (int i = 0; i < 1000; i++)
        memset(arena_allocate(&arena, 1000), 'x', 1000);
    arena_rewind(&arena, mark);
    assert_int_equal(arena_size(&arena), size);
    assert_string_equal(kept, "kept 7");
    arena_release(&arena);
}

static void test_reset_arena_reuses_its_memory(void **state UNUSED)
{
    Arena arena = {0};
    void *last[4];
    for (size_t round = 0; round < COUNT_OF(last); round++) {
        for (int i = 0; i < 100; i++)
            last[round] = arena_allocate(&arena, 100);
        arena_reset(&arena);
    }
    assert_ptr_equal(last[2], last[3]);
    arena_release(&arena);
}

static void test_reader_reads_what_buffer_wrote(void **state UNUSED)
{
    Buffer buffer = {0};
    buffer_append_varint(&buffer, UINT64_MAX);
    buffer_append_be32(&buffer, 0x01020304);
    buffer_append_counted(&buffer, bytes_from_string("abc"));
    buffer_format(&buffer, "%0200d", 1);

    Reader reader = reader_make(buffer_bytes(&buffer));
    assert_true(reader_varint(&reader) == UINT64_MAX);
    assert_int_equal(reader_le32(&reader), 0x04030201);
    assert_true(bytes_equal(reader_counted(&reader), bytes_from_string("abc")));
    assert_int_equal(reader_bytes(&reader, 200).data[199], '1');
    assert_false(reader.overrun);
    assert_int_equal(reader_be16(&reader), 0);
    assert_true(reader.overrun);
    buffer_release(&buffer);
}

static void test_hash_map_agrees_with_an_array(void **state UNUSED)
{
    enum {
        KEYS = 300
    };
    int keys[KEYS];
    bool present[KEYS] = {0};
    for (int i = 0; i < KEYS; i++)
        keys[i] = i;
    HashMap map = {0};
    Random random = {1};
    for (int step = 0; step < 20000; step++) {
        int *chosen = &keys[random_below(&random, KEYS)];
        Bytes key = bytes_make(chosen, sizeof *chosen);
        assert_ptr_equal(hash_map_get(&map, key), present[*chosen] ? chosen : NULL);
        present[*chosen] = random_below(&random, 2);
        if (present[*chosen])
            hash_map_put(&map, key, chosen);
        else
            hash_map_remove(&map, key);
    }
    hash_map_release(&map);
}

static void test_long_message_is_cut_between_characters(void **state UNUSED)
{
    Buffer text = {0};
    for (int i = 0; i < 2000; i++)
        buffer_append_string(&text, "\xE2\x82\xAC");
    Error err;
    error_set(&err, SQLSTATE_DATA_EXCEPTION, "%s", buffer_string(&text));
    assert_true(strlen(err.message) > 2000);
    assert_int_equal(strlen(err.message) % 3, 0);
    buffer_release(&text);
}

static void test_cancel_fires_once_and_terminate_stays(void **state UNUSED)
{
    Interrupt interrupt = {0};
    Error err;
    interrupt_post(&interrupt, INTERRUPT_CANCEL);
    assert_fails(interrupt_sleep(&interrupt, CLOCK_NEVER, &err), SQLSTATE_QUERY_CANCELED);
    assert_ok(interrupt_check(&interrupt, &err));

    interrupt_post(&interrupt, INTERRUPT_TERMINATE);
    interrupt_post(&interrupt, INTERRUPT_CANCEL);
    interrupt_clear_cancel(&interrupt);
    assert_fails(interrupt_check(&interrupt, &err), SQLSTATE_ADMIN_SHUTDOWN);
    assert_int_equal(err.severity, SEVERITY_FATAL);
}

static Status recurse(volatile int *depth, Error *err)
{
    TRY(stack_check(err));
    ++*depth;
    Status status = recurse(depth, err);
    --*depth;
    return status;
}

static void test_endless_recursion_is_an_error(void **state UNUSED)
{
    Error err;
    volatile int depth = 0;
    assert_fails(recurse(&depth, &err), SQLSTATE_STATEMENT_TOO_COMPLEX);
}

enum {
    MEGABYTE = 1024 * 1024
};

static void *take_six_megabytes(UNUSED void *argument)
{
    Error err;
    budget_limit(INT64_MAX);
    void *block = memory_allocate((size_t)6 * MEGABYTE);
    bool is_refused = budget_check(&err) != STATUS_OK && error_is(&err, SQLSTATE_OUT_OF_MEMORY);
    memory_free(block);
    budget_restart();
    return is_refused ? &budget_shortage : NULL;
}

static bool refuses_another_thread(void)
{
    pthread_t thread;
    void *refusal;
    assert_int_equal(pthread_create(&thread, NULL, take_six_megabytes, NULL), 0);
    pthread_join(thread, &refusal);
    return refusal != NULL;
}

static void test_budgets_share_one_limit(UNUSED void **state)
{
    assert_in_range(machine_memory_bytes(), MEGABYTE, INT64_MAX / 2);
    budget_share((int64_t)10 * MEGABYTE);
    budget_limit(INT64_MAX);
    void *block = memory_allocate((size_t)6 * MEGABYTE);
    assert_true(refuses_another_thread());
    assert_int_equal(budget_shortage, SHORTAGE_NONE);
    memory_free(block);
    assert_false(refuses_another_thread());
    budget_limit(0);
    budget_restart();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_budgets_share_one_limit),
        cmocka_unit_test(test_arena_rewinds_to_a_mark),
        cmocka_unit_test(test_reset_arena_reuses_its_memory),
        cmocka_unit_test(test_reader_reads_what_buffer_wrote),
        cmocka_unit_test(test_hash_map_agrees_with_an_array),
        cmocka_unit_test(test_long_message_is_cut_between_characters),
        cmocka_unit_test(test_cancel_fires_once_and_terminate_stays),
        cmocka_unit_test(test_endless_recursion_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
