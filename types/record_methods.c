/* The methods of composite types and of anonymous records. */
#include "base/hash.h"
#include "base/stack.h"
#include "types/methods.h"
#include "types/record.h"
#include "types/row.h"
#include "types/scalar.h"
#include "types/text.h"

static Status check_readable(const Type *type, Error *err)
{
    if (type->kind != TYPE_KIND_COMPOSITE)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "input of anonymous composite types is not implemented");
    return stack_check(err);
}

static Status malformed(Bytes text, const char *detail, Error *err)
{
    error_set(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "malformed record literal: \"%.*s\"",
              BYTES_FORMAT(text));
    error_detail(err, "%s", detail);
    return STATUS_ERROR;
}

/* Reads up to a comma or a parenthesis that is not quoted. False if the text ends first. */
static bool take_field(Bytes *rest, Buffer *field)
{
    for (bool in_quotes = false; rest->length > 0;) {
        uint8_t c = rest->data[0];
        if (!in_quotes && (c == ',' || c == ')'))
            return true;
        text_take(rest, 1);
        if (c == '\\' && rest->length > 0)
            buffer_append(field, text_take(rest, 1));
        else if (c != '"' || (in_quotes && text_accept(rest, '"')))
            buffer_append_byte(field, c);
        else
            in_quotes = !in_quotes;
    }
    return false;
}

static INPUT_METHOD(record_input)
{
    TRY(check_readable(type, err));
    Bytes rest = text;
    text_skip_space(&rest);
    if (!text_accept(&rest, '('))
        return malformed(text, "Missing left parenthesis.", err);

    Value *values = ARENA_ARRAY(arena, Value, type->field_count);
    int taken = 0;
    for (int i = 0; i < type->field_count; i++) {
        const TypeField *field = &type->fields[i];
        values[i] = value_null();
        if (field->name == NULL)
            continue;
        if (taken++ > 0 && !text_accept(&rest, ','))
            return malformed(text, "Too few columns.", err);
        size_t length = rest.length;
        Buffer item = buffer_in(arena);
        if (!take_field(&rest, &item))
            return malformed(text, "Unexpected end of input.", err);
        if (rest.length < length)
            TRY(type_input(field->type, field->typmod, buffer_bytes(&item), environment, arena,
                           &values[i], err));
    }
    if (!text_accept(&rest, ')'))
        return malformed(text, "Too many columns.", err);
    if (text_trim(rest).length > 0)
        return malformed(text, "Junk after right parenthesis.", err);
    return record_make(type, values, arena, value, err);
}

static OUTPUT_METHOD(record_output)
{
    TRY(stack_check(err));
    RecordCursor cursor = record_open(type, value);
    TypeField field;
    Value item;
    buffer_append_byte(text, '(');
    for (int i = 0; record_next(&cursor, &field, &item); i++) {
        if (i > 0)
            buffer_append_byte(text, ',');
        if (item.is_null)
            continue;
        size_t start = text->length;
        TRY(field.type->methods->output(field.type, item, environment, text, err));
        TRY(item_quote(text, start, "(),", '"', err));
    }
    buffer_append_byte(text, ')');
    return STATUS_OK;
}

static RECEIVE_METHOD(record_receive)
{
    TRY(check_readable(type, err));
    Reader reader = reader_make(binary);
    int claimed_count = (int32_t)reader_be32(&reader);
    int count = 0;
    for (int i = 0; i < type->field_count; i++)
        count += type->fields[i].name != NULL;
    if (claimed_count != count)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "wrong number of columns: %d, expected %d", claimed_count, count);

    Value *values = ARENA_ARRAY(arena, Value, type->field_count);
    for (int i = 0; i < type->field_count; i++) {
        const TypeField *field = &type->fields[i];
        values[i] = value_null();
        if (field->name == NULL)
            continue;
        const Type *claimed = type_builtin(reader_be32(&reader));
        Oid expected = field->type->oid;
        if (claimed != NULL && claimed->oid != expected && type_builtin(expected) != NULL)
            return error_raise(
                err, SQLSTATE_DATATYPE_MISMATCH,
                "binary data has type %u (%s) instead of expected %u (%s) in record column %d",
                claimed->oid, claimed->sql_name, expected, field->type->sql_name, i + 1);
        TRY(item_receive(field->type, field->typmod, &reader, environment, arena, &values[i], err));
    }
    TRY(binary_check_end(&reader, err));
    return record_make(type, values, arena, value, err);
}

static SEND_METHOD(record_send)
{
    TRY(stack_check(err));
    RecordCursor cursor = record_open(type, value);
    TypeField field;
    Value item;
    size_t start = binary->length;
    uint32_t count = 0;
    for (buffer_append_be32(binary, 0); record_next(&cursor, &field, &item); count++) {
        buffer_append_be32(binary, field.type->oid);
        TRY(item_send(field.type, item, environment, binary, err));
    }
    store_be32(binary->data + start, count);
    return STATUS_OK;
}

/* The fields of anonymous records are known only now, when it is too late to fail. So those of
 * unlike families order by family, and those that have no order do so by their bytes. */
static bool next_comparable(RecordCursor *cursor, const Type **type, Value *value)
{
    TypeField field;
    if (!record_next(cursor, &field, value))
        return false;
    *type = field.type;
    if (cursor->type == NULL && !type_is_ordered(field.type))
        *type = type_builtin(field.type->is_word ? TYPE_INT8 : TYPE_BYTEA);
    return true;
}

static COMPARE_METHOD(record_compare)
{
    RecordCursor left = record_open(type, a);
    RecordCursor right = record_open(type, b);
    for (;;) {
        const Type *x_type;
        const Type *y_type;
        Value x;
        Value y;
        bool has_x = next_comparable(&left, &x_type, &x);
        bool has_y = next_comparable(&right, &y_type, &y);
        if (!has_x || !has_y)
            return has_x - has_y;
        int order = x.is_null || y.is_null             ? x.is_null - y.is_null
                    : x_type->family != y_type->family ? THREE_WAY(x_type->family, y_type->family)
                                                       : value_compare(x_type, x, y);
        if (order != 0)
            return order;
    }
}

static HASH_METHOD(record_hash)
{
    RecordCursor cursor = record_open(type, value);
    const Type *field;
    Value item;
    uint64_t hash = 0;
    while (next_comparable(&cursor, &field, &item))
        hash = hash_combine(hash, item.is_null ? 0 : value_hash(field, item));
    return hash;
}

/* A composite's last NULLs are left to one mark that sorts as they would, so that stored keys stay
 * right when the type gains a field. */
static SORT_KEY_METHOD(record_sort_key)
{
    RecordCursor cursor = record_open(type, value);
    const Type *field;
    Value item;
    size_t last_value_end = key->length;
    while (next_comparable(&cursor, &field, &item)) {
        buffer_append_byte(key, item.is_null ? KEY_MARK_NULL_LAST : KEY_MARK_VALUE);
        if (item.is_null)
            continue;
        if (cursor.type == NULL)
            integer_key(field->family, key);
        field->methods->sort_key(field, item, key);
        last_value_end = key->length;
    }
    if (cursor.type != NULL)
        key->length = last_value_end;
    buffer_append_byte(key, cursor.type != NULL ? KEY_MARK_NULL_LAST + 1 : 0);
}

const TypeMethods record_methods = {TEXT_FORM(record), BINARY_FORM(record), ORDER(record)};
