#include "tests/fuzz/sql_mutator.h"

#include "exec/func/builtin.h"
#include "tests/fuzz/samples.h"
#include "types/text.h"

typedef struct Maker {
    Random *dice;
    Buffer *sql;
} Maker;

static bool one_in(const Maker *maker, uint64_t odds)
{
    return random_below(maker->dice, odds) == 0;
}

static void put_literal(const Maker *maker, const Type *type)
{
    Buffer text = buffer_in(maker->sql->arena);
    sample_append(type, maker->dice, &text);
    if (one_in(maker, 20))
        buffer_format(maker->sql, "NULL::\"%s\"", type->name);
    else
        buffer_format(maker->sql, "'%s'::\"%s\"", buffer_string(&text), type->name);
}

/* With `result` NULL, any that does not just sleep. NULL if a few tries find none. */
static const Builtin *pick_builtin(const Maker *maker, const Type *result)
{
    BuiltinList all = builtins_all();
    for (int i = 0; i < 200; i++) {
        const Builtin *builtin = all.items[random_below(maker->dice, all.count)];
        if (result == NULL ? strstr(builtin->name, "sleep") == NULL
                           : builtin->result == result->oid && builtin->call != NULL)
            return builtin;
    }
    return NULL;
}

static void put_expression(const Maker *maker, const Type *type);

static void put_call(const Maker *maker, const Builtin *builtin)
{
    const Type *element = sample_type(maker->dice);
    element = element->element != NULL ? element->element : element;
    int count = builtin_arg_count(builtin);
    int extra_count = builtin->is_variadic ? (int)random_below(maker->dice, 4) : 0;
    buffer_format(maker->sql, "\"%s\"(", builtin->name);
    for (int i = 0; i < count + extra_count; i++) {
        const Type *type = type_builtin(builtin->args[MIN(i, count - 1)]);
        if (type->oid == TYPE_ANYARRAY || type->oid == TYPE_ANYCOMPATIBLEARRAY)
            type = type_builtin(element->array_oid);
        else if (type->kind == TYPE_KIND_PSEUDO)
            type = type->oid == TYPE_ANY ? sample_type(maker->dice) : element;
        else if (builtin->is_variadic && i >= count - 1 && type->element != NULL)
            type = type->element;
        buffer_append_string(maker->sql, i > 0 ? ", " : "");
        put_expression(maker, type);
    }
    buffer_append_byte(maker->sql, ')');
    if (builtin->call == NULL && builtin->set == NULL &&
        (builtin->aggregate == NULL || one_in(maker, 3)))
        buffer_append_string(maker->sql, " OVER (ROWS 1 PRECEDING)");
}

static void put_expression(const Maker *maker, const Type *type)
{
    const Builtin *builtin = one_in(maker, 8) ? pick_builtin(maker, type) : NULL;
    if (builtin != NULL)
        put_call(maker, builtin);
    else
        put_literal(maker, type);
}

static bool is_in_word(int c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_';
}

/* The first word, number or string that starts at or after a random place. */
static Bytes pick_token(const Maker *maker, Bytes input)
{
    Bytes rest = bytes_skip(input, random_below(maker->dice, input.length + 1));
    text_take_while(&rest, is_in_word);
    while (rest.length > 0 && !is_in_word(rest.data[0]) && rest.data[0] != '\'')
        text_take(&rest, 1);
    Bytes token = rest;
    if (text_accept(&rest, '\'')) {
        text_take_until(&rest, '\'');
        text_accept(&rest, '\'');
    } else {
        text_take_while(&rest, is_in_word);
    }
    return bytes_make(token.data, token.length - rest.length);
}

/* From one token up to a later one, with its parentheses balanced. */
static Bytes pick_phrase(const Maker *maker, Bytes input)
{
    Bytes phrase = pick_token(maker, input);
    for (int depth = 0; phrase.data + phrase.length < input.data + input.length; phrase.length++) {
        uint8_t c = phrase.data[phrase.length];
        depth += (c == '(') - (c == ')');
        if (depth < 0 || (depth == 0 && (c == ';' || (strchr(" ,", c) && one_in(maker, 2)))))
            break;
    }
    return phrase;
}

static void put_replacement(const Maker *maker, Bytes input, Bytes old)
{
    static const char *const wrappers[][2] = {
        {"(SELECT ", ")"},
        {"ARRAY[", "]"},
        {"ROW(", ")"},
        {"(", ")[1:2]"},
        {"(", ").*"},
        {"max(", ")"},
        {"(", ")::text"},
        {"(SELECT * FROM (VALUES (", ")) v)"},
        {"lag(", ") OVER ()"},
        {"generate_series(1, ", ")"},
        {"coalesce(NULL, ", ")"},
        {"(SELECT ", " FROM p WHERE p.id IN (SELECT p FROM q) LIMIT 1)"},
    };
    const char *const *wrapper = wrappers[random_below(maker->dice, COUNT_OF(wrappers))];
    switch (random_below(maker->dice, 8)) {
    case 0:
        put_expression(maker, sample_type(maker->dice));
        break;
    case 1:
        sample_append(type_builtin(TYPE_INT8), maker->dice, maker->sql);
        break;
    case 2:
        buffer_append_string(maker->sql,
                             one_in(maker, 2) ? "NULL" : sample_type(maker->dice)->name);
        break;
    case 3:
    case 4:
        buffer_format(maker->sql, "%s%.*s%s", wrapper[0], BYTES_FORMAT(old), wrapper[1]);
        break;
    case 5:
        buffer_append(maker->sql, pick_phrase(maker, input));
        break;
    default:
        buffer_append(maker->sql, pick_token(maker, input));
    }
}

void sql_mutate(Bytes input, Random *dice, Buffer *mutant)
{
    Maker maker = {dice, mutant};
    if (input.length == 0 || one_in(&maker, 12)) {
        buffer_append_string(mutant, "SELECT ");
        put_call(&maker, pick_builtin(&maker, NULL));
        buffer_append_string(mutant, one_in(&maker, 4) ? " FROM q;\n" : ";\n");
    } else if (!one_in(&maker, 3)) {
        Bytes old = one_in(&maker, 3) ? pick_phrase(&maker, input) : pick_token(&maker, input);
        Bytes rest = input;
        buffer_append(mutant, text_take(&rest, old.data - input.data));
        put_replacement(&maker, input, old);
        buffer_append(mutant, bytes_skip(rest, old.length));
    }
}
