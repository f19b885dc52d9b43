/* A jsonb value is a byte with its JsonKind, and then:
 *
 *     boolean    a byte
 *     string     its text
 *     number     a numeric
 *     container  le16 how deeply containers nest in it, from 1
 *                le32 the number of its parts
 *                le32 for each part, where it ends, counted from the start of the first
 *                the parts: an array's elements, or the text of each key followed by its value
 */
#include "types/jsonb.h"

#include <stdlib.h>

#include "base/list.h"
#include "base/memory.h"
#include "types/methods.h"
#include "types/numeric.h"
#include "types/text.h"

enum {
    NESTING_AT = 1,
    COUNT_AT = 3,
    OFFSETS_AT = 7,
    OFFSET_BYTES = 4,

    /* Comparisons recurse and cannot fail. */
    NESTING_MAX = 4096,
};

JsonKind jsonb_kind(Value jsonb)
{
    return (JsonKind)jsonb.data[0];
}

bool jsonb_bool(Value jsonb)
{
    return jsonb.data[1] != 0;
}

Bytes jsonb_string(Value jsonb)
{
    return bytes_skip(value_bytes(jsonb), 1);
}

Value jsonb_number(Value jsonb)
{
    return value_from_bytes(jsonb_string(jsonb));
}

static Bytes part_of(Value container, size_t index)
{
    const uint8_t *offsets = container.data + OFFSETS_AT;
    const uint8_t *parts = offsets + (size_t)load_le32(container.data + COUNT_AT) * OFFSET_BYTES;
    uint32_t start = index == 0 ? 0 : load_le32(offsets + (index - 1) * OFFSET_BYTES);
    return bytes_make(parts + start, load_le32(offsets + index * OFFSET_BYTES) - start);
}

Value jsonb_element(Value array, int index)
{
    return value_from_bytes(part_of(array, index));
}

JsonbMember jsonb_member(Value object, int index)
{
    return (JsonbMember){part_of(object, 2 * index), jsonb_element(object, 2 * index + 1)};
}

JsonbMember jsonb_child(Value container, int index)
{
    if (jsonb_kind(container) == JSON_OBJECT)
        return jsonb_member(container, index);
    return (JsonbMember){.value = jsonb_element(container, index)};
}

int jsonb_count(Value jsonb)
{
    if (jsonb_kind(jsonb) < JSON_ARRAY)
        return 0;
    return (int)load_le32(jsonb.data + COUNT_AT) / (jsonb_kind(jsonb) == JSON_OBJECT ? 2 : 1);
}

static int compare_keys(Bytes a, Bytes b)
{
    return a.length != b.length ? THREE_WAY(a.length, b.length) : bytes_compare(a, b);
}

Value jsonb_find(Value jsonb, Bytes key)
{
    int low = 0;
    int high = jsonb_kind(jsonb) == JSON_OBJECT ? jsonb_count(jsonb) : 0;
    while (low < high) {
        int middle = low + (high - low) / 2;
        int order = compare_keys(part_of(jsonb, 2 * middle), key);
        if (order == 0)
            return jsonb_element(jsonb, 2 * middle + 1);
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return value_null();
}

Value jsonb_make_null(void)
{
    static const uint8_t null[] = {JSON_NULL};
    return value_from_bytes(bytes_make(null, sizeof null));
}

Value jsonb_make_bool(bool truth)
{
    static const uint8_t truths[][2] = {{JSON_BOOL, false}, {JSON_BOOL, true}};
    return value_from_bytes(bytes_make(truths[truth], sizeof truths[truth]));
}

static Value make_scalar(JsonKind kind, Bytes content, Arena *arena)
{
    uint8_t *data = arena_allocate(arena, 1 + content.length);
    data[0] = kind;
    bytes_copy_to(data + 1, content);
    return value_from_bytes(bytes_make(data, 1 + content.length));
}

Value jsonb_make_string(Bytes text, Arena *arena)
{
    return make_scalar(JSON_STRING, text, arena);
}

Value jsonb_make_number(Value numeric, Arena *arena)
{
    return make_scalar(JSON_NUMBER, value_bytes(numeric), arena);
}

static Status nested_too_deeply(Error *err)
{
    return error_raise(err, SQLSTATE_STATEMENT_TOO_COMPLEX, "stack depth limit exceeded");
}

static Status make_container(JsonKind kind, const Value *parts, size_t count, Arena *arena,
                             Value *container, Error *err)
{
    size_t size = OFFSETS_AT + count * OFFSET_BYTES;
    int nesting = 0;
    for (size_t i = 0; i < count; i++) {
        size += parts[i].length;
        bool is_key = kind == JSON_OBJECT && i % 2 == 0;
        if (!is_key && jsonb_kind(parts[i]) >= JSON_ARRAY)
            nesting = MAX(nesting, load_le16(parts[i].data + NESTING_AT));
    }
    if (nesting >= NESTING_MAX)
        return nested_too_deeply(err);
    TRY(memory_check_size(size, err));

    uint8_t *data = arena_allocate(arena, size);
    data[0] = kind;
    store_le16(data + NESTING_AT, nesting + 1);
    store_le32(data + COUNT_AT, count);
    uint32_t end = 0;
    for (size_t i = 0; i < count; i++) {
        bytes_copy_to(data + OFFSETS_AT + count * OFFSET_BYTES + end, value_bytes(parts[i]));
        end += parts[i].length;
        store_le32(data + OFFSETS_AT + i * OFFSET_BYTES, end);
    }
    return produce(container, value_from_bytes(bytes_make(data, size)));
}

Status jsonb_make_array(const Value *elements, int count, Arena *arena, Value *array, Error *err)
{
    return make_container(JSON_ARRAY, elements, count, arena, array, err);
}

/* Members of one key stay in the order of their addresses. */
static int compare_members(const void *a, const void *b)
{
    const JsonbMember *x = *(const JsonbMember *const *)a;
    const JsonbMember *y = *(const JsonbMember *const *)b;
    int order = compare_keys(x->key, y->key);
    return order != 0 ? order : THREE_WAY(x, y);
}

Status jsonb_make_object(JsonbMember *members, int count, Arena *arena, Value *object, Error *err)
{
    const JsonbMember **sorted = ARENA_ARRAY(arena, const JsonbMember *, count);
    for (int i = 0; i < count; i++)
        sorted[i] = &members[i];
    qsort(sorted, count, sizeof *sorted, compare_members);

    Value *parts = ARENA_ARRAY(arena, Value, 2 * (size_t)count);
    size_t kept = 0;
    for (int i = 0; i < count; i++) {
        if (i + 1 < count && bytes_equal(sorted[i]->key, sorted[i + 1]->key))
            continue;
        parts[kept++] = value_from_bytes(sorted[i]->key);
        parts[kept++] = sorted[i]->value;
    }
    return make_container(JSON_OBJECT, parts, kept, arena, object, err);
}

typedef struct Converter {
    Bytes rest; /* Valid JSON. */
    Arena *arena;
    Buffer spare;
    size_t scalar_bytes; /* Of all so far: "1e100000" is far shorter than its value. */
    Error *err;
} Converter;

static Status convert_value(Converter *converter, int nesting, Value *jsonb);

static bool accept(Converter *converter, int c)
{
    text_skip_space(&converter->rest);
    return text_accept(&converter->rest, c);
}

static Status convert_array(Converter *converter, int nesting, Value *jsonb)
{
    LIST(Value) elements = {0};
    while (!accept(converter, ']')) {
        Value element;
        accept(converter, ',');
        TRY(convert_value(converter, nesting, &element));
        TRY(memory_check_size(elements.count * sizeof element, converter->err));
        LIST_APPEND(converter->arena, &elements, element);
    }
    return jsonb_make_array(elements.items, elements.count, converter->arena, jsonb,
                            converter->err);
}

static Status convert_object(Converter *converter, int nesting, Value *jsonb)
{
    LIST(JsonbMember) members = {0};
    while (!accept(converter, '}')) {
        JsonbMember member;
        accept(converter, ',');
        TRY(json_unquote(json_take(&converter->rest), converter->arena, &member.key,
                         converter->err));
        accept(converter, ':');
        TRY(convert_value(converter, nesting, &member.value));
        TRY(memory_check_size(members.count * sizeof member, converter->err));
        LIST_APPEND(converter->arena, &members, member);
    }
    return jsonb_make_object(members.items, members.count, converter->arena, jsonb, converter->err);
}

static Status convert_scalar(Bytes json, Arena *arena, Value *jsonb, Error *err)
{
    Bytes text;
    switch (json_kind(json)) {
    case JSON_STRING:
        TRY(json_unquote(json, arena, &text, err));
        return produce(jsonb, jsonb_make_string(text, arena));
    case JSON_NUMBER:
        TRY(numeric_parse(json, arena, jsonb, err));
        return produce(jsonb, jsonb_make_number(*jsonb, arena));
    case JSON_BOOL:
        return produce(jsonb, jsonb_make_bool(json.data[0] == 't'));
    default:
        return produce(jsonb, jsonb_make_null());
    }
}

static Status convert_value(Converter *converter, int nesting, Value *jsonb)
{
    bool is_array = accept(converter, '[');
    if (!is_array && !accept(converter, '{')) {
        TRY(convert_scalar(json_take(&converter->rest), converter->arena, jsonb, converter->err));
        converter->scalar_bytes += jsonb->length;
        return memory_check_size(converter->scalar_bytes, converter->err);
    }
    if (nesting >= NESTING_MAX)
        return nested_too_deeply(converter->err);

    /* Free the parts once they are copied, or memory would grow as the size times the nesting. */
    ArenaMark mark = arena_mark(converter->arena);
    size_t before = arena_size(converter->arena);
    TRY((is_array ? convert_array : convert_object)(converter, nesting + 1, jsonb));
    if (arena_size(converter->arena) - before > 64 * 1024) {
        converter->spare.length = 0;
        buffer_append(&converter->spare, value_bytes(*jsonb));
        arena_rewind(converter->arena, mark);
        jsonb->data = arena_copy(converter->arena, converter->spare.data, jsonb->length);
    }
    return STATUS_OK;
}

Status jsonb_parse(Bytes text, Arena *arena, Value *jsonb, Error *err)
{
    TRY(json_validate(text, err));
    Converter converter = {.rest = text, .arena = arena, .err = err};
    Status status = convert_value(&converter, 0, jsonb);
    buffer_release(&converter.spare);
    return status;
}
