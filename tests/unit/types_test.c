/* Laws that every type must obey, over seeded random values; and the stored forms, which are
 * promises to later releases. */
#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "tests/unit/unit.h"
#include "types/array.h"
#include "types/numeric.h"
#include "types/record.h"
#include "types/text.h"
#include "types/zone.h"

static Arena arena;
static Random dice;
static Environment environment;
static Error err;

static int set_up(UNUSED void **state)
{
    dice = (Random){20};
    environment =
        (Environment){.time_zone = time_zone_find("America/New_York"), .extra_float_digits = 1};
    return environment.time_zone == NULL;
}

static int tear_down(UNUSED void **state)
{
    arena_release(&arena);
    return 0;
}

static Value parse(const Type *type, const char *text)
{
    Value value;
    assert_ok(
        type_input(type, TYPMOD_NONE, bytes_from_string(text), &environment, &arena, &value, &err));
    return value;
}

static const char *show(const Type *type, Value value)
{
    Bytes text;
    assert_ok(type_output(type, value, &environment, &arena, &text, &err));
    return (const char *)text.data;
}

static Bytes key_of(const Type *type, KeyOrder order, Value value)
{
    Buffer key = buffer_in(&arena);
    key_append(&key, type, order, value);
    return buffer_bytes(&key);
}

static const char *in_hex(Bytes bytes)
{
    Buffer text = buffer_in(&arena);
    hex_encode(bytes, &text);
    return buffer_string(&text);
}

static int sign_of(int order)
{
    return (order > 0) - (order < 0);
}

/* In a pattern, # is a digit, ^ is up to 45 digits, and <a|b|c> is one of its choices. Zeros are
 * common, so that equal values with different spellings turn up. */
static void append_random(const char *pattern, size_t length, Buffer *text)
{
    for (const char *c = pattern; c < pattern + length; c++) {
        if (*c == '#' || *c == '^') {
            for (uint64_t n = *c == '#' ? 1 : 1 + random_below(&dice, 1 + random_below(&dice, 45));
                 n > 0; n--)
                buffer_append_byte(
                    text, random_below(&dice, 3) == 0 ? '0' : '0' + random_below(&dice, 10));
        } else if (*c == '<') {
            const char *choices[16];
            int count = 0;
            for (; *c != '>'; c++)
                if (*c == '<' || *c == '|')
                    choices[count++] = c + 1;
            const char *choice = choices[random_below(&dice, count)];
            append_random(choice, strcspn(choice, "|>"), text);
        } else {
            buffer_append_byte(text, *c);
        }
    }
}

static Value random_value(const Type *type, const char *pattern)
{
    Buffer text = buffer_in(&arena);
    append_random(pattern, strlen(pattern), &text);
    return parse(type, buffer_string(&text));
}

static void check_round_trips(const Type *type, Value value)
{
    const char *text = show(type, value);
    assert_string_equal(show(type, parse(type, text)), text);
    assert_int_equal(value_compare(type, parse(type, text), value), 0);

    Buffer binary = buffer_in(&arena);
    Value copy;
    assert_ok(type->methods->send(type, value, &environment, &binary, &err));
    assert_ok(
        type->methods->receive(type, buffer_bytes(&binary), &environment, &arena, &copy, &err));
    assert_string_equal(show(type, copy), text);

    RowField field = row_field(type);
    Buffer row = buffer_in(&arena);
    row_encode(&field, 1, &value, &row);
    assert_ok(row_decode(&field, 1, buffer_bytes(&row), &copy, &err));
    assert_string_equal(show(type, copy), text);

    /* Whatever a client sends is refused or is a value. */
    if (binary.length > 0)
        binary.data[random_below(&dice, binary.length)] ^= 1 << random_below(&dice, 8);
    binary.length -= binary.length > 0 && random_below(&dice, 4) == 0;
    if (type->methods->receive(type, buffer_bytes(&binary), &environment, &arena, &copy, &err) ==
        STATUS_OK)
        assert_int_equal(value_compare(type, parse(type, show(type, copy)), copy), 0);
}

static void check_order(const Type *type, Value a, Value b)
{
    int order = sign_of(value_compare(type, a, b));
    KeyOrder direction = {.descending = random_below(&dice, 2)};
    Bytes x = key_of(type, direction, a);
    Bytes y = key_of(type, direction, b);
    if (sign_of(bytes_compare(x, y)) != (direction.descending ? -order : order) ||
        (order == 0 ? value_hash(type, a) != value_hash(type, b) : bytes_has_prefix(x, y)))
        fail_msg("%s: %s and %s", type->name, show(type, a), show(type, b));
}

static void check_laws(const Type *type, const char *pattern)
{
    enum {
        COUNT = 100
    };
    Value values[COUNT];
    for (int i = 0; i < COUNT; i++) {
        values[i] = random_value(type, pattern);
        check_round_trips(type, values[i]);
    }
    for (int i = 0; i < COUNT; i++)
        for (int j = 0; j < COUNT; j++)
            check_order(type, values[i], values[j]);
    arena_reset(&arena);
}

#define ANY_NUMERIC "<|-><#|#.#|#.#0|0.00#|^|^.^|#e##|#e-##>"

static void test_builtin_types_obey_the_laws(UNUSED void **state)
{
    static const char *const patterns[][2] = {
        {"bool", "<t|f>"},
        {"int2", "<|-><#|###|32767>"},
        {"int8", "<|-><#|###|######|##################|9223372036854775807|256|255>"},
        {"float4", "<|-><0|#.#|#.######e-2#|NaN|Infinity>"},
        {"float8", "<|-><0|#.#|#.^e2##|#.^e-2##|NaN|Infinity>"},
        {"numeric", ANY_NUMERIC},
        {"numeric", "<NaN|inf|-inf|0|1|-1.0>"},
        {"text", "<|a|é|#><|a| |#>"},
        {"bpchar", "<|a|\t><| |  |#>"},
        {"char", "<|a|\\377|#>"},
        {"bytea", "\\x<|00|ff|0#><|00|ff|01>"},
        {"varbit", "<|0|1|x#><|0|01>"},
        {"uuid", "<0|f>0000000-0000-0000-0000-00000000000#"},
        {"date", "<1###-01-1#|2###-12-2# BC|infinity|-infinity>"},
        {"time", "<1#:3#:00.###|24:00>"},
        {"timetz", "0#:00<+|->0#<|:30>"},
        {"timestamp", "<1###-03-1# 1#:00:00.#|0001-01-01 BC|infinity|-infinity>"},
        {"timestamptz", "<1|2>###-<03|11>-1# 0#:30:00.######"},
        {"interval", "<|->#< mins| days| months> <|720 hours|-#.# secs|30 weeks> <|-# years>"},
        {"jsonb",
         "<null|true|false|1|1.0|\"#\"|[]|{}|[[]]|[#]|[#.0,\"\"]|{\"#\":[#]}|{\"aa\":1,\"b\":#}>"},
        {"inet", "<1#.0.0.#|10.#.0.0|::#|#::ffff:#></8|/9|/24|>"},
        {"cidr", "<1#|10.#|10.#.0.0/17|#::/16>"},
        {"oid", "<#|41########|-1>"},
        {"tid", "(#,#)"},
        {"pg_lsn", "<#|FFFFFFFF>/##"},
        {"_int4", "<{}|{#}|{#,NULL}|{{#},{#}}|[0:1]={#,#}|{NULL}>"},
        {"_text", "{<a|\"\"|\"NULL\"|NULL|\"a \\\"b\\\\\"><|,#|,\"{\">}"},
        {"int2vector", "<|#|# #>"},
    };
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        check_laws(type_builtin_named(patterns[i][0]), patterns[i][1]);
}

static void test_user_types_obey_the_laws(UNUSED void **state)
{
    static const EnumLabel labels[] = {
        {20003, "low", .order = -1}, {20001, "middle", .order = 1.5F}, {20002, "high", .order = 2}};
    Type level = type_make_enum((TypeIdentity){.oid = 20000, .name = "level"}, labels, 3);
    Type amount = type_make_domain((TypeIdentity){.oid = 20004, .name = "amount"},
                                   type_builtin(TYPE_NUMERIC), TYPMOD_NONE);
    TypeField fields[] = {
        {"level", &level, TYPMOD_NONE},
        {NULL, NULL, TYPMOD_NONE},
        {"amount", &amount, TYPMOD_NONE},
        {"note", type_builtin(TYPE_TEXT), TYPMOD_NONE},
    };
    Type entry = type_make_composite((TypeIdentity){.oid = 20005, .name = "entry"}, fields, 4);
    Type entries = type_make_array((TypeIdentity){.oid = 20006, .name = "_entry"}, &entry);
    check_laws(&level, "<low|middle|high>");
    check_laws(&amount, ANY_NUMERIC);
    check_laws(&entry, "(<|low|high>,<|1|1.0|#>,<|\"\"|a b|\"(\"\"\\\\\">)");
    check_laws(&entries, "{<NULL|\"(low,#,)\"><|,\"(,,#)\">}");

    Value old = parse(&entry, "(low,1,)");
    Type shorter = type_make_composite((TypeIdentity){.oid = 20005}, fields, 3);
    assert_true(
        bytes_equal(key_of(&shorter, (KeyOrder){0}, old), key_of(&entry, (KeyOrder){0}, old)));
    assert_true(value_compare(&level, parse(&level, "low"), parse(&level, "middle")) < 0);
}

static void test_every_style_reads_back(UNUSED void **state)
{
    for (int style = 0; style < 4; style++) {
        environment.date_style = (DateStyle)style;
        environment.date_order = style == DATE_STYLE_GERMAN ? DATE_ORDER_DMY : DATE_ORDER_MDY;
        environment.interval_style = (IntervalStyle)style;
        for (int i = 0; i < 300; i++) {
            const Type *type = type_builtin(i % 2 == 0 ? TYPE_INTERVAL : TYPE_TIMESTAMPTZ);
            Value value =
                random_value(type, i % 2 == 0 ? "<|->#<|#> months <|->#<|#> days <+|->#:0#:0#.#"
                                              : "2###-<03|11>-1# 0#:30:00.#");
            assert_int_equal(value_compare(type, parse(type, show(type, value)), value), 0);
        }
    }
}

static void test_floats_print_few_digits_and_read_back(UNUSED void **state)
{
    const Type *type = type_builtin(TYPE_FLOAT8);
    for (int i = 0; i < 20000; i++) {
        Value value = value_integer((int64_t)random_next(&dice));
        if (i % 2 == 0)
            value.real =
                (double)random_below(&dice, 1000000000) / pow(10, (double)random_below(&dice, 20));
        const char *text = show(type, value);
        assert_int_equal(float_compare(strtod(text, NULL), value.real), 0);
        assert_true(i % 2 != 0 || strlen(text) <= 15);
    }
    static const char *const edges[] = {"5e-324",
                                        "2.2250738585072014e-308",
                                        "1.7976931348623157e+308",
                                        "9.999999999999999e+22",
                                        "100000000000000",
                                        "1e+15",
                                        "0.0001",
                                        "1e-05",
                                        "-0"};
    for (size_t i = 0; i < COUNT_OF(edges); i++)
        assert_string_equal(show(type, parse(type, edges[i])), edges[i]);
}

/* The operands straddle 128 bits, so this also holds the two ways of computing to each other. */
static void test_numeric_arithmetic_is_exact(UNUSED void **state)
{
    const Type *type = type_builtin(TYPE_NUMERIC);
    for (int i = 0; i < 5000; i++) {
        Value a = random_value(type, ANY_NUMERIC);
        Value b = random_value(type, ANY_NUMERIC);
        Value x;
        Value y;
        assert_ok(numeric_add(a, b, &arena, &x, &err));
        assert_ok(numeric_subtract(x, b, &arena, &x, &err));
        assert_int_equal(numeric_compare(x, a), 0);
        if (numeric_sign(b) == 0)
            continue;
        assert_ok(numeric_divide_whole(a, b, &arena, &x, &err));
        assert_ok(numeric_multiply(x, b, &arena, &x, &err));
        assert_ok(numeric_modulo(a, b, &arena, &y, &err));
        assert_ok(numeric_add(x, y, &arena, &x, &err));
        assert_int_equal(numeric_compare(x, a), 0);
        arena_reset(&arena);
    }
}

static void test_calendar_counts_every_day(UNUSED void **state)
{
    CalendarDay day = {-401, 1, 1};
    for (int64_t date = date_from_calendar(day); day.year <= 2401; date++) {
        CalendarDay found = date_to_calendar(date);
        if (memcmp(&found, &day, sizeof day) != 0 || date_from_calendar(day) != date)
            fail_msg("%d-%d-%d", day.year, day.month, day.day);
        if (day.day++ == days_in_month(day.year, day.month))
            day = (CalendarDay){day.year + day.month / 12, day.month % 12 + 1, 1};
    }
    assert_int_equal(date_from_calendar((CalendarDay){2000, 1, 1}), 0);
}

static void test_zone_names_stay_inside_tzdata(UNUSED void **state)
{
    assert_string_equal(time_zone_name(time_zone_find("europe/PARIS")), "Europe/Paris");
    assert_string_equal(time_zone_name(time_zone_find("-7.5")), "<-07:30>+07:30");
    static const char *const refused[] = {
        "", "Europe", "Europe/", "Europe/../Europe/Paris", "/Europe/Paris", "zone.tab"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_null(time_zone_find(refused[i]));
}

static void test_utf8_is_validated(UNUSED void **state)
{
    assert_ok(utf8_validate(bytes_from_string("plain text, é, €, 😀"), &err));
    static const char *const malformed[] = {"\xc0\x80", "\xed\xa0\x80", "\xf4\x90\x80\x80",
                                            "12345678\xe2\x82", "\x80"};
    for (size_t i = 0; i < COUNT_OF(malformed); i++)
        assert_fails(utf8_validate(bytes_from_string(malformed[i]), &err), "22021");
    assert_fails(utf8_validate(bytes_make("1234\0006789", 9), &err), "22021");
    assert_int_equal(utf8_length(bytes_from_string("ééééé€😀a")), 8);
}

static void test_rows_tolerate_new_columns_but_not_damage(UNUSED void **state)
{
    RowField fields[] = {row_field(type_builtin(TYPE_INT4)), row_field(type_builtin(TYPE_INT8)),
                         row_field(type_builtin(TYPE_TEXT)), row_field(type_builtin(TYPE_INT2))};
    fields[3].missing = value_integer(7);
    Value values[4] = {value_integer(-2), value_null(), value_from_string("abc")};
    Buffer row = buffer_in(&arena);
    row_encode(fields, 3, values, &row);
    assert_string_equal(in_hex(buffer_bytes(&row)), "0702feffffff03616263");
    assert_ok(row_decode(fields, 4, buffer_bytes(&row), values, &err));
    assert_true(values[0].integer == -2 && values[1].is_null && values[3].integer == 7);
    for (size_t length = 0; length < row.length; length++)
        assert_fails(row_decode(fields, 4, bytes_make(row.data, length), values, &err), "XX001");
}

static void test_stored_forms_do_not_change(UNUSED void **state)
{
    /* Type, text, as a row of one column, as a key. */
    static const char *const forms[][4] = {
        {"int4", "-257", "02fffeffff", "017dfeff"},
        {"float4", "1.5", "020000c03f", "01bff8000000000000"},
        {"numeric", "-12.340", "020403403430", "01047efef2dcff"},
        {"text", "ab", "02026162", "01616200"},
        {"bytea", "\\x0001", "02020001", "0100ff010000"},
        {"date", "2000-01-02", "0201000000", "018101"},
        {"timetz", "00:00:01+00", "0240420f000000000000000000", "01830f424000000000"},
        {"interval", "1 mon 2 days", "0200000000000000000200000001000000", "01820283baec0000"},
        {"inet", "10.0.0.1/8", "0205080a000001", "01040a000000080a000001"},
        {"jsonb", "{\"a\": true}", "0212050100020000000100000003000000610301",
         "010681016100048101"},
        {"_int2", "{1,NULL}", "02110103020002000000010000000201000000", "010181010200810181028101"},
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const Type *type = type_builtin_named(forms[i][0]);
        Value value = parse(type, forms[i][1]);
        RowField field = row_field(type);
        Buffer row = buffer_in(&arena);
        row_encode(&field, 1, &value, &row);
        assert_string_equal(in_hex(buffer_bytes(&row)), forms[i][2]);
        assert_string_equal(in_hex(key_of(type, (KeyOrder){0}, value)), forms[i][3]);
    }
}

static void test_nesting_is_bounded(UNUSED void **state)
{
    TypeField field = {"inner", type_builtin(TYPE_RECORD), TYPMOD_NONE};
    Value record = value_null();
    int depth = 0;
    while (record_make_anonymous(&field, (Value[]){record}, 1, &arena, &record, &err) == STATUS_OK)
        depth++;
    assert_string_equal(err.sqlstate, "54001");
    assert_int_equal(depth, 1000);
    assert_int_equal(value_compare(field.type, record, record), 0);

    Bytes brackets = bytes_make(memset(arena_allocate(&arena, 1000000), '[', 1000000), 1000000);
    assert_fails(type_input(type_builtin(TYPE_JSONB), TYPMOD_NONE, brackets, &environment, &arena,
                            &record, &err),
                 "54001");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_builtin_types_obey_the_laws),
        TEST(test_user_types_obey_the_laws),
        TEST(test_every_style_reads_back),
        TEST(test_floats_print_few_digits_and_read_back),
        TEST(test_numeric_arithmetic_is_exact),
        TEST(test_calendar_counts_every_day),
        TEST(test_zone_names_stay_inside_tzdata),
        TEST(test_utf8_is_validated),
        TEST(test_rows_tolerate_new_columns_but_not_damage),
        TEST(test_stored_forms_do_not_change),
        TEST(test_nesting_is_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
