#include "exec/run/value_set.h"

ValueSet *value_set_create(Workspace *workspace, const Type *type)
{
    ValueSet *set = ARENA_NEW(&workspace->arena, ValueSet);
    set->workspace = workspace;
    set->table = key_table_create(workspace, 1, 0);
    set->key = key_make(&set->subject, type, (KeyOrder){0});
    return set;
}

bool value_set_begin(ValueSet *set)
{
    if (set->run == set->workspace->run)
        return false;
    set->run = set->workspace->run;
    set->has_null = false;
    key_table_clear(set->table);
    return true;
}

void value_set_add(ValueSet *set, Value value)
{
    set->subject = value;
    if (value.is_null)
        set->has_null = true;
    else
        key_table_add_new(set->table, (Keys){&set->key, 1, 0});
}

Value value_set_test(ValueSet *set, Value value)
{
    if (set->table->count == 0 && !set->has_null)
        return value_bool(false);
    if (value.is_null)
        return value;
    Keys keys = {&set->key, 1, 0};
    set->subject = value;
    if (key_table_find(set->table, keys, keys_hash(keys)) != NULL)
        return value_bool(true);
    return set->has_null ? value_null() : value_bool(false);
}
