/* A record:
 *
 *     le16  0 for a composite; for an anonymous record, how deeply such records nest in it, from 1
 *     then for each field
 *         if anonymous, the address of its type, its le32 modifier, and its counted name with a NUL
 *         varint  0 for NULL, 1 for a word, or 2 + the number of bytes
 *         the word as an le64, or the bytes
 */
#include "types/record.h"

#include "base/memory.h"
#include "types/array.h"

enum {
    TAG_NULL,
    TAG_WORD,
    TAG_BYTES,
};

enum {
    /* Comparisons recurse and cannot fail, and no type bounds the nesting of these records. */
    NESTING_MAX = 1000
};

static int nesting_of(const Type *type, Value value)
{
    if (value.is_null)
        return 0;
    if (type->oid == TYPE_RECORD)
        return load_le16(value.data);
    int deepest = 0;
    if (type->kind == TYPE_KIND_ARRAY && type->element->oid == TYPE_RECORD) {
        Array array = array_open(value);
        for (int i = 0; i < array.count; i++) {
            int nesting = nesting_of(type->element, array_element(&array, i));
            deepest = MAX(deepest, nesting);
        }
    }
    return deepest;
}

static void append_value(Buffer *record, const TypeField *field, Value value)
{
    if (value.is_null || field->name == NULL) {
        buffer_append_varint(record, TAG_NULL);
    } else if (field->type->is_word) {
        buffer_append_varint(record, TAG_WORD);
        buffer_append_le64(record, value.integer);
    } else {
        buffer_append_varint(record, TAG_BYTES + (uint64_t)value.length);
        buffer_append(record, value_bytes(value));
    }
}

static void append_description(Buffer *record, const TypeField *field)
{
    const char *name = field->name != NULL ? field->name : "";
    const Type *type = field->name != NULL ? field->type : NULL;
    /* A nested record describes itself, and may outlive the statement that knew its shape. */
    if (type != NULL && (type->oid == TYPE_RECORD || type->oid == TYPE_RECORD_ARRAY))
        type = type_builtin(type->oid);
    buffer_append_le64(record, (uintptr_t)type);
    buffer_append_le32(record, field->typmod);
    buffer_append_counted(record, bytes_make(name, strlen(name) + 1));
}

static Status encode(const TypeField *fields, const Value *values, int count, int nesting,
                     Arena *arena, Value *record, Error *err)
{
    size_t size = 0;
    for (int i = 0; i < count; i++)
        size += values[i].length + (nesting > 0 ? 32 : 12);
    TRY(memory_check_size(size, err));

    Buffer buffer = buffer_in(arena);
    buffer_reserve(&buffer, size + VARINT_BYTES_MAX);
    buffer_append_le16(&buffer, nesting);
    for (int i = 0; i < count; i++) {
        if (nesting > 0)
            append_description(&buffer, &fields[i]);
        append_value(&buffer, &fields[i], values[i]);
    }
    *record = value_from_bytes(buffer_bytes(&buffer));
    return STATUS_OK;
}

Status record_make_anonymous(const TypeField *fields, const Value *values, int count, Arena *arena,
                             Value *record, Error *err)
{
    int deepest = 0;
    for (int i = 0; i < count; i++) {
        int nesting = fields[i].name != NULL ? nesting_of(fields[i].type, values[i]) : 0;
        deepest = MAX(deepest, nesting);
    }
    if (deepest >= NESTING_MAX)
        return error_raise(err, SQLSTATE_STATEMENT_TOO_COMPLEX, "stack depth limit exceeded");
    return encode(fields, values, count, deepest + 1, arena, record, err);
}

Status record_make(const Type *type, const Value *values, Arena *arena, Value *record, Error *err)
{
    type = type_base(type);
    if (type->oid == TYPE_RECORD)
        return record_make_anonymous(type->fields, values, type->field_count, arena, record, err);
    return encode(type->fields, values, type->field_count, 0, arena, record, err);
}

RecordCursor record_open(const Type *type, Value record)
{
    RecordCursor cursor = {.reader = reader_make(value_bytes(record))};
    if (reader_le16(&cursor.reader) == 0)
        cursor.type = type_base(type);
    return cursor;
}

static TypeField read_description(Reader *reader)
{
    TypeField field = {.type = (const Type *)(uintptr_t)reader_le64(reader)};
    field.typmod = (int32_t)reader_le32(reader);
    Bytes name = reader_counted(reader);
    field.name = field.type != NULL ? (const char *)name.data : NULL;
    return field;
}

/* Past the end, the reader's zeros read as NULLs. */
static Value read_value(Reader *reader)
{
    uint64_t tag = reader_varint(reader);
    if (tag == TAG_NULL)
        return value_null();
    if (tag == TAG_WORD)
        return value_integer((int64_t)reader_le64(reader));
    return value_from_bytes(reader_bytes(reader, tag - TAG_BYTES));
}

bool record_next(RecordCursor *cursor, TypeField *field, Value *value)
{
    const Type *type = cursor->type;
    do {
        if (type != NULL ? cursor->index == type->field_count : cursor->reader.rest.length == 0)
            return false;
        *field = type != NULL ? type->fields[cursor->index] : read_description(&cursor->reader);
        *value = read_value(&cursor->reader);
        cursor->index++;
    } while (field->name == NULL);
    return true;
}

Value record_field(Value record, int index)
{
    Reader reader = reader_make(value_bytes(record));
    bool is_anonymous = reader_le16(&reader) != 0;
    Value value = value_null();
    for (int i = 0; i <= index; i++) {
        if (is_anonymous)
            read_description(&reader);
        value = read_value(&reader);
    }
    return value;
}
