#include "exec/routine/activation.h"

#include "base/memory.h"
#include "exec/bind/build.h"
#include "exec/bind/variable.h"
#include "exec/routine/convert.h"
#include "exec/routine/fragment.h"
#include "exec/session/state.h"
#include "types/record.h"

enum {
    SPARE_MEMORY_MAX = 16
};

/* Kept between calls, so that a call need not go to malloc. */
typedef struct Memory {
    Arena arena;
    Arena scratch;
    struct Memory *next;
    int count; /* Of the spare ones, from this on. */
} Memory;

void activation_enter(Activation *activation)
{
    Routines *routines = &activation->context->session->routines;
    Memory *memory = routines->spare_memory != NULL ? routines->spare_memory : MEMORY_NEW(Memory);
    routines->spare_memory = memory->next;
    activation->memory = memory;
    activation->arena = &memory->arena;
    activation->scratch = &memory->scratch;
    activation->caller = routines->innermost;
    activation->result = value_null();
    routines->innermost = activation;

    Body *body = activation->body;
    body->running++;
    activation->slots = arena_allocate(activation->arena, body->variables.count * sizeof(Slot));
    for (int i = 0; i < body->variables.count; i++)
        activation->slots[i] = (Slot){.value = value_null(), .type = body->variables.items[i].type};
}

static void destroy_memory(Memory *memory)
{
    arena_release(&memory->arena);
    arena_release(&memory->scratch);
    memory_free(memory);
}

void activation_leave(Activation *activation)
{
    Routines *routines = &activation->context->session->routines;
    Memory *memory = activation->memory;
    routines->innermost = activation->caller;
    activation->body->running--;
    memory->next = routines->spare_memory;
    memory->count = memory->next != NULL ? memory->next->count + 1 : 1;
    if (memory->count > SPARE_MEMORY_MAX) {
        destroy_memory(memory);
        return;
    }
    arena_reset(&memory->arena);
    arena_reset(&memory->scratch);
    routines->spare_memory = memory;
}

void activation_release_memory(Routines *routines)
{
    while (routines->spare_memory != NULL) {
        Memory *memory = routines->spare_memory;
        routines->spare_memory = memory->next;
        destroy_memory(memory);
    }
}

static bool is_record_variable(const Activation *activation, int variable)
{
    return activation->body->variables.items[variable].type->oid == TYPE_RECORD;
}

Status activation_lend(Activation *activation, int variable, Value value, const Type *type,
                       Error *err)
{
    Slot *slot = &activation->slots[variable];
    slot->value = value;
    if (!is_record_variable(activation, variable))
        return STATUS_OK;
    return shape_of_row(activation, (Typed){value, type, TYPMOD_NONE}, &slot->type, err);
}

/* The value may be a part of the one that it replaces. */
static void store(Activation *activation, Slot *slot, Value value)
{
    if (value.length > slot->capacity) {
        slot->capacity = MAX(value.length, 2 * slot->capacity);
        slot->storage = arena_allocate(activation->arena, slot->capacity);
    }
    if (value.length > 0)
        value.data = memmove(slot->storage, value.data, value.length);
    slot->value = value;
}

static Status assign_record(Activation *activation, Slot *slot, Typed value, Error *err)
{
    if (type_is_row(value.type))
        TRY(shape_of_row(activation, value, &slot->type, err));
    else if (value.value.is_null)
        slot->type = type_builtin(TYPE_RECORD);
    else
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "cannot assign non-composite value to a record variable");
    store(activation, slot, value.value);
    return STATUS_OK;
}

Status activation_declared_type(Activation *activation, int variable, const Type **type, Error *err)
{
    Catalog *catalog = activation->context->catalog;
    *type = activation->body->variables.items[variable].type;
    return catalog == activation->body->catalog ? STATUS_OK : type_renew(catalog, *type, type, err);
}

Status activation_assign(Activation *activation, int variable, Typed value, Error *err)
{
    const Variable *declared = &activation->body->variables.items[variable];
    Slot *slot = &activation->slots[variable];
    if (declared->not_null && value.value.is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "null value cannot be assigned to variable \"%s\" declared NOT NULL",
                           declared->name);
    if (declared->type->oid == TYPE_RECORD)
        return assign_record(activation, slot, value, err);
    if (declared->type->oid == TYPE_UNKNOWN) {
        slot->type = value.type;
    } else {
        TRY(activation_declared_type(activation, variable, &slot->type, err));
        TRY(convert(activation, &value, slot->type, declared->typmod, err));
    }
    store(activation, slot, value.value);
    return STATUS_OK;
}

Status activation_assign_field(Activation *activation, int variable, const char *field, Typed value,
                               Error *err)
{
    Slot *slot = &activation->slots[variable];
    TRY(type_renew(activation->context->catalog, slot->type, &slot->type, err));
    const Type *shape = type_base(slot->type);
    int index;
    TRY(variable_find_field(shape, activation->body->variables.items[variable].name, field, &index,
                            err));
    TRY(convert(activation, &value, shape->fields[index].type, shape->fields[index].typmod, err));

    Value *fields = row_fields(shape, slot->value, activation->scratch);
    fields[index] = value.value;
    Typed row = {.type = shape, .typmod = TYPMOD_NONE};
    TRY(record_make(shape, fields, activation->scratch, &row.value, err));
    return activation_assign(activation, variable, row, err);
}

Status activation_return(Activation *activation, Typed value, Error *err)
{
    TRY(convert(activation, &value, activation->result_type, TYPMOD_NONE, err));
    if (activation->result_rows != NULL)
        return row_store_append(activation->result_rows, &value.value, err);
    activation->result = value_copy(activation->result_arena, value.value);
    return STATUS_OK;
}

Status activation_return_row(Activation *activation, const Type *shape, const Value *row,
                             Error *err)
{
    const Type *wanted = activation->result_type;
    if (!type_is_row(wanted))
        return activation_return(activation, (Typed){row[0], shape->fields[0].type, TYPMOD_NONE},
                                 err);
    Typed record;
    TRY(row_convert(activation, shape, row, wanted, &record, err));
    return activation_return(activation, record, err);
}

Status activation_return_outputs(Activation *activation, Error *err)
{
    const Body *body = activation->body;
    int count = body->outputs.count;
    if (count == 1 && !body->routine->definition->is_procedure)
        return activation_return(activation, activation_read(activation, body->outputs.items[0]),
                                 err);
    Value *values = ARENA_ARRAY(activation->scratch, Value, count);
    TypeField *fields = ARENA_ARRAY(activation->scratch, TypeField, count);
    for (int i = 0; i < count; i++) {
        Typed output = activation_read(activation, body->outputs.items[i]);
        values[i] = output.value;
        fields[i] = (TypeField){body->routine->builtin.outputs[i].name, output.type, TYPMOD_NONE};
    }
    return activation_return_row(activation, record_type_of(activation->scratch, fields, count),
                                 values, err);
}

void activation_trace(const Activation *activation, Buffer *lines)
{
    for (; activation != NULL; activation = activation->caller) {
        const char *texts[] = {fragment_locate(activation->fragment, lines->arena),
                               activation->body->language->locate(activation, lines->arena)};
        for (size_t i = 0; i < COUNT_OF(texts); i++)
            if (texts[i] != NULL)
                buffer_format(lines, "%s%s", lines->length > 0 ? "\n" : "", texts[i]);
    }
}
