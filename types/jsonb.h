/* types/jsonb.h: JSON as a flat tree.
 *
 * Each part of a jsonb value is itself a jsonb value, borrowed from the whole. Elements are reached
 * in constant time and keys by binary search. Members are in order of key: shorter first, then by
 * bytes.
 */
#pragma once

#include "types/json.h"
#include "types/value.h"

typedef struct JsonbMember {
    Bytes key;
    Value value;
} JsonbMember;

JsonKind jsonb_kind(Value jsonb);

/* Each of these takes the kind it names. */
bool jsonb_bool(Value jsonb);
Bytes jsonb_string(Value jsonb);
Value jsonb_number(Value jsonb); /* A numeric. */
Value jsonb_element(Value array, int index);
JsonbMember jsonb_member(Value object, int index);

/* Of either container: an element is a member without a key. */
JsonbMember jsonb_child(Value container, int index);

/* The elements of an array or the members of an object; 0 for a scalar. */
int jsonb_count(Value jsonb);

/* SQL NULL if the key is absent, or `jsonb` is no object. */
Value jsonb_find(Value jsonb, Bytes key);

Value jsonb_make_null(void);
Value jsonb_make_bool(bool truth);
Value jsonb_make_string(Bytes text, Arena *arena);
Value jsonb_make_number(Value numeric, Arena *arena); /* Which is finite. */
Status jsonb_make_array(const Value *elements, int count, Arena *arena, Value *array, Error *err);

/* Reorders `members`. Of those with one key the last wins. */
Status jsonb_make_object(JsonbMember *members, int count, Arena *arena, Value *object, Error *err);

/* Validates `text` as it goes. */
Status jsonb_parse(Bytes text, Arena *arena, Value *jsonb, Error *err);
Status jsonb_format(Value jsonb, bool is_pretty, Buffer *text, Error *err);

int jsonb_compare(Value a, Value b);
