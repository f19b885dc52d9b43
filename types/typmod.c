#include "types/typmod.h"

enum {
    CHARACTERS_MAX = 10 * 1024 * 1024,
    NUMERIC_PRECISION_MAX = 1000,
};

/* The fields as SQL writes them, such as "day to minute". NULL for all, or for no valid set. */
static const char *interval_fields_name(int fields)
{
    switch (fields) {
    case INTERVAL_FIELD_YEAR:
        return "year";
    case INTERVAL_FIELD_MONTH:
        return "month";
    case INTERVAL_FIELD_DAY:
        return "day";
    case INTERVAL_FIELD_HOUR:
        return "hour";
    case INTERVAL_FIELD_MINUTE:
        return "minute";
    case INTERVAL_FIELD_SECOND:
        return "second";
    case INTERVAL_FIELD_YEAR | INTERVAL_FIELD_MONTH:
        return "year to month";
    case INTERVAL_FIELD_DAY | INTERVAL_FIELD_HOUR:
        return "day to hour";
    case INTERVAL_FIELD_DAY | INTERVAL_FIELD_HOUR | INTERVAL_FIELD_MINUTE:
        return "day to minute";
    case INTERVAL_FIELD_DAY | INTERVAL_FIELD_HOUR | INTERVAL_FIELD_MINUTE | INTERVAL_FIELD_SECOND:
        return "day to second";
    case INTERVAL_FIELD_HOUR | INTERVAL_FIELD_MINUTE:
        return "hour to minute";
    case INTERVAL_FIELD_HOUR | INTERVAL_FIELD_MINUTE | INTERVAL_FIELD_SECOND:
        return "hour to second";
    case INTERVAL_FIELD_MINUTE | INTERVAL_FIELD_SECOND:
        return "minute to second";
    default:
        return NULL;
    }
}

#define invalid_modifier(err, ...) error_raise((err), SQLSTATE_INVALID_PARAMETER_VALUE, __VA_ARGS__)

static Status make_length(const Type *type, int32_t length, int32_t *typmod, Error *err)
{
    const char *name = type->oid == TYPE_BPCHAR ? "char" : type->name;
    bool counts_bits = type->family == TYPE_VARBIT;
    int most = counts_bits ? 8 * CHARACTERS_MAX : CHARACTERS_MAX;
    if (length < 1)
        return invalid_modifier(err, "length for type %s must be at least 1", name);
    if (length > most)
        return invalid_modifier(err, "length for type %s cannot exceed %d", name, most);
    *typmod = counts_bits ? length : length + TYPMOD_OFFSET;
    return STATUS_OK;
}

static Status make_numeric(const int32_t *modifiers, int count, int32_t *typmod, Error *err)
{
    if (count > 2)
        return invalid_modifier(err, "invalid NUMERIC type modifier");
    int32_t precision = modifiers[0];
    int32_t scale = count == 2 ? modifiers[1] : 0;
    if (precision < 1 || precision > NUMERIC_PRECISION_MAX)
        return invalid_modifier(err, "NUMERIC precision %d must be between 1 and %d", precision,
                                NUMERIC_PRECISION_MAX);
    if (scale < -NUMERIC_PRECISION_MAX || scale > NUMERIC_PRECISION_MAX)
        return invalid_modifier(err, "NUMERIC scale %d must be between %d and %d", scale,
                                -NUMERIC_PRECISION_MAX, NUMERIC_PRECISION_MAX);
    *typmod = (precision << 16 | (scale & 0x7FF)) + TYPMOD_OFFSET;
    return STATUS_OK;
}

static Status make_precision(Oid type, int32_t precision, int32_t *typmod, Error *err)
{
    const char *name = type == TYPE_INTERVAL                      ? "INTERVAL"
                       : type == TYPE_TIME || type == TYPE_TIMETZ ? "TIME"
                                                                  : "TIMESTAMP";
    bool has_zone = type == TYPE_TIMETZ || type == TYPE_TIMESTAMPTZ;
    if (precision < 0)
        return invalid_modifier(err, "%s(%d)%s precision must not be negative", name, precision,
                                has_zone ? " WITH TIME ZONE" : "");
    *typmod = MIN(precision, TIME_PRECISION_MAX);
    return STATUS_OK;
}

static Status make_interval(const int32_t *modifiers, int count, int32_t *typmod, Error *err)
{
    int32_t fields = modifiers[0];
    if (count > 2 || (fields != INTERVAL_FIELDS_ALL && interval_fields_name(fields) == NULL))
        return invalid_modifier(err, "invalid INTERVAL type modifier");
    int32_t precision = INTERVAL_PRECISION_ANY;
    if (count == 2)
        TRY(make_precision(TYPE_INTERVAL, modifiers[1], &precision, err));
    if (count == 2 || fields != INTERVAL_FIELDS_ALL)
        *typmod = fields << 16 | precision;
    return STATUS_OK;
}

Status typmod_make(const Type *type, const int32_t *modifiers, int count, int32_t *typmod,
                   Error *err)
{
    *typmod = TYPMOD_NONE;
    if (count == 0)
        return STATUS_OK;
    if (type->kind == TYPE_KIND_ARRAY)
        type = type->element;
    if (type->methods->apply_typmod == NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "type modifier is not allowed for type \"%s\"", type->name);
    if (type->oid == TYPE_NUMERIC)
        return make_numeric(modifiers, count, typmod, err);
    if (type->oid == TYPE_INTERVAL)
        return make_interval(modifiers, count, typmod, err);
    if (count > 1)
        return invalid_modifier(err, "invalid type modifier");
    if (type->width == WIDTH_VARIABLE)
        return make_length(type, modifiers[0], typmod, err);
    return make_precision(type->oid, modifiers[0], typmod, err);
}

static const char *format_interval(int32_t typmod, Arena *arena)
{
    Buffer text = buffer_in(arena);
    buffer_append_string(&text, "interval");
    const char *fields = interval_fields_name(typmod_interval_fields(typmod));
    if (fields != NULL)
        buffer_format(&text, " %s", fields);
    if (typmod_interval_precision(typmod) != INTERVAL_PRECISION_ANY)
        buffer_format(&text, "(%d)", typmod_interval_precision(typmod));
    return buffer_string(&text);
}

const char *type_format(const Type *type, int32_t typmod, Arena *arena)
{
    const char *name = type->sql_name;
    if (type->kind == TYPE_KIND_ARRAY && type->oid != TYPE_INT2VECTOR &&
        type->oid != TYPE_OIDVECTOR)
        return arena_format(arena, "%s[]", type_format(type->element, typmod, arena));
    if (typmod < 0)
        return type->oid == TYPE_BPCHAR ? type->name : name;

    switch (type->oid) {
    case TYPE_BPCHAR:
    case TYPE_VARCHAR:
        if (typmod <= TYPMOD_OFFSET)
            return name;
        return arena_format(arena, "%s(%d)", name, typmod_characters(typmod));
    case TYPE_NUMERIC:
        if (typmod < TYPMOD_OFFSET)
            return name;
        return arena_format(arena, "numeric(%d,%d)", typmod_numeric_precision(typmod),
                            typmod_numeric_scale(typmod));
    case TYPE_INTERVAL:
        return format_interval(typmod, arena);
    case TYPE_TIME:
    case TYPE_TIMETZ:
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ: {
        int first_word = (int)strcspn(name, " ");
        return arena_format(arena, "%.*s(%d)%s", first_word, name, typmod, name + first_word);
    }
    default:
        if (type->oid == TYPE_BOOL || type->family == TYPE_INT8 || type->family == TYPE_FLOAT8)
            return name;
        return arena_format(arena, "%s(%d)", name, typmod);
    }
}
