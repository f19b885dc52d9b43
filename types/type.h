/* types/type.h: what the server knows of a SQL type.
 *
 * Descriptors are immutable. Built-in ones are static; the catalog makes the others, and may make
 * one twice, so compare OIDs and not pointers. No method is ever given a NULL value.
 */
#pragma once

#include "base/buffer.h"
#include "types/environment.h"
#include "types/type_oids.h"
#include "types/value.h"

enum {
    TYPMOD_NONE = -1,
    WIDTH_VARIABLE = -1,
    TYPE_BUILTIN_SCHEMA = 11, /* pg_catalog */
};

typedef enum TypeKind {
    TYPE_KIND_BASE,
    TYPE_KIND_ARRAY,
    TYPE_KIND_ENUM,
    TYPE_KIND_DOMAIN,
    TYPE_KIND_COMPOSITE,
    TYPE_KIND_PSEUDO,
} TypeKind;

typedef struct TypeMethods {
    /* Text and binary forms. A result may borrow from the input, or is made in `arena`. */
    Status (*input)(const Type *type, Bytes text, const Environment *environment, Arena *arena,
                    Value *value, Error *err);
    Status (*output)(const Type *type, Value value, const Environment *environment, Buffer *text,
                     Error *err);
    Status (*receive)(const Type *type, Bytes binary, const Environment *environment, Arena *arena,
                      Value *value, Error *err);
    Status (*send)(const Type *type, Value value, const Environment *environment, Buffer *binary,
                   Error *err);

    /* Fits a value to a modifier. An explicit cast may cut what an assignment rejects. NULL if
     * the type takes no modifier. */
    Status (*apply_typmod)(const Type *type, int32_t typmod, bool is_explicit, Arena *arena,
                           Value *value, Error *err);

    /* All NULL if the type has no order. Sort keys order by memcmp as `compare` does, are equal
     * just when the values are, and none is a prefix of another. Indexes store them. */
    int (*compare)(const Type *type, Value a, Value b);
    uint64_t (*hash)(const Type *type, Value value);
    void (*sort_key)(const Type *type, Value value, Buffer *key);
} TypeMethods;

typedef struct TypeField {
    const char *name; /* NULL if dropped. */
    const Type *type;
    int32_t typmod;
} TypeField;

typedef struct EnumLabel {
    Oid oid;
    const char *name;
    float order; /* Never changes, so that stored sort keys stay right. */
    bool is_uncommitted;
} EnumLabel;

/* The labels that have been added to enums since the server started, newest first. A statement can
 * meet one that is newer than its descriptors, for instance in a row that it waited for. */
typedef struct AddedLabel {
    EnumLabel label;
    struct AddedLabel *next;
} AddedLabel;

struct Type {
    Oid oid;
    const char *name;     /* As in pg_type: "int4". */
    const char *sql_name; /* As in messages: "integer". */
    Oid schema;
    TypeKind kind;
    char category; /* As in pg_type. */
    bool is_preferred;
    int16_t length; /* As pg_type.typlen reports it. */
    Oid array_oid;

    bool is_word;  /* Its values are words, not bytes. */
    int16_t width; /* Bytes in a stored row, or WIDTH_VARIABLE. */

    /* Types of one family hold, compare, hash and key their values alike: the integers are one,
     * named by TYPE_INT8; the floats by TYPE_FLOAT8; text, varchar and name by TYPE_TEXT. */
    Oid family;

    const TypeMethods *methods; /* A domain's check none of its constraints. */

    const Type *element; /* Of an array, which int2vector and oidvector also are. */
    const Type *base;    /* Of a domain. */
    int32_t base_typmod;
    const TypeField *fields; /* Of a composite. */
    int field_count;
    const EnumLabel *labels; /* Of an enum, in order. */
    int label_count;
    AddedLabel *_Atomic *added_labels; /* Of an enum, or NULL. Any thread may extend it. */
};

/* NULL if there is no such built-in type. */
const Type *type_builtin(Oid oid);
const Type *type_builtin_named(const char *name);

/* The built-in types, array types included, by index from zero. NULL past the last. */
const Type *type_builtin_at(int index);

/* Whether this names a type of PostgreSQL that we lack, which deserves 0A000 and not 42704. */
bool type_name_is_unsupported(const char *name);

/* Descriptors for the catalog. They borrow the names, fields, labels and types they are given.
 * `sql_name` is quoted, and qualified if need be. */
typedef struct TypeIdentity {
    Oid oid;
    const char *name;
    const char *sql_name;
    Oid schema;
    Oid array_oid;
} TypeIdentity;

Type type_make_array(TypeIdentity identity, const Type *element);
Type type_make_enum(TypeIdentity identity, const EnumLabel *labels, int count);
Type type_make_domain(TypeIdentity identity, const Type *base, int32_t base_typmod);
Type type_make_composite(TypeIdentity identity, const TypeField *fields, int count);

/* The label of an enum value, which is held as the label's OID. NULL if it is unknown. */
const EnumLabel *enum_label(const Type *type, Value value);

/* The value for a label. Fails with 55P04 while the label's addition may yet be rolled back. */
Status enum_value(const Type *type, const EnumLabel *label, Value *value, Error *err);

/* Reads a value for a column: `input`, then `apply_typmod` as in an assignment. The modifier of
 * an interval also decides what a bare number counts. */
Status type_input(const Type *type, int32_t typmod, Bytes text, const Environment *environment,
                  Arena *arena, Value *value, Error *err);

/* Likewise from the binary form. */
Status type_receive(const Type *type, int32_t typmod, Bytes binary, const Environment *environment,
                    Arena *arena, Value *value, Error *err);

/* The text form, made in `arena` with a terminator that the length does not count. */
Status type_output(const Type *type, Value value, const Environment *environment, Arena *arena,
                   Bytes *text, Error *err);

/* The type under any domains. */
static inline const Type *type_base(const Type *type)
{
    while (type->kind == TYPE_KIND_DOMAIN)
        type = type->base;
    return type;
}

/* Whether `compare`, `hash` and `sort_key` may be called, which for an array or a composite
 * depends on what it holds. */
bool type_is_ordered(const Type *type);

static inline int value_compare(const Type *type, Value a, Value b)
{
    return type->methods->compare(type, a, b);
}

static inline uint64_t value_hash(const Type *type, Value value)
{
    return type->methods->hash(type, value);
}
