#include "exec/run/keys.h"

#include "base/hash.h"
#include "exec/run/program.h"

Registers registers_of(Workspace *workspace, IntList columns)
{
    Registers registers = {ARENA_ARRAY(&workspace->arena, Value *, columns.count), columns.count,
                           columns.count};
    for (int i = 0; i < columns.count; i++)
        registers.items[i] = &workspace->registers[columns.items[i]];
    return registers;
}

Key key_make(const Value *value, const Type *type, KeyOrder order)
{
    type = type_base(type);
    KeyClass class = type_orders_as_integer(type) ? KEY_INTEGER
                     : type->family == TYPE_TEXT  ? KEY_TEXT
                     : type_is_ordered(type)      ? KEY_OTHER
                                                  : KEY_UNORDERED;
    return (Key){value, type, order, class};
}

Keys keys_of(Workspace *workspace, KeyColumnList columns)
{
    Keys keys = {0};
    for (int i = 0; i < columns.count; i++) {
        KeyColumn key = columns.items[i];
        LIST_APPEND(&workspace->arena, &keys,
                    key_make(&workspace->registers[key.column], key.type, key.order));
    }
    return keys;
}

static inline uint64_t key_hash(const Key *key)
{
    if (key->value->is_null || key->class == KEY_UNORDERED)
        return 0;
    if (key->class == KEY_INTEGER)
        return (uint64_t)key->value->integer;
    return value_hash(key->type, *key->value);
}

uint64_t keys_hash(Keys keys)
{
    uint64_t hash = 0;
    for (int i = 0; i < keys.count; i++)
        hash = hash_word(hash + key_hash(&keys.items[i]));
    return hash;
}

static inline bool key_equal(const Key *key, Value other)
{
    Value value = *key->value;
    if (key->class == KEY_UNORDERED)
        return true;
    if (value.is_null || other.is_null)
        return value.is_null == other.is_null;
    if (key->class == KEY_INTEGER)
        return value.integer == other.integer;
    if (key->class == KEY_TEXT)
        return bytes_equal(value_bytes(value), value_bytes(other));
    return value_compare(key->type, value, other) == 0;
}

bool keys_equal(Keys keys, const Value *values)
{
    for (int i = 0; i < keys.count; i++)
        if (!key_equal(&keys.items[i], values[i]))
            return false;
    return true;
}

bool keys_have_null(Keys keys)
{
    for (int i = 0; i < keys.count; i++)
        if (keys.items[i].value->is_null)
            return true;
    return false;
}

void keys_keep(Keys keys, Arena *arena, Value *values)
{
    for (int i = 0; i < keys.count; i++)
        values[i] = value_copy(arena, *keys.items[i].value);
}

Bytes keys_encode(Keys keys, Buffer *encoded)
{
    encoded->length = 0;
    for (const Key *key = keys.items; key != NULL && key < keys.items + keys.count; key++)
        if (key->class != KEY_UNORDERED)
            key_append(encoded, key->type, key->order, *key->value);
    return buffer_bytes(encoded);
}

KeyRun key_run_make(Workspace *workspace, Keys keys)
{
    return (KeyRun){keys, ARENA_ARRAY(&workspace->arena, Value, keys.count),
                    workspace_new_arena(workspace)};
}

void key_run_begin(KeyRun *run)
{
    arena_reset(run->arena);
    keys_keep(run->keys, run->arena, run->values);
}
