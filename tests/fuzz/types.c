/* The text and binary input of each type. What is accepted must obey the laws, with any modifier.
 *
 * An input is a type's name, then : for text or = for binary, a byte that picks the session's
 * styles and zone, and the value.
 */
#include "tests/fuzz/laws.h"
#include "tests/fuzz/samples.h"
#include "tests/fuzz/target.h"
#include "types/text.h"
#include "types/typmod.h"

typedef struct Case {
    const Type *type;
    bool is_binary;
    uint8_t style;
    Bytes data;
    Environment environment;
} Case;

static Interrupt interrupt;

/* The reg* types get their names from the catalog, so the SQL target covers those. */
static Status find_no_oid(UNUSED void *owner, UNUSED Oid kind, UNUSED Bytes text, UNUSED Oid *oid,
                          Error *err)
{
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "there is no catalog");
}

static Status find_no_name(UNUSED void *owner, UNUSED Oid kind, UNUSED Oid oid, UNUSED Arena *arena,
                           const char **name, UNUSED Error *err)
{
    *name = NULL;
    return STATUS_OK;
}

static Environment environment_in_style(uint8_t style)
{
    static const char *const zones[] = {"UTC", "America/New_York", "Asia/Kolkata", "Pacific/Apia",
                                        "AAA3BBB,M3.2.0,M11.1.0"};
    return (Environment){.time_zone = time_zone_find(zones[style % COUNT_OF(zones)]),
                         .date_style = style & 3,
                         .date_order = style % 3,
                         .interval_style = style >> 2 & 3,
                         .extra_float_digits = (style >> 4) - 12,
                         .bytea_escapes = style & 1,
                         .resolver = {find_no_oid, find_no_name, NULL},
                         .interrupt = &interrupt};
}

/* A built-in type, or else the enum "mood", the composite "pair" or its array "_pair". */
static const Type *find_type(const char *name)
{
    static const EnumLabel labels[] = {{20001, "sad", 1, false}, {20002, "so, \"so\"", 2, false}};
    static TypeField fields[4];
    static Type made[3];
    if (made[0].oid == OID_NONE) {
        made[0] = type_make_enum((TypeIdentity){20000, "mood", .sql_name = "mood"}, labels, 2);
        fields[0] = (TypeField){"n", type_builtin(TYPE_INT4), TYPMOD_NONE};
        fields[1] = (TypeField){NULL, type_builtin(TYPE_INT4), TYPMOD_NONE};
        fields[2] = (TypeField){"a", type_builtin_named("_text"), TYPMOD_NONE};
        fields[3] = (TypeField){"m", &made[0], TYPMOD_NONE};
        made[1] = type_make_composite((TypeIdentity){20003, "pair", .sql_name = "pair"}, fields, 4);
        made[2] = type_make_array((TypeIdentity){20004, "_pair", .sql_name = "pair[]"}, &made[1]);
    }
    for (size_t i = 0; i < COUNT_OF(made); i++)
        if (string_equal(made[i].name, name))
            return &made[i];
    return type_builtin_named(name);
}

static bool is_in_name(int c)
{
    return c != ':' && c != '=';
}

static bool read_case(Bytes input, Arena *arena, Case *it)
{
    it->type = find_type(arena_string(arena, text_take_while(&input, is_in_name)));
    Reader reader = reader_make(input);
    it->is_binary = reader_byte(&reader) == '=';
    it->style = reader_byte(&reader);
    it->data = reader.rest;
    it->environment = environment_in_style(it->style);
    Error err;
    return it->type != NULL && (it->is_binary || utf8_validate(it->data, &err) == STATUS_OK);
}

static bool is_accepted(const Case *it, int32_t typmod, Arena *arena, Value *value)
{
    Error err;
    if ((it->is_binary ? type_receive : type_input)(it->type, typmod, it->data, &it->environment,
                                                    arena, value, &err) == STATUS_OK)
        return true;
    laws_check_report(&err);
    return false;
}

static void check_case(const Case *it, Value plain, Arena *arena)
{
    static const struct {
        int count;
        int32_t items[2];
    } modifiers[] = {{1, {0}},
                     {1, {3}},
                     {2, {30, -2}},
                     {2, {2, 5}},
                     {1, {INTERVAL_FIELD_YEAR}},
                     {2, {INTERVAL_FIELD_MINUTE | INTERVAL_FIELD_SECOND, 1}}};
    laws_check(it->type, plain, &it->environment);
    for (size_t i = 0; i < COUNT_OF(modifiers); i++) {
        Error err;
        int32_t typmod;
        Value fitted;
        if (typmod_make(it->type, modifiers[i].items, modifiers[i].count, &typmod, &err) ==
                STATUS_OK &&
            is_accepted(it, typmod, arena, &fitted)) {
            laws_check(it->type, fitted, &it->environment);
            laws_check_order(it->type, plain, fitted);
        }
    }
}

static void run(Bytes input)
{
    Arena arena = {0};
    Case it;
    Value value;
    if (read_case(input, &arena, &it) && is_accepted(&it, TYPMOD_NONE, &arena, &value))
        check_case(&it, value, &arena);
    arena_release(&arena);
}

/* Now and then starts afresh from a sample, or turns a value into its other form. */
static void mutate(Bytes input, Random *dice, Buffer *mutant)
{
    Case it;
    Value value;
    Error err;
    uint64_t choice = random_below(dice, 50);
    if (choice == 0) {
        const Type *type = sample_type(dice);
        buffer_format(mutant, "%s:0", type->name);
        sample_append(type, dice, mutant);
    } else if (choice == 1 && read_case(input, mutant->arena, &it) &&
               is_accepted(&it, TYPMOD_NONE, mutant->arena, &value)) {
        const TypeMethods *methods = it.type->methods;
        buffer_format(mutant, "%s%c%c", it.type->name, it.is_binary ? ':' : '=', it.style);
        (it.is_binary ? methods->output : methods->send)(it.type, value, &it.environment, mutant,
                                                         &err);
    }
}

const Target types_target = {"types", run, mutate};
