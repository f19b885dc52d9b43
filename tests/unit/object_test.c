/* The stored form of catalog objects, which later releases must go on reading. */
#include "catalog/object.h"
#include "exec/bind/query.h"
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

static void assert_numbered(int first, const int *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_int_equal(values[i], first + (int)i);
}

#define ASSERT_NUMBERED(first, ...)                                                                \
    assert_numbered((first), (int[]){__VA_ARGS__}, COUNT_OF(((int[]){__VA_ARGS__})))

/* Data directories hold these numbers, so a list here may only grow at its end. */
static void test_the_enumerations_of_objects_keep_their_numbers(UNUSED void **state)
{
    ASSERT_NUMBERED(1, OBJECT_ROLE, OBJECT_DATABASE, OBJECT_SCHEMA, OBJECT_RELATION, OBJECT_TYPE,
                    OBJECT_CONSTRAINT, OBJECT_DEFAULT, OBJECT_ROUTINE, OBJECT_TRIGGER,
                    OBJECT_EXTENSION, OBJECT_POLICY, OBJECT_DEFAULT_ACL);
    ASSERT_NUMBERED(0, DEPENDENCY_NORMAL, DEPENDENCY_AUTO, DEPENDENCY_INTERNAL);
    ASSERT_NUMBERED(0, ON_COMMIT_PRESERVE_ROWS, ON_COMMIT_DELETE_ROWS, ON_COMMIT_DROP);
    ASSERT_NUMBERED(0, IDENTITY_NONE, IDENTITY_BY_DEFAULT, IDENTITY_ALWAYS);
    ASSERT_NUMBERED(0, CONSTRAINT_CHECK, CONSTRAINT_PRIMARY_KEY, CONSTRAINT_UNIQUE,
                    CONSTRAINT_FOREIGN_KEY);
    ASSERT_NUMBERED(0, ACTION_NO_ACTION, ACTION_RESTRICT, ACTION_CASCADE, ACTION_SET_NULL,
                    ACTION_SET_DEFAULT);
    ASSERT_NUMBERED(0, RELATION_TABLE, RELATION_INDEX, RELATION_SEQUENCE, RELATION_VIEW,
                    RELATION_MATERIALIZED_VIEW, RELATION_COMPOSITE_TYPE);
    ASSERT_NUMBERED(0, BODY_STRING, BODY_RETURN, BODY_ATOMIC);
    ASSERT_NUMBERED(0, TYPE_KIND_BASE, TYPE_KIND_ARRAY, TYPE_KIND_ENUM, TYPE_KIND_DOMAIN,
                    TYPE_KIND_COMPOSITE);
}

static void test_the_enumerations_of_trees_keep_their_numbers(UNUSED void **state)
{
    ASSERT_NUMBERED(0, EXPR_CONSTANT, EXPR_PARAMETER, EXPR_COLUMN, EXPR_CALL, EXPR_COMPARE,
                    EXPR_AND, EXPR_OR, EXPR_NOT, EXPR_TEST, EXPR_CASE, EXPR_LET, EXPR_COALESCE,
                    EXPR_GREATEST, EXPR_LEAST, EXPR_IN_LIST, EXPR_ANY, EXPR_ALL, EXPR_RELABEL,
                    EXPR_VIA_TEXT, EXPR_FIT, EXPR_MAP, EXPR_DOMAIN, EXPR_ARRAY, EXPR_ROW,
                    EXPR_FIELD, EXPR_SUBSCRIPT, EXPR_SUBQUERY, EXPR_AGGREGATE, EXPR_WINDOW,
                    EXPR_GROUPING);
    ASSERT_NUMBERED(0, FORM_PLAIN, FORM_OPERATOR, FORM_IMPLICIT_CAST, FORM_EXPLICIT_CAST,
                    FORM_SPECIAL_SYNTAX);
    ASSERT_NUMBERED(0, COMPARE_EQUAL, COMPARE_NOT_EQUAL, COMPARE_LESS, COMPARE_LESS_EQUAL,
                    COMPARE_GREATER, COMPARE_GREATER_EQUAL, COMPARE_DISTINCT, COMPARE_NOT_DISTINCT);
    ASSERT_NUMBERED(0, TEST_NULL, TEST_NOT_NULL, TEST_ROW_NULL, TEST_ROW_NOT_NULL, TEST_TRUE,
                    TEST_NOT_TRUE, TEST_FALSE, TEST_NOT_FALSE);
    ASSERT_NUMBERED(0, SUBQUERY_SCALAR, SUBQUERY_EXISTS, SUBQUERY_ANY, SUBQUERY_ALL,
                    SUBQUERY_ARRAY);
    ASSERT_NUMBERED(0, SOURCE_RELATION, SOURCE_SUBQUERY, SOURCE_COMMON_TABLE, SOURCE_VALUES,
                    SOURCE_FUNCTIONS, SOURCE_JOIN);
    ASSERT_NUMBERED(0, JOIN_INNER, JOIN_LEFT, JOIN_RIGHT, JOIN_FULL);
    ASSERT_NUMBERED(0, WAIT_BLOCK, WAIT_SKIP_LOCKED, WAIT_NOWAIT);
    ASSERT_NUMBERED(0, FRAME_ROWS, FRAME_RANGE, FRAME_GROUPS);
    ASSERT_NUMBERED(0, BOUND_UNBOUNDED, BOUND_PRECEDING, BOUND_CURRENT_ROW, BOUND_FOLLOWING);
    ASSERT_NUMBERED(0, EXCLUDE_NO_OTHERS, EXCLUDE_CURRENT_ROW, EXCLUDE_GROUP, EXCLUDE_TIES);
    ASSERT_NUMBERED(0, QUERY_SELECT, QUERY_SET_OPERATION, QUERY_INSERT, QUERY_UPDATE, QUERY_DELETE,
                    QUERY_MERGE);
    ASSERT_NUMBERED(0, SET_UNION, SET_INTERSECT, SET_EXCEPT);
    ASSERT_NUMBERED(0, LOCK_NONE);
    ASSERT_NUMBERED(9, LOCK_FOR_KEY_SHARE, LOCK_FOR_SHARE, LOCK_FOR_NO_KEY_UPDATE, LOCK_FOR_UPDATE);
}

static void test_floats_are_stored_in_single_precision(UNUSED void **state)
{
    /* A function whose cost, tag 14, has the bits 0x42C80000 and whose rows, 15, 0x447A0000. */
    static const uint8_t stored[] = {1,    OBJECT_ROUTINE, 0,  12,   14,   0x80, 0x80, 0xC0,
                                     0xAC, 0x08,           15, 0x80, 0x80, 0xD0, 0xC7, 0x08};
    Arena arena = {0};
    Error err;
    Object *object;
    assert_ok(object_decode(bytes_make(stored, sizeof stored), &arena, &object, &err));
    assert_true(object->routine.cost == 100 && object->routine.rows == 1000);
    assert_int_equal(sizeof((EnumLabel){0}.order), sizeof object->routine.cost);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_stored_object_reads_back_and_writes_the_same),
        cmocka_unit_test(test_extreme_numbers_survive),
        cmocka_unit_test(test_what_is_cut_short_or_newer_is_refused),
        cmocka_unit_test(test_the_enumerations_of_objects_keep_their_numbers),
        cmocka_unit_test(test_the_enumerations_of_trees_keep_their_numbers),
        cmocka_unit_test(test_floats_are_stored_in_single_precision),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
