/* exec/run/keys.h: lists of registers, as rows to keep and as keys to hash, compare and sort by. */
#pragma once

#include "exec/plan/plan.h"
#include "exec/run/pack.h"
#include "exec/run/workspace.h"

typedef LIST(Value *) Registers;

Registers registers_of(Workspace *workspace, IntList columns);

static inline void registers_read(Registers registers, Value *values)
{
    for (int i = 0; i < registers.count; i++)
        values[i] = *registers.items[i];
}

/* Copies what the values borrow, too. */
static inline void registers_keep(Registers registers, Arena *arena, Value *values)
{
    for (int i = 0; i < registers.count; i++)
        values[i] = value_copy(arena, *registers.items[i]);
}

static inline void registers_write(Registers registers, const Value *values)
{
    for (int i = 0; i < registers.count; i++)
        *registers.items[i] = values[i];
}

static inline void registers_set_null(Registers registers)
{
    for (int i = 0; i < registers.count; i++)
        *registers.items[i] = value_null();
}

/* Replaces the contents of `packed`. */
static inline Bytes registers_pack(Registers registers, Buffer *packed)
{
    packed->length = 0;
    for (int i = 0; i < registers.count; i++)
        pack_value(packed, *registers.items[i]);
    return buffer_bytes(packed);
}

static inline void registers_unpack(Registers registers, const uint8_t *packed)
{
    for (int i = 0; i < registers.count; i++)
        packed = unpack_value(packed, registers.items[i]);
}

typedef enum KeyClass {
    KEY_INTEGER,
    KEY_TEXT,
    KEY_OTHER,
    KEY_UNORDERED, /* It only comes along. */
} KeyClass;

typedef struct Key {
    const Value *value;
    const Type *type;
    KeyOrder order;
    KeyClass class;
} Key;

/* NULLs count as equal to each other. */
typedef LIST(Key) Keys;

Key key_make(const Value *value, const Type *type, KeyOrder order);
Keys keys_of(Workspace *workspace, KeyColumnList columns);

uint64_t keys_hash(Keys keys);
bool keys_equal(Keys keys, const Value *values);
bool keys_have_null(Keys keys);
void keys_keep(Keys keys, Arena *arena, Value *values);

/* Replaces the contents of `encoded` with bytes that sort as the keys do. */
Bytes keys_encode(Keys keys, Buffer *encoded);

/* Finds where one run of equal keys ends and the next begins. */
typedef struct KeyRun {
    Keys keys;
    Value *values; /* Of the present run. */
    Arena *arena;
} KeyRun;

KeyRun key_run_make(Workspace *workspace, Keys keys);
void key_run_begin(KeyRun *run);

static inline bool key_run_continues(const KeyRun *run)
{
    return keys_equal(run->keys, run->values);
}
