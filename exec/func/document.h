/* exec/func/document.h: one way to read both json and jsonb, so that one function serves both. */
#pragma once

#include "exec/func/arguments.h"
#include "types/jsonb.h"

typedef struct Document {
    Value value; /* May be SQL NULL, for a part that is not there. */
    bool is_binary;
} Document;

Document document_make(const Type *type, Value value);

static inline Document arg_document(const Call *call, int index)
{
    return document_make(call->arg_types[index], call->args[index]);
}

JsonKind document_kind(Document document);

/* Goes through an array's elements, or an object's members. */
typedef struct DocumentCursor {
    Document container;
    JsonCursor text;
    int index;

    Bytes key;
    Document part; /* SQL NULL at the end. */
} DocumentCursor;

DocumentCursor document_open(Document container);
Status document_next(DocumentCursor *cursor, Arena *arena, Error *err);

int document_count(Document container);

/* A negative position counts from the end. */
Document document_element(Document document, int64_t position);
Status document_find(Document document, Bytes key, Arena *arena, Document *part, Error *err);

/* As JSON text. */
Status document_format(Document document, Arena *arena, Bytes *json, Error *err);

/* As ->> gives it: a string without its quotes, and null as SQL NULL. */
Status document_to_text(Document document, Arena *arena, Value *text, Error *err);
