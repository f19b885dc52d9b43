#include "exec/func/arguments.h"

#include "base/memory.h"
#include "types/array.h"

Repeats call_repeats(const Call *call, int first)
{
    if (!call->is_variadic)
        return (Repeats){call->args + first, call->arg_types + first, call->count - first, false};
    if (call->args[first].is_null)
        return (Repeats){.is_null = true};
    Array array = array_open(call->args[first]);
    const Type **types = ARENA_ARRAY(call->arena, const Type *, array.count);
    for (int i = 0; i < array.count; i++)
        types[i] = type_base(call->arg_types[first])->element;
    return (Repeats){array_elements(&array, call->arena), types, array.count, false};
}

Status give_buffer(Value *result, const Buffer *buffer, Error *err)
{
    TRY(memory_check_size(buffer->length, err));
    return give_bytes(result, buffer_bytes(buffer));
}

Status append_as_text(const Call *call, const Type *type, Value value, Buffer *text, Error *err)
{
    TRY(type->methods->output(type, value, call->environment, text, err));
    return memory_check_size(text->length, err);
}

Status call_cast(const Call *call, const Builtin *cast, Value value, Value *result, Error *err)
{
    const Type *from = type_builtin(cast->args[0]);
    Call inner = {&value,
                  1,
                  &from,
                  type_builtin(cast->result),
                  .arena = call->arena,
                  .environment = call->environment};
    return cast->call(&inner, result, err);
}

Status next_ready_row(Call *call, RowsMaker *maker, void **state, Value *row, bool *done,
                      Error *err)
{
    ReadyRows *rows = *state;
    if (rows == NULL) {
        rows = *state = ARENA_NEW(call->arena, ReadyRows);
        rows->width = 1;
        TRY(maker(call, rows, err));
    }
    *done = rows->next == rows->count;
    for (int i = 0; !*done && i < rows->width; i++)
        row[i] = rows->values[rows->next++];
    return STATUS_OK;
}
