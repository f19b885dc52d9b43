/* The types that identify things: oid and the reg* types, xid, cid, xid8, tid and pg_lsn. */
#include <inttypes.h>

#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

/* A negative number stands for the unsigned one with its bits. */
static INPUT_METHOD(oid_input)
{
    TRY(integer_read(type->family == TYPE_OID ? "oid" : type->name, text, INT32_MIN, UINT32_MAX,
                     value, err));
    return produce(value, value_integer((uint32_t)value->integer));
}

const TypeMethods oid_methods = {
    .input = oid_input, .output = integer_output, BINARY_FORM(word), ORDER(word)};

static const char *name_of_none(const Type *type)
{
    return type->oid == TYPE_REGOPER || type->oid == TYPE_REGOPERATOR ? "0" : "-";
}

static INPUT_METHOD(reg_input)
{
    if (text_is_word(text, name_of_none(type)))
        return produce(value, value_integer(OID_NONE));
    Bytes rest = text;
    if (text_take_while(&rest, ascii_is_digit).length > 0 && rest.length == 0)
        return oid_input(type, text, environment, arena, value, err);
    Oid oid;
    TRY(environment->resolver.oid_of(environment->resolver.owner, type->oid, text, &oid, err));
    return produce(value, value_integer(oid));
}

static OUTPUT_METHOD(reg_output)
{
    const NameResolver *resolver = &environment->resolver;
    const char *name = name_of_none(type);
    Arena scratch = {0};
    Status status = STATUS_OK;
    if (value.integer != OID_NONE)
        status = resolver->name_of(resolver->owner, type->oid, value.integer, &scratch, &name, err);
    if (status == STATUS_OK && name != NULL)
        buffer_append_string(text, name);
    else
        integer_format(value.integer, text);
    arena_release(&scratch);
    return status;
}

const TypeMethods reg_methods = {TEXT_FORM(reg), BINARY_FORM(word), ORDER(word)};

static COMPARE_METHOD(unsigned_compare)
{
    return THREE_WAY((uint64_t)a.integer, (uint64_t)b.integer);
}

static SORT_KEY_METHOD(unsigned_sort_key)
{
    buffer_append_be64(key, value.integer);
}

#define UNSIGNED_ORDER .compare = unsigned_compare, .hash = word_hash, .sort_key = unsigned_sort_key

/* Takes one or more digits whose value is at most `most`. */
static bool take_unsigned(Bytes *text, int base, uint64_t most, uint64_t *number)
{
    size_t length = text->length;
    *number = 0;
    for (;; text_take(text, 1)) {
        int digit = ascii_hex_value(text_peek(*text));
        if (digit < 0 || digit >= base)
            return text->length < length;
        if (*number > (most - digit) / base)
            return false;
        *number = *number * base + digit;
    }
}

static INPUT_METHOD(xid8_input)
{
    Bytes rest = text_trim(text);
    uint64_t number;
    if (!take_unsigned(&rest, 10, UINT64_MAX, &number) || rest.length > 0)
        return invalid_syntax(type->name, text, err);
    return produce(value, value_integer((int64_t)number));
}

static OUTPUT_METHOD(xid8_output)
{
    integer_format_padded(value.integer, 1, text);
    return STATUS_OK;
}

const TypeMethods xid8_methods = {TEXT_FORM(xid8), BINARY_FORM(word), UNSIGNED_ORDER};

static INPUT_METHOD(lsn_input)
{
    Bytes rest = text;
    uint64_t high;
    uint64_t low;
    if (!take_unsigned(&rest, 16, UINT32_MAX, &high) || !text_accept(&rest, '/') ||
        !take_unsigned(&rest, 16, UINT32_MAX, &low) || rest.length > 0)
        return invalid_syntax(type->name, text, err);
    return produce(value, value_integer((int64_t)(high << 32 | low)));
}

static OUTPUT_METHOD(lsn_output)
{
    buffer_format(text, "%" PRIX32 "/%" PRIX32, (uint32_t)((uint64_t)value.integer >> 32),
                  (uint32_t)value.integer);
    return STATUS_OK;
}

const TypeMethods lsn_methods = {TEXT_FORM(lsn), BINARY_FORM(word), UNSIGNED_ORDER};

static INPUT_METHOD(tid_input)
{
    Bytes rest = text_trim(text);
    uint64_t block;
    uint64_t offset;
    if (!text_accept(&rest, '(') || !take_unsigned(&rest, 10, UINT32_MAX, &block) ||
        !text_accept(&rest, ','))
        return invalid_syntax(type->name, text, err);
    text_skip_space(&rest);
    if (!take_unsigned(&rest, 10, UINT16_MAX, &offset) || !text_is_word(rest, ")"))
        return invalid_syntax(type->name, text, err);
    return produce(value, value_integer((int64_t)(block << 16 | offset)));
}

static OUTPUT_METHOD(tid_output)
{
    buffer_format(text, "(%" PRId64 ",%" PRId64 ")", value.integer >> 16, value.integer & 0xFFFF);
    return STATUS_OK;
}

static RECEIVE_METHOD(tid_receive)
{
    Reader reader = reader_make(binary);
    int64_t block = reader_be32(&reader);
    *value = value_integer(block << 16 | reader_be16(&reader));
    return binary_check_end(&reader, err);
}

static SEND_METHOD(tid_send)
{
    buffer_append_be32(binary, value.integer >> 16);
    buffer_append_be16(binary, value.integer);
    return STATUS_OK;
}

const TypeMethods tid_methods = {TEXT_FORM(tid), BINARY_FORM(tid), ORDER(word)};
