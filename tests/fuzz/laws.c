#include "tests/fuzz/laws.h"

#include "types/row.h"
#include "types/text.h"

enum {
    CHECKED_BYTES_MAX = 64 * 1024
};

typedef struct Trial {
    const Type *type;
    Value value;
    Bytes text;
    Environment environment;
    Arena arena;
    Error err;
} Trial;

void laws_check_text(Bytes text)
{
    Error err;
    if (utf8_validate(text, &err) != STATUS_OK)
        panic("%s: %.*s", err.message, BYTES_FORMAT(text));
}

void laws_check_report(const Error *report)
{
    const char *texts[] = {report->message, report->detail, report->hint, report->context};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        laws_check_text(bytes_from_string(texts[i]));
}

static int sign_of(int order)
{
    return (order > 0) - (order < 0);
}

void laws_check_order(const Type *type, Value a, Value b)
{
    if (!type_is_ordered(type) || (type->element ? type->element : type)->oid == TYPE_RECORD)
        return;
    Buffer keys[2] = {0};
    type->methods->sort_key(type, a, &keys[0]);
    type->methods->sort_key(type, b, &keys[1]);
    int order = sign_of(value_compare(type, a, b));
    ASSERT(order == -sign_of(value_compare(type, b, a)));
    ASSERT(order == sign_of(bytes_compare(buffer_bytes(&keys[0]), buffer_bytes(&keys[1]))));
    ASSERT(order != 0 || value_hash(type, a) == value_hash(type, b));
    buffer_release(&keys[0]);
    buffer_release(&keys[1]);
}

/* Some types lack a form, and the session may be told to end at any moment. */
static bool has_passed(const Trial *trial, const char *step, Status status)
{
    const Error *err = &trial->err;
    if (status != STATUS_OK && err->severity != SEVERITY_FATAL &&
        !error_is(err, SQLSTATE_FEATURE_NOT_SUPPORTED) && !error_is(err, SQLSTATE_QUERY_CANCELED) &&
        !error_is(err, SQLSTATE_UNDEFINED_FUNCTION) &&
        !error_is(err, SQLSTATE_STATEMENT_TOO_COMPLEX))
        panic("%s of %s fails with %s: %.*s", step, trial->type->name, err->message,
              BYTES_FORMAT(trial->text));
    return status == STATUS_OK;
}

static void expect_same(Trial *trial, const char *form, Value copy)
{
    Bytes text;
    if (has_passed(trial, "output",
                   type_output(trial->type, copy, &trial->environment, &trial->arena, &text,
                               &trial->err)) &&
        !bytes_equal(text, trial->text))
        panic("the %s form of %s turns %.*s into %.*s", form, trial->type->name,
              BYTES_FORMAT(trial->text), BYTES_FORMAT(text));
    laws_check_order(trial->type, trial->value, copy);
}

/* A reg* type prints a name, which need not lead back to one object. */
static bool prints_names(const Type *type)
{
    return strncmp((type->element != NULL ? type->element : type)->name, "reg", 3) == 0;
}

static void check_forms(Trial *trial)
{
    const Type *type = trial->type;
    const Environment *environment = &trial->environment;
    Arena *arena = &trial->arena;
    Error *err = &trial->err;
    Value copy;
    if (!has_passed(trial, "output",
                    type_output(type, trial->value, environment, arena, &trial->text, err)))
        return;
    laws_check_text(trial->text);
    if (!prints_names(type) &&
        has_passed(trial, "input",
                   type_input(type, TYPMOD_NONE, trial->text, environment, arena, &copy, err)))
        expect_same(trial, "text", copy);

    Buffer binary = buffer_in(arena);
    if (has_passed(trial, "send",
                   type->methods->send(type, trial->value, environment, &binary, err)) &&
        has_passed(
            trial, "receive",
            type_receive(type, TYPMOD_NONE, buffer_bytes(&binary), environment, arena, &copy, err)))
        expect_same(trial, "binary", copy);

    RowField field = row_field(type);
    Buffer row = buffer_in(arena);
    row_encode(&field, 1, &trial->value, &row);
    if (has_passed(trial, "decoding", row_decode(&field, 1, buffer_bytes(&row), &copy, err)))
        expect_same(trial, "stored", copy);
}

void laws_check(const Type *type, Value value, const Environment *environment)
{
    if (value.length > CHECKED_BYTES_MAX)
        return;
    Trial trial = {type, value, .environment = *environment};
    Bytes text;
    if (type_output(type, value, environment, &trial.arena, &text, &trial.err) == STATUS_OK)
        laws_check_text(text);

    /* The other styles lose digits, or give a zone by an abbreviation that may mean another. */
    trial.environment.date_style = DATE_STYLE_ISO;
    trial.environment.extra_float_digits = 1;
    check_forms(&trial);
    arena_release(&trial.arena);
}
