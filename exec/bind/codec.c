#include "exec/bind/codec.h"

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/bind/domain.h"
#include "exec/bind/stored.h"
#include "exec/routine/routine.h"

void codec_check(Codec *codec, Status status)
{
    if (status != STATUS_OK) {
        codec->status = status;
        codec->input.rest.length = 0;
    }
}

void codec_require(Codec *codec, bool is_sound)
{
    if (!is_sound && codec->status == STATUS_OK)
        codec_check(codec, error_raise(codec->err, SQLSTATE_DATA_CORRUPTED,
                                       "a stored expression or view is damaged"));
}

int64_t code_number(Codec *codec, int64_t number)
{
    if (!codec_is_reading(codec)) {
        buffer_append_varint(codec->output, ((uint64_t)number << 1) ^ (uint64_t)(number >> 63));
        return number;
    }
    uint64_t zigzag = reader_varint(&codec->input);
    return (int64_t)(zigzag >> 1) ^ -(int64_t)(zigzag & 1);
}

/* No item takes less than a byte, which bounds what a damaged count can allocate. */
int code_count(Codec *codec, int count)
{
    int64_t coded = code_number(codec, count);
    if (!codec_is_reading(codec))
        return count;
    codec_require(codec, (uint64_t)coded <= codec->input.rest.length);
    return codec->status == STATUS_OK ? (int)coded : 0;
}

void code_string(Codec *codec, const char **string)
{
    if (!code_number(codec, *string != NULL))
        return;
    if (codec_is_reading(codec))
        *string = arena_string(codec->arena, reader_counted(&codec->input));
    else if (*string != NULL)
        buffer_append_counted(codec->output, bytes_from_string(*string));
}

void code_integers(Codec *codec, IntList *list)
{
    CODE_LENGTH(codec, list);
    for (int i = 0; i < list->count; i++)
        CODE(codec, list->items[i]);
}

void code_order(Codec *codec, SortKeyList *order)
{
    CODE_LENGTH(codec, order);
    for (int i = 0; i < order->count; i++) {
        CODE(codec, order->items[i].index);
        CODE(codec, order->items[i].order.descending);
        CODE(codec, order->items[i].order.nulls_first);
    }
}

void codec_note_reference(Codec *codec, ReferenceKind kind, Oid oid, int column)
{
    Reference reference = {kind, oid, column};
    if (codec->references == NULL ||
        hash_map_get(&codec->referenced, bytes_make(&reference, sizeof reference)) != NULL)
        return;
    void *key = arena_copy(codec->arena, &reference, sizeof reference);
    hash_map_put(&codec->referenced, bytes_make(key, sizeof reference), key);
    LIST_APPEND(codec->arena, codec->references, reference);
}

static const Type *read_type(Codec *codec, Oid oid)
{
    const Type *type = type_builtin(oid);
    if (type == NULL && codec->status == STATUS_OK) {
        codec_check(codec, catalog_type(codec->catalog, oid, &type, codec->err));
        codec_require(codec, type != NULL);
        codec_note_reference(codec, REFERENCE_TYPE, oid, 0);
    }
    if (codec->status != STATUS_OK || type == NULL)
        return type_builtin(TYPE_UNKNOWN);
    bool has_shape = oid == TYPE_RECORD || oid == TYPE_RECORD_ARRAY;
    return has_shape ? arena_copy(codec->arena, type, sizeof *type) : type;
}

/* An OID, and the shape of an anonymous record. */
void code_type(Codec *codec, const Type **slot)
{
    if (codec_is_reading(codec))
        *slot = read_type(codec, (Oid)code_number(codec, 0));
    else
        code_number(codec, (*slot)->oid);

    Type *type = (Type *)*slot;
    if (type->oid == TYPE_RECORD_ARRAY)
        code_type(codec, &type->element);
    if (type->oid != TYPE_RECORD)
        return;
    int count = code_count(codec, type->field_count);
    if (codec_is_reading(codec) && count > 0) {
        type->field_count = count;
        type->fields = ARENA_ARRAY(codec->arena, TypeField, count);
    }
    for (int i = 0; i < count; i++) {
        TypeField *field = (TypeField *)&type->fields[i];
        code_string(codec, &field->name);
        code_type(codec, &field->type);
        CODE(codec, field->typmod);
    }
}

ColumnId codec_take_columns(Codec *codec, int count)
{
    *codec->column_count += count;
    return *codec->column_count - count;
}

/* Gives the next stored numbers to `count` columns that follow on from `first`. */
void codec_number_columns(Codec *codec, ColumnId first, int count, const Relation *relation)
{
    for (int i = 0; i < count; i++) {
        DefinedColumn column = {first + i, relation, i};
        if (codec_is_reading(codec)) {
            LIST_APPEND(codec->arena, &codec->defined, column);
            continue;
        }
        column.index = codec->defined_count++;
        DefinedColumn *entry = arena_copy(codec->arena, &column, sizeof column);
        hash_map_put(&codec->numbers, bytes_make(&entry->column, sizeof entry->column), entry);
    }
}

void codec_define_columns(Codec *codec, ColumnId *first, int count)
{
    if (codec_is_reading(codec))
        *first = codec_take_columns(codec, count);
    codec_number_columns(codec, *first, count, NULL);
}

void code_column(Codec *codec, ColumnId *column)
{
    if (!codec_is_reading(codec)) {
        const DefinedColumn *entry =
            hash_map_get(&codec->numbers, bytes_make(column, sizeof *column));
        code_number(codec, entry != NULL ? 2 * entry->index + 1 : 2 * *column);
        return;
    }
    int64_t number = code_number(codec, 0);
    codec_require(codec, number >= 0 && number <= INT32_MAX &&
                             (number % 2 == 0 || number / 2 < codec->defined.count));
    if (codec->status != STATUS_OK)
        return;
    if (number % 2 == 0) {
        *column = codec->first_row_column + (int)(number / 2);
        codec_note_reference(codec, REFERENCE_ROW_COLUMN, OID_NONE, (int)(number / 2));
        return;
    }
    DefinedColumn defined = codec->defined.items[number / 2];
    *column = defined.column;
    if (defined.relation != NULL)
        codec_note_reference(codec, REFERENCE_COLUMN, defined.relation->oid, defined.index);
}
