#include "exec/session/binding.h"

#include "base/memory.h"
#include "exec/session/state.h"

/* Where values could matter, a query is planned for them until so many plans in a row have come out
 * like the generic one. After that a run is still planned now and then, in case the values drift.
 */
enum {
    AGREEMENTS_NEEDED = 5,
    RUNS_BETWEEN_TRIALS = 100,
};

static void planned_destroy(Planned *planned)
{
    if (planned == NULL)
        return;
    if (planned->execution != NULL)
        execution_destroy(planned->execution);
    arena_release(&planned->arena);
    memory_free(planned);
}

Binding *binding_retain(Binding *binding)
{
    binding->references++;
    return binding;
}

void binding_release(Binding *binding)
{
    if (binding == NULL || --binding->references > 0)
        return;
    planned_destroy(binding->generic);
    arena_release(&binding->arena);
    catalog_release(binding->catalog);
    memory_free(binding);
}

static ResultColumn describe_target(const Target *target)
{
    ResultColumn column = {target->name, target->expr->type, target->expr->typmod,
                           target->origin_relation,
                           target->origin_relation != OID_NONE ? target->origin_column + 1 : 0};
    for (; column.type->kind == TYPE_KIND_DOMAIN; column.type = column.type->base)
        column.typmod = column.type->base_typmod;
    if (column.type->oid == TYPE_UNKNOWN)
        column.type = type_builtin(TYPE_TEXT);
    return column;
}

static void describe(Binding *binding)
{
    const Query *query = binding->bound.query;
    binding->writes = query_writes(query);
    if (query_is_write(query) && query->output_count == 0)
        return;

    ResultColumn *columns = ARENA_ARRAY(&binding->arena, ResultColumn, query->output_count);
    for (int i = 0; i < query->output_count; i++)
        columns[i] = describe_target(&query->targets.items[i]);
    RowShape shape = {.columns = columns, .count = query->output_count};
    binding->shape = arena_copy(&binding->arena, &shape, sizeof shape);
}

static Status bind_request(Context *context, const BindingRequest *request, Binding *binding,
                           Error *err)
{
    BindOptions options = {.infers_parameters = request->infers_parameters,
                           .lifts_literals = request->lifts_literals,
                           .variables = request->variables};
    for (int i = 0; i < request->parameter_count; i++) {
        Oid oid =
            request->parameter_types[i] != OID_NONE ? request->parameter_types[i] : TYPE_UNKNOWN;
        const Type *type;
        TRY(catalog_type(context->catalog, oid, &type, err));
        if (type == NULL)
            return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "type with OID %u does not exist",
                               oid);
        LIST_APPEND(&binding->arena, &options.parameter_types, type);
    }
    binding->bound.parameter_types = options.parameter_types;
    if (request->stored.length > 0)
        TRY(bind_stored_query(context, request->stored, &binding->arena, &binding->bound, err));
    else if (request->query != NULL)
        TRY(bind_statement(context, request->query, &options, &binding->arena, &binding->bound,
                           err));
    else
        return STATUS_OK;
    describe(binding);
    return STATUS_OK;
}

Status binding_create(Session *session, const BindingRequest *request, Binding **binding,
                      Error *err)
{
    Context *context = &session->context;
    for (;;) {
        TRY(interrupt_check(context->interrupt, err));
        context_refresh_catalog(context);
        Binding *made = MEMORY_NEW(Binding);
        made->references = 1;
        made->catalog = catalog_retain(context->catalog);
        made->plan_epoch = session->plan_epoch;
        Status status = bind_request(context, request, made, err);
        if (status == STATUS_OK && made->catalog == context->catalog) {
            *binding = made;
            return STATUS_OK;
        }
        binding_release(made);
        TRY(status);
    }
}

bool binding_is_current(const Session *session, const Binding *binding)
{
    return binding->catalog == session->context.catalog &&
           binding->plan_epoch == session->plan_epoch && catalog_is_current(binding->catalog);
}

Status binding_lock(Session *session, const Binding *binding, bool *is_current, Error *err)
{
    Locker *locker = transaction_locker(session->context.transaction);
    Oid database = session->activity.facts.database;
    *is_current = binding_is_current(session, binding);
    for (int i = 0; *is_current && i < binding->bound.locks.count; i++) {
        RelationLock lock = binding->bound.locks.items[i];
        TRY(lock_acquire(locker, relation_lock_tag(database, lock.relation), lock.mode,
                         LOCK_SCOPE_TRANSACTION, err));
        *is_current = catalog_is_current(binding->catalog);
    }
    return STATUS_OK;
}

static Status replan(Context *context, Run *run, PlanOptions options, Error *err)
{
    planned_destroy(run->planned);
    Planned *planned = run->planned = MEMORY_NEW(Planned);
    TRY(plan_statement(context, &run->binding->bound, &options, &planned->arena, &planned->plan,
                       err));
    planned->is_generic = options.snapshot == NULL;
    return STATUS_OK;
}

static Status borrow_generic_plan(Session *session, Run *run, Error *err)
{
    run->planned = run->binding->generic;
    run->binding->generic = NULL;
    if (run->planned != NULL && !plan_is_outdated(run->planned->plan, session->instance->engine))
        return STATUS_OK;
    run->binding->agreements = 0;
    return replan(&session->context, run, (PlanOptions){0}, err);
}

static void return_plan(Run *run)
{
    if (run->planned != NULL && run->planned->is_generic && run->binding->generic == NULL)
        run->binding->generic = run->planned;
    else
        planned_destroy(run->planned);
    run->planned = NULL;
}

static bool wants_custom_plan(const Session *session, const Run *run)
{
    const Plan *generic = run->planned->plan;
    if ((session->block.level <= LEVEL_REPEATABLE_READ || run->borrows_snapshot) &&
        !plan_suits_snapshot(generic, run->snapshot))
        return true;
    PlanCacheMode mode = settings_number(&session->settings, SETTING_PLAN_CACHE_MODE);
    if (run->binding->bound.parameter_types.count == 0 || mode == PLAN_CACHE_GENERIC)
        return false;
    uint64_t agreements = run->binding->agreements;
    return mode == PLAN_CACHE_CUSTOM ||
           (plan_depends_on_parameters(generic) &&
            (agreements < AGREEMENTS_NEEDED || agreements % RUNS_BETWEEN_TRIALS == 0));
}

static Status plan_at(Session *session, Binding *binding, const Value *parameters,
                      const Snapshot *snapshot, Run *run, Error *err)
{
    *run = (Run){.binding = binding_retain(binding),
                 .snapshot = (Snapshot *)snapshot,
                 .parameters = parameters,
                 .borrows_snapshot = snapshot != NULL,
                 .next = session->runs,
                 .link = &session->runs};
    if (run->next != NULL)
        run->next->link = &run->next;
    session->runs = run;
    if (snapshot == NULL)
        TRY(block_take_snapshot(session, &run->snapshot, err));
    TRY(borrow_generic_plan(session, run, err));
    bool is_custom = wants_custom_plan(session, run);
    binding->agreements++;
    ++*(is_custom ? &binding->custom_runs : &binding->generic_runs);
    if (!is_custom)
        return STATUS_OK;

    uint64_t generic_shape = plan_shape(run->planned->plan);
    return_plan(run);
    TRY(replan(&session->context, run, (PlanOptions){parameters, run->snapshot}, err));
    if (plan_shape(run->planned->plan) != generic_shape)
        binding->agreements = 0;
    return STATUS_OK;
}

Status run_plan(Session *session, Binding *binding, const Value *parameters, Run *run, Error *err)
{
    return plan_at(session, binding, parameters, NULL, run, err);
}

Status run_start(Session *session, Binding *binding, const Value *parameters, Run *run, Error *err)
{
    return run_start_at(session, binding, parameters, NULL, run, err);
}

Status run_start_at(Session *session, Binding *binding, const Value *parameters,
                    const Snapshot *snapshot, Run *run, Error *err)
{
    Context *context = &session->context;
    *run = (Run){0};
    if (binding->bound.writing_command != NULL)
        TRY(context_require_writable(context, binding->bound.writing_command, err));
    TRY(plan_at(session, binding, parameters, snapshot, run, err));
    Planned *planned = run->planned;
    if (planned->execution == NULL) {
        Execution *execution;
        TRY(execution_create(context, planned->plan, false, &execution, err));
        planned->execution = execution;
    }
    execution_start(planned->execution, run->snapshot, parameters);
    run->is_started = true;
    return STATUS_OK;
}

void run_rewind(Run *run)
{
    execution_stop(run->planned->execution);
    execution_start(run->planned->execution, run->snapshot, run->parameters);
}

void run_end(Run *run)
{
    if (run->binding == NULL)
        return;
    if (run->is_started)
        execution_stop(run->planned->execution);
    *run->link = run->next;
    if (run->next != NULL)
        run->next->link = run->link;
    if (run->snapshot != NULL && !run->borrows_snapshot)
        snapshot_release(run->snapshot);
    return_plan(run);
    binding_release(run->binding);
    *run = (Run){0};
}
