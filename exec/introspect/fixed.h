/* exec/introspect/fixed.h: collations, access methods and operator classes.
 *
 * All text orders by bytes and every index is a B+tree, so these change nothing here. They exist
 * because schemas name them and clients look them up.
 */
#pragma once

#include "types/type.h"

enum {
    COLLATION_DEFAULT = 100,
    COLLATION_C = 950,
    METHOD_HEAP = 2,
    METHOD_BTREE = 403,
    METHOD_HASH = 405,
    ENCODING_UTF8_NUMBER = 6,
};

typedef struct Collation {
    Oid oid;
    const char *name;
} Collation;

/* By index from zero; NULL past the last. */
const Collation *collation_at(int index);

/* Any other name that is accepted means the C collation. */
Oid collation_named(const char *name);
const char *collation_name(Oid oid);

/* Zero if the type takes none. */
Oid type_collation(const Type *type);

typedef struct OperatorClass {
    Oid oid;
    const char *name;
    Oid type;
    bool is_default;
} OperatorClass;

/* Each gives NULL if there is none. */
const OperatorClass *operator_class_at(int index);
const OperatorClass *operator_class_named(const char *name);
const OperatorClass *operator_class_with_oid(Oid oid);
const OperatorClass *operator_class_default(const Type *type);

bool operator_class_accepts(const OperatorClass *class, const Type *type);
