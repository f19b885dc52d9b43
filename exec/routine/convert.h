/* exec/routine/convert.h: casts and rows whose types are known only as a routine runs.
 *
 * Results are made in the activation's scratch arena, or borrow from what was given.
 */
#pragma once

#include "exec/routine/activation.h"

Status convert_slowly(Activation *activation, Typed *value, const Type *type, int32_t typmod,
                      Error *err);

/* As in an assignment or, where that has no cast, through the text form. A row goes field by field:
 * those it lacks become NULL, and those to spare are dropped. */
static inline Status convert(Activation *activation, Typed *value, const Type *type, int32_t typmod,
                             Error *err)
{
    if (value->type->oid == type->oid && (typmod == TYPMOD_NONE || typmod == value->typmod) &&
        (type->oid != TYPE_RECORD || value->type == type))
        return STATUS_OK;
    return convert_slowly(activation, value, type, typmod, err);
}

/* Likewise makes a row of `type` from `values`, which has one for each field of `shape`. */
Status row_convert(Activation *activation, const Type *shape, const Value *values, const Type *type,
                   Typed *row, Error *err);

/* A value for each field of `shape`. Those of a NULL row are NULL. */
Value *row_fields(const Type *shape, Value row, Arena *arena);

/* The type of a row with its fields, if it or its value tells them. It outlasts the statement that
 * gave the row. */
Status shape_of_row(Activation *activation, Typed row, const Type **shape, Error *err);

/* The same type as the present generation of the catalog has it, to last as long as that. Fails if
 * values of the one are not values of the other. */
Status type_renew(Catalog *catalog, const Type *type, const Type **renewed, Error *err);

/* Whether the two are one type and, if they are records, have the same fields. */
bool shapes_equal(const Type *a, const Type *b);

/* Fails with 42804 and `message` unless the fields have the same types, one by one. */
Status shape_require_fields(const Type *actual, const Type *expected, const char *message,
                            Error *err);

/* The fields of a row type that are not dropped. */
int shape_live_count(const Type *shape);

/* Frees what a body's `casts` hold. */
void casts_release(HashMap *casts);
