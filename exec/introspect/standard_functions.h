/* exec/introspect/standard_functions.h: how information_schema measures a type. */
#pragma once

#include "types/type.h"

/* Each is NULL where it does not apply. */
typedef struct TypeSize {
    Value characters;
    Value octets;
    Value precision;
    Value radix;
    Value scale;
    Value time_precision;
} TypeSize;

TypeSize type_size(Oid type, int32_t typmod);
