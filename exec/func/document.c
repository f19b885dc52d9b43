#include "exec/func/document.h"

Document document_make(const Type *type, Value value)
{
    bool is_binary = type_base(type)->oid == TYPE_JSONB;
    Bytes text = value_bytes(value);
    return (Document){is_binary || value.is_null ? value : value_from_bytes(json_take(&text)),
                      is_binary};
}

JsonKind document_kind(Document document)
{
    if (document.value.is_null)
        return JSON_NULL;
    return document.is_binary ? jsonb_kind(document.value) : json_kind(value_bytes(document.value));
}

DocumentCursor document_open(Document container)
{
    DocumentCursor cursor = {container, .part.is_binary = container.is_binary};
    if (!container.is_binary)
        cursor.text = json_open(value_bytes(container.value));
    return cursor;
}

/* Leaves the key of a json quoted. */
static bool advance(DocumentCursor *cursor)
{
    Value container = cursor->container.value;
    Bytes part;
    cursor->part.value = value_null();
    if (!cursor->container.is_binary) {
        if (json_next(&cursor->text, &cursor->key, &part))
            cursor->part.value = value_from_bytes(part);
    } else if (cursor->index < jsonb_count(container)) {
        JsonbMember member = jsonb_child(container, cursor->index++);
        cursor->key = member.key;
        cursor->part.value = member.value;
    }
    return !cursor->part.value.is_null;
}

Status document_next(DocumentCursor *cursor, Arena *arena, Error *err)
{
    if (advance(cursor) && cursor->text.is_object)
        return json_unquote(cursor->key, arena, &cursor->key, err);
    return STATUS_OK;
}

int document_count(Document container)
{
    if (container.is_binary)
        return jsonb_count(container.value);
    int count = 0;
    for (DocumentCursor cursor = document_open(container); advance(&cursor);)
        count++;
    return count;
}

Document document_element(Document document, int64_t position)
{
    int count = document_kind(document) == JSON_ARRAY ? document_count(document) : 0;
    position += position < 0 ? count : 0;
    if (position < 0 || position >= count)
        return (Document){value_null(), document.is_binary};
    if (document.is_binary)
        return (Document){jsonb_element(document.value, (int)position), true};
    DocumentCursor cursor = document_open(document);
    while (advance(&cursor) && position > 0)
        position--;
    return cursor.part;
}

/* Of members with one key, the last counts. */
Status document_find(Document document, Bytes key, Arena *arena, Document *part, Error *err)
{
    *part = (Document){value_null(), document.is_binary};
    if (document_kind(document) != JSON_OBJECT)
        return STATUS_OK;
    if (document.is_binary)
        return give(&part->value, jsonb_find(document.value, key));
    DocumentCursor cursor = document_open(document);
    for (;;) {
        TRY(document_next(&cursor, arena, err));
        if (cursor.part.value.is_null)
            return STATUS_OK;
        if (bytes_equal(cursor.key, key))
            *part = cursor.part;
    }
}

Status document_format(Document document, Arena *arena, Bytes *json, Error *err)
{
    Buffer text = buffer_in(arena);
    if (document.is_binary)
        TRY(jsonb_format(document.value, false, &text, err));
    *json = document.is_binary ? buffer_bytes(&text) : value_bytes(document.value);
    return STATUS_OK;
}

Status document_to_text(Document document, Arena *arena, Value *text, Error *err)
{
    JsonKind kind = document_kind(document);
    Bytes bytes;
    if (kind == JSON_NULL)
        return give(text, value_null());
    if (kind != JSON_STRING)
        TRY(document_format(document, arena, &bytes, err));
    else if (document.is_binary)
        bytes = jsonb_string(document.value);
    else
        TRY(json_unquote(value_bytes(document.value), arena, &bytes, err));
    return give_bytes(text, bytes);
}
