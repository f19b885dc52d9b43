/* types/record.h: values of composite types, and anonymous records.
 *
 * A composite has a value for each of its type's fields, dropped ones included; fields added to the
 * type after it was made read as NULL. An anonymous record, whose type's OID is TYPE_RECORD,
 * carries the names of its fields and pointers to their types. It must not outlive those types, and
 * is never stored in a table. Fields borrow from the record.
 */
#pragma once

#include "types/type.h"

/* `values` has one for each of `type->fields`. If the type's OID is TYPE_RECORD, as
 * type_make_composite() may be given, the result is anonymous. */
Status record_make(const Type *type, const Value *values, Arena *arena, Value *record, Error *err);

Status record_make_anonymous(const TypeField *fields, const Value *values, int count, Arena *arena,
                             Value *record, Error *err);

/* The field at `index`, counted from zero and with the dropped ones. NULL past the last. */
Value record_field(Value record, int index);

typedef struct RecordCursor {
    const Type *type; /* NULL if the record is anonymous. */
    Reader reader;
    int index;
} RecordCursor;

/* `type` is that of the value, or a domain over it. */
RecordCursor record_open(const Type *type, Value record);

/* Yields the next field that is not dropped. False at the end. */
bool record_next(RecordCursor *cursor, TypeField *field, Value *value);
