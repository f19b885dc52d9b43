/* exec/run/value_set.h: answers `x IN (...)` by hashing, for a list that lasts a whole run. */
#pragma once

#include "exec/run/key_table.h"

typedef struct ValueSet {
    Workspace *workspace;
    KeyTable *table;
    Value subject;
    Key key;
    uint64_t run; /* In which it was filled. */
    bool has_null;
} ValueSet;

ValueSet *value_set_create(Workspace *workspace, const Type *type);

/* Returns false if it is already filled for this run. Otherwise the caller must fill it. */
bool value_set_begin(ValueSet *set);
void value_set_add(ValueSet *set, Value value);

/* True, false or NULL, by the rules of IN. */
Value value_set_test(ValueSet *set, Value value);
