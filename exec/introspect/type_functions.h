/* exec/introspect/type_functions.h: the input and output functions that pg_type names.
 *
 * They cannot be called. Drivers recognise a type by their names, and join them to pg_proc.
 */
#pragma once

#include "types/type.h"

typedef enum TypeFunction {
    TYPE_FUNCTION_INPUT,
    TYPE_FUNCTION_OUTPUT,
    TYPE_FUNCTION_RECEIVE,
    TYPE_FUNCTION_SEND,
    TYPE_FUNCTION_COUNT,
} TypeFunction;

Oid type_function(const Type *type, TypeFunction which);

/* By index from zero, and false past the last. Some places hold zero. */
bool type_function_at(int index, Oid *oid);

/* NULL and zero if there is none. */
const char *type_function_name(Oid oid, Arena *arena);
Oid type_function_named(const char *name);
