#include "exec/run/accumulator.h"

/* The operands go to slots of their own, since the sorter writes them back. */
static Status prepare_sorted(Accumulator *accumulator, Compiler *compiler, const Expr *call,
                             int first, Error *err)
{
    Workspace *workspace = compiler->workspace;
    Arena *arena = &workspace->arena;
    Expr **operands = call->args.items;
    int count = call->args.count - call->call.has_filter;
    Value *slots = ARENA_ARRAY(arena, Value, count);
    for (int i = first; i < count; i++)
        TRY(compile_into(compiler, operands[i], &slots[i], err));
    accumulator->step->args = slots + first;

    Keys keys = {0};
    for (int i = 0; i < call->call.order.count; i++) {
        SortKey key = call->call.order.items[i];
        LIST_APPEND(arena, &keys,
                    key_make(&slots[key.index], operands[key.index]->type, key.order));
    }
    Registers arguments = {0};
    for (int i = first; i < call->call.arg_count; i++) {
        LIST_APPEND(arena, &arguments, &slots[i]);
        if (call->call.is_distinct)
            LIST_APPEND(arena, &keys, key_make(&slots[i], operands[i]->type, (KeyOrder){0}));
    }
    accumulator->sorter = row_sorter_create(workspace, keys, arguments);
    accumulator->is_distinct = call->call.is_distinct;
    accumulator->previous_key = workspace_new_buffer(workspace);
    return STATUS_OK;
}

Status accumulator_prepare(Accumulator *accumulator, Compiler *compiler, const Expr *call,
                           Arena *results, Error *err)
{
    const Builtin *builtin = call->call.builtin;
    const Aggregate *methods = builtin->aggregate;
    *accumulator = (Accumulator){.methods = methods, .skips_nulls = !builtin->takes_nulls};

    /* A hypothetical-set aggregate has as many direct arguments as it has keys. */
    int first = methods->is_ordered_set ? call->call.arg_count - call->call.order.count : 0;
    ExprList stepped = expr_slice(call->args, first, call->call.arg_count - first);
    if (call->call.has_filter)
        TRY(compile_condition(compiler, LIST_LAST(&call->args), err));
    accumulator->step = compiler_new_call(compiler, call, stepped);
    if (call->call.is_distinct || call->call.order.count > 0)
        TRY(prepare_sorted(accumulator, compiler, call, first, err));
    else
        TRY(compile_values(compiler, stepped, &accumulator->step->args, err));
    accumulator->operands = compiler_finish(compiler);

    Compiler finishing = compiler_make(compiler->workspace);
    finishing.scratch = results;
    accumulator->finish =
        compiler_new_call(&finishing, call, expr_slice(call->args, 0, call->call.arg_count));
    KeyOrder *orders = ARENA_ARRAY(&compiler->workspace->arena, KeyOrder, call->call.order.count);
    for (int i = 0; i < call->call.order.count; i++)
        orders[i] = call->call.order.items[i].order;
    accumulator->finish->orders = orders;
    accumulator->finish->count = methods->is_ordered_set ? first : stepped.count;
    TRY(compile_values(&finishing, expr_slice(call->args, 0, first), &accumulator->finish->args,
                       err));
    accumulator->direct_arguments = compiler_finish(&finishing);
    accumulator->direct_arguments.scratch = NULL; /* The results of other calls are there. */
    return STATUS_OK;
}

static Status step_in_order(Accumulator *accumulator, void *state, Arena *state_arena, Error *err)
{
    RowSorter *sorter = accumulator->sorter;
    Buffer *previous = accumulator->previous_key;
    previous->length = 0;
    TRY(row_sorter_finish(sorter, err));
    for (;;) {
        bool found;
        TRY(row_sorter_next(sorter, &found, err));
        if (!found)
            break;
        if (accumulator->is_distinct) {
            if (bytes_equal(buffer_bytes(previous), sorter->last_key))
                continue;
            previous->length = 0;
            buffer_append(previous, sorter->last_key);
        }
        arena_reset(accumulator->step->arena);
        TRY(accumulator->methods->step(accumulator->step, state, state_arena, err));
    }
    row_sorter_clear(sorter);
    return STATUS_OK;
}

Status accumulator_finish(Accumulator *accumulator, void *state, Arena *state_arena, Value *result,
                          Error *err)
{
    if (accumulator->sorter != NULL)
        TRY(step_in_order(accumulator, state, state_arena, err));
    TRY(program_run(&accumulator->direct_arguments, err));
    return accumulator->methods->finish(accumulator->finish, state, result, err);
}
