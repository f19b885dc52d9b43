/* The stored form of catalog objects, which later releases must go on reading. */
#include "catalog/object.h"
#include "tests/unit/unit.h"

/* clang-format off */
static const uint8_t stored_table[] = {
    1, OBJECT_RELATION,
    15,
        1, 0x80, 0x80, 0x02,               /* OID 16384 */
        2, 1, 't',
        3, 0xB0, 0x22,                     /* In schema 2200... */
        9, 3, 2, 0xB0, 0x22,               /* ...on which it depends. */
    14,
        2, 0x80, 0x01,                     /* Tree 64 */
        4, 9, 1, 1, 'a', 2, 46, 3, 1, 6, 2, /* a int4 NOT NULL */
};
/* clang-format on */

static void test_a_stored_object_reads_back_and_writes_the_same(UNUSED void **state)
{
    Arena arena = {0};
    Error err;
    Object *object;
    assert_ok(object_decode(bytes_make(stored_table, sizeof stored_table), &arena, &object, &err));
    assert_true(object_is_relation(object, RELATION_TABLE));
    assert_int_equal(object->oid, OID_FIRST_USER);
    assert_string_equal(object->name, "t");
    assert_null(object->comment);
    assert_int_equal(object->dependencies.count, 1);
    assert_int_equal(object->dependencies.items[0].on.oid, OID_PUBLIC_SCHEMA);
    assert_int_equal(object->relation.tree, 64);
    assert_int_equal(object->relation.columns.count, 1);
    const ColumnDefinition *column = &object->relation.columns.items[0];
    assert_string_equal(column->name, "a");
    assert_int_equal(column->type, TYPE_INT4);
    assert_int_equal(column->typmod, TYPMOD_NONE);
    assert_true(column->not_null);

    Buffer row = buffer_in(&arena);
    object_encode(object, &row);
    assert_int_equal(row.length, sizeof stored_table);
    assert_memory_equal(row.data, stored_table, sizeof stored_table);
    arena_release(&arena);
}

static void test_extreme_numbers_survive(UNUSED void **state)
{
    Arena arena = {0};
    Error err;
    Object sequence = {OBJECT_RELATION, UINT32_MAX, "",
                       .relation.sequence.rule = {-1, INT64_MIN, INT64_MAX, true}};
    Buffer row = buffer_in(&arena);
    object_encode(&sequence, &row);
    Object *read;
    assert_ok(object_decode(buffer_bytes(&row), &arena, &read, &err));
    assert_int_equal(read->oid, UINT32_MAX);
    assert_string_equal(read->name, "");
    assert_true(read->relation.sequence.rule.step == -1);
    assert_true(read->relation.sequence.rule.minimum == INT64_MIN);
    assert_true(read->relation.sequence.rule.maximum == INT64_MAX);
    arena_release(&arena);
}

static void test_what_is_cut_short_or_newer_is_refused(UNUSED void **state)
{
    enum {
        VERSION_OFFSET = 0,
        CLASS_OFFSET = 1,
        FIRST_TAG_OFFSET = 3
    };
    Arena arena = {0};
    Error err;
    Object *object;
    for (size_t length = 0; length < sizeof stored_table; length++)
        assert_fails(object_decode(bytes_make(stored_table, length), &arena, &object, &err),
                     "XX001");
    const size_t offsets[] = {VERSION_OFFSET, CLASS_OFFSET, FIRST_TAG_OFFSET};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        uint8_t *newer = arena_copy(&arena, stored_table, sizeof stored_table);
        newer[offsets[i]] = 99;
        assert_fails(object_decode(bytes_make(newer, sizeof stored_table), &arena, &object, &err),
                     "XX001");
    }
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_stored_object_reads_back_and_writes_the_same),
        cmocka_unit_test(test_extreme_numbers_survive),
        cmocka_unit_test(test_what_is_cut_short_or_newer_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
