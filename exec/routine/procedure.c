#include "exec/routine/procedure.h"

#include "base/memory.h"
#include "base/stack.h"
#include "catalog/authority.h"
#include "exec/routine/fragment.h"
#include "exec/routine/invocation.h"
#include "exec/routine/invoke.h"
#include "exec/routine/sql_language.h"
#include "exec/session/configure.h"
#include "exec/session/state.h"

/* Only a procedure or DO block that nothing but others of the kind has called may end the
 * transaction, and only one that the client has not begun. */
static bool may_commit(const Session *session)
{
    if (session->routines.innermost != NULL)
        return session->routines.innermost->may_commit;
    return session->block.state == BLOCK_IMPLICIT && !session->block.has_company;
}

static Status compute_arguments(Session *session, Binding *binding, const Value *parameters,
                                Arena *arena, Value *args, Error *err)
{
    Run run;
    const Value *row = NULL;
    Status status = run_start(session, binding, parameters, &run, err);
    if (status == STATUS_OK)
        status = execution_next(run.planned->execution, &row, err);
    for (int i = 0; status == STATUS_OK && i < binding->bound.query->output_count; i++)
        args[i] = value_copy(arena, row[i]);
    run_end(&run);
    return status;
}

Status procedure_call(Context *context, Binding *binding, const Value *parameters, Arena *arena,
                      const Value **row, Error *err)
{
    const Expr *call = binding->bound.procedure_call;
    Value *args = ARENA_ARRAY(arena, Value, call->args.count);
    const Type **types = ARENA_ARRAY(arena, const Type *, call->args.count);
    for (int i = 0; i < call->args.count; i++)
        types[i] = call->args.items[i]->type;
    TRY(compute_arguments(context->session, binding, parameters, arena, args, err));
    Invocation invocation = {.body = {.routine = call->call.builtin->routine, .arg_types = types},
                             .args = args,
                             .activation = {.may_commit = may_commit(context->session),
                                            .result_type = call->type,
                                            .result_arena = arena}};
    TRY(invoke(context, &invocation, err));
    *row = NULL;
    if (call->type->oid != TYPE_RECORD)
        return STATUS_OK;
    if (invocation.activation.result.is_null)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "procedure returned null record");
    *row = row_fields(call->type, invocation.activation.result, arena);
    return STATUS_OK;
}

static const RowShape *shape_of_outputs(const Binding *binding, Arena *arena)
{
    const Type *result = binding->bound.procedure_call->type;
    if (result->oid != TYPE_RECORD)
        return NULL;
    ResultColumn *columns = ARENA_ARRAY(arena, ResultColumn, result->field_count);
    for (int i = 0; i < result->field_count; i++)
        columns[i] = (ResultColumn){.name = result->fields[i].name,
                                    .type = type_base(result->fields[i].type),
                                    .typmod = TYPMOD_NONE};
    return arena_copy(arena, &(RowShape){.columns = columns, .count = result->field_count},
                      sizeof(RowShape));
}

Result describe_call(Binding *binding, Arena *arena)
{
    return (Result){shape_of_outputs(binding, arena), binding};
}

Status command_run_call(Session *session, Command *command, Binding *binding, Error *err)
{
    const Value *row;
    binding_retain(binding);
    Status status =
        procedure_call(&session->context, binding, command->parameters, command->arena, &row, err);
    Output *output = command->output;
    if (status == STATUS_OK && row != NULL)
        status = output->begin(output, shape_of_outputs(binding, command->arena), err);
    if (status == STATUS_OK && row != NULL)
        status = output->put(output, row, err);
    binding_release(binding);
    command->tag = (Tag){.text = "CALL"};
    return status;
}

Status command_call(Session *session, Command *command, Error *err)
{
    Binding *binding;
    TRY(command_bind(session, command, command->syntax->query, &binding, err));
    Status status = command_run_call(session, command, binding, err);
    binding_release(binding);
    return status;
}

Status command_do(Session *session, Command *command, Error *err)
{
    Context *context = &session->context;
    Invocation invocation = {.activation = {.may_commit = may_commit(session),
                                            .result_type = type_builtin(TYPE_VOID),
                                            .result_arena = command->arena}};
    RoutineLanguage language = ROUTINE_PLPGSQL;
    for (int i = 0; i < command->syntax->options.count; i++) {
        const AstOption *option = &command->syntax->options.items[i];
        if (string_equal(option->name, "as"))
            invocation.body.source = option->value;
        else
            TRY(language_named(option->value, &language, err));
    }
    if (invocation.body.source == NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "no inline code specified");
    if (language != ROUTINE_PLPGSQL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "language \"sql\" does not support inline code execution");
    Body *body;
    TRY(stack_check(err));
    TRY(block_fix_snapshot(session, err));
    if (body_compile(context, &invocation.body, &body, err) != STATUS_OK)
        return locate_in_statement(context, invocation.body.source, err);
    Status status = invoke_body(context, body, &invocation, err);
    body_destroy(body);
    return status;
}
