/* exec/routine/activation.h: one call of a routine, with its variables and its result. */
#pragma once

#include "exec/routine/body.h"
#include "exec/routine/trigger.h"
#include "exec/run/row_store.h"

/* A value whose type is known only as the routine runs. A record's has fields if they are known. */
typedef struct Typed {
    Value value;
    const Type *type;
    int32_t typmod;
} Typed;

typedef struct Slot {
    Value value;
    const Type *type; /* As declared, or the present shape of a record. */
    uint8_t *storage;
    size_t capacity;
} Slot;

struct Activation {
    Context *context;
    Body *body;
    Activation *caller;
    Slot *slots;
    struct Memory *memory;
    Arena *arena;   /* Lasts for the call. */
    Arena *scratch; /* Wound back after each statement. */

    const Snapshot *snapshot; /* What a routine that is not volatile reads through. */
    bool may_commit;
    int guard_count; /* Of the blocks with exception handlers that it is in. */
    const TriggerCall *trigger;

    const Type *result_type;
    Arena *result_arena;
    Value result;
    RowStore *result_rows; /* For a set: rows of one value each. */

    const Fragment *fragment; /* The one that is running. */
    void *state;              /* The language's own. */
};

/* Takes `context` and `body` from the activation, and leaves every variable NULL. */
void activation_enter(Activation *activation);
void activation_leave(Activation *activation);
void activation_release_memory(Routines *routines);

/* Gives a variable a value of its own type, which it borrows. */
Status activation_lend(Activation *activation, int variable, Value value, const Type *type,
                       Error *err);

/* As the catalog now has it: the routine itself may have altered it. */
Status activation_declared_type(Activation *activation, int variable, const Type **type,
                                Error *err);

/* Converts and copies. */
Status activation_assign(Activation *activation, int variable, Typed value, Error *err);
Status activation_assign_field(Activation *activation, int variable, const char *field, Typed value,
                               Error *err);

static inline Typed activation_read(const Activation *activation, int variable)
{
    const Slot *slot = &activation->slots[variable];
    return (Typed){slot->value, slot->type, activation->body->variables.items[variable].typmod};
}

/* Makes `value`, converted, the result or the next row of it. */
Status activation_return(Activation *activation, Typed value, Error *err);

/* The same for the values of the fields of `shape`, which make a row, or one value. */
Status activation_return_row(Activation *activation, const Type *shape, const Value *row,
                             Error *err);

/* The same for the present values of the OUT parameters. */
Status activation_return_outputs(Activation *activation, Error *err);

/* Appends the lines that an error's context would have for this call and all around it. */
void activation_trace(const Activation *activation, Buffer *lines);

static inline Typed typed_null(void)
{
    return (Typed){value_null(), type_builtin(TYPE_UNKNOWN), TYPMOD_NONE};
}

static inline Typed typed_as(Oid type, Value value)
{
    return (Typed){value, type_builtin(type), TYPMOD_NONE};
}
