#include "exec/routine/invoke.h"

#include "base/memory.h"
#include "base/stack.h"
#include "catalog/authority.h"
#include "exec/routine/fragment.h"
#include "exec/routine/invocation.h"
#include "exec/routine/sql_language.h"
#include "exec/session/configure.h"
#include "exec/session/state.h"

Status invoke_body(Context *context, Body *body, Invocation *call, Error *err)
{
    Activation *activation = &call->activation;
    Snapshot *own = NULL;
    if (!body->is_read_only) {
        activation->snapshot = NULL;
    } else if (activation->snapshot == NULL) {
        TRY(block_take_snapshot(context->session, &own, err));
        activation->snapshot = own;
    }
    activation->context = context;
    activation->body = body;
    activation_enter(activation);
    Status status = STATUS_OK;
    for (int i = 0; status == STATUS_OK && i < body->inputs.count; i++)
        if (body->inputs.items[i] >= 0)
            status = activation_lend(activation, body->inputs.items[i], call->args[i],
                                     call->body.arg_types[i], err);
    if (status == STATUS_OK)
        status = body->language->run(activation, err);
    activation_leave(activation);
    if (own != NULL)
        snapshot_release(own);
    return status;
}

static Status find_and_run(Context *context, Invocation *call, Error *err)
{
    Body *body;
    TRY(body_find(context, &call->body, &body, err));
    return invoke_body(context, body, call, err);
}

/* Applies the SET clauses from `index` on, and undoes each afterwards. After a failure, the
 * rollback does that. */
static Status run_with_settings(Context *context, Invocation *call, int index, Arena *arena,
                                Error *err)
{
    StringList settings = call->body.routine->object->options;
    if (index == settings.count)
        return find_and_run(context, call, err);
    const char *assignment = settings.items[index];
    const char *name = assignment_name(assignment, arena);
    const char *before = context_setting(context, name, arena);
    TRY(stack_check(err));
    TRY(configure_set(context->session, name, assignment_value(assignment), SOURCE_SET_LOCAL, err));
    TRY(run_with_settings(context, call, index + 1, arena, err));

    /* What a plain SET in the body did, stays. */
    const Setting *setting = settings_find(&context->session->settings, name);
    if (setting->current.source != SOURCE_SET_LOCAL)
        return STATUS_OK;
    TRY(configure_set(context->session, name, before, SOURCE_SET_LOCAL, err));
    context_refresh_catalog(context);
    return STATUS_OK;
}

Status invoke(Context *context, Invocation *call, Error *err)
{
    const Routine *routine = call->body.routine;
    TRY(stack_check(err));
    TRY(interrupt_check(context->interrupt, err));
    call->body.source = routine->definition->source;
    call->body.result_type = call->activation.result_type;
    if (routine->definition->is_security_definer || routine->object->options.count > 0)
        call->activation.may_commit = false;
    if (call->activation.trigger == NULL) {
        Securable securable = securable_object(routine->object);
        context_refresh_catalog(context);
        TRY(catalog_require(context->catalog, &securable, PRIVILEGE_EXECUTE, err));
    }
    if (!routine->definition->is_security_definer)
        return run_with_settings(context, call, 0, call->activation.result_arena, err);
    Oid before = context_borrow_role(context, routine->object->owner);
    Status status = run_with_settings(context, call, 0, call->activation.result_arena, err);
    context_borrow_role(context, before);
    return status;
}

static Invocation invocation_of(const Call *call)
{
    return (Invocation){.body = {.routine = call->routine, .arg_types = call->arg_types},
                        .args = call->args,
                        .activation = {.snapshot = call->snapshot != NULL ? *call->snapshot : NULL,
                                       .result_type = call->result_type,
                                       .result_arena = call->arena}};
}

static Status refuse_trigger_function(const Call *call, Error *err)
{
    if (call->result_type->oid != TYPE_TRIGGER)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                       "trigger functions can only be called as triggers");
}

Status routine_call(Call *call, Value *result, Error *err)
{
    TRY(refuse_trigger_function(call, err));
    Invocation invocation = invocation_of(call);
    TRY(invoke(call->context, &invocation, err));
    *result = invocation.activation.result;
    return STATUS_OK;
}

typedef struct StoredSet {
    RowStore rows;
    RowReader reader;
    uint64_t next;
} StoredSet;

static void release_set(void *cache)
{
    StoredSet *set = cache;
    row_reader_release(&set->reader);
    row_store_release(&set->rows);
    memory_free(set);
}

static void clear_set(StoredSet *set)
{
    row_store_clear(&set->rows);
    row_reader_release(&set->reader);
    set->reader = (RowReader){0};
    set->next = 0;
}

static Status compute_set(Call *call, Error *err)
{
    TRY(refuse_trigger_function(call, err));
    Context *context = call->context;
    StoredSet *set = call->cache;
    if (set == NULL) {
        set = call->cache = MEMORY_NEW(StoredSet);
        set->rows =
            row_store_make(transaction_engine(context->transaction), 1, context->work_bytes);
        call->release_cache = release_set;
    }
    clear_set(set);
    Invocation invocation = invocation_of(call);
    invocation.activation.result_rows = &set->rows;
    return invoke(context, &invocation, err);
}

Status routine_call_for_set(Call *call, void **state, UNUSED Arena *row_arena, Value *row,
                            bool *done, Error *err)
{
    if (*state == NULL)
        TRY(compute_set(call, err));
    StoredSet *set = *state = call->cache;
    *done = set->next == set->rows.count;
    if (!*done)
        return row_store_read(&set->rows, &set->reader, set->next++, row, err);
    clear_set(set);
    return STATUS_OK;
}

Status routine_call_trigger(Context *context, const TriggerCall *call, Arena *arena,
                            const Value **row, Error *err)
{
    Invocation invocation = {
        .body.trigger_table = call->table->oid,
        .activation = {.trigger = call, .snapshot = call->snapshot, .result_arena = arena}};
    Activation *activation = &invocation.activation;
    context_refresh_catalog(context);
    TRY(routine_find(context->catalog, call->function, &invocation.body.routine, err));
    TRY(catalog_type(context->catalog, call->table->row_type, &activation->result_type, err));
    if (invocation.body.routine == NULL || activation->result_type == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION,
                           "the function of trigger \"%s\" was concurrently dropped", call->name);
    TRY(invoke(context, &invocation, err));
    *row = activation->result.is_null
               ? NULL
               : row_fields(activation->result_type, activation->result, arena);
    return STATUS_OK;
}

Status language_named(const char *name, RoutineLanguage *language, Error *err)
{
    *language = string_equal(name, "sql") ? ROUTINE_SQL : ROUTINE_PLPGSQL;
    if (*language == ROUTINE_SQL || string_equal(name, "plpgsql"))
        return STATUS_OK;
    if (string_equal(name, "c") || string_equal(name, "internal"))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "language \"%s\" is not supported",
                           name);
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "language \"%s\" does not exist", name);
}

Status locate_in_statement(const Context *context, const char *source, Error *err)
{
    Bytes text = context_statement_text(context);
    const uint8_t *found = memmem(text.data, text.length, source, strlen(source));
    err->position =
        found != NULL && err->position >= 0 ? err->position + (int)(found - text.data) : -1;
    return STATUS_ERROR;
}

Status routine_check(Context *context, Routine *routine, Error *err)
{
    BodyRequest request = {.routine = routine, .source = routine->definition->source};
    Body *body;
    TRY(body_compile(context, &request, &body, err));
    Status status =
        body->language == &sql_language ? sql_body_check(context, body, err) : STATUS_OK;
    body_destroy(body);
    return status;
}
