/* exec/bind/polymorphic.h: the types that stand for whatever a call gives them.
 *
 * There are two families, and within a call each stands for one type.
 */
#pragma once

#include "types/type.h"

static inline bool type_is_simple_polymorphic(Oid type)
{
    return type == TYPE_ANYELEMENT || type == TYPE_ANYARRAY || type == TYPE_ANYNONARRAY ||
           type == TYPE_ANYENUM;
}

static inline bool type_is_compatible_polymorphic(Oid type)
{
    return type == TYPE_ANYCOMPATIBLE || type == TYPE_ANYCOMPATIBLEARRAY ||
           type == TYPE_ANYCOMPATIBLENONARRAY;
}

static inline bool type_is_polymorphic(Oid type)
{
    return type_is_simple_polymorphic(type) || type_is_compatible_polymorphic(type);
}
