#include "exec/run/triggers.h"

#include "exec/run/index_key.h"
#include "exec/run/queue.h"
#include "types/record.h"

struct ReadyTrigger {
    const Trigger *trigger;
    Program condition;
};

Status triggers_create(Workspace *workspace, const Relation *table, const Value *old_row,
                       Value *new_row, Triggers **made, Error *err)
{
    *made = NULL;
    if (table->triggers.count == 0)
        return STATUS_OK;
    Arena *arena = &workspace->arena;
    Triggers *triggers = *made = ARENA_NEW(arena, Triggers);
    *triggers =
        (Triggers){workspace,
                   table,
                   old_row,
                   new_row,
                   ARENA_ARRAY(arena, bool, table->column_count),
                   .ready = ARENA_ARRAY(arena, ReadyTrigger, table->triggers.count),
                   .scratch = workspace_new_arena(workspace),
                   .rows = {workspace_new_arena(workspace), workspace_new_arena(workspace)}};
    TRY(catalog_type(workspace->context->catalog, table->row_type, &triggers->row_type, err));
    for (int i = 0; i < table->triggers.count; i++) {
        const Trigger *trigger = triggers->ready[i].trigger = table->triggers.items[i];
        if (trigger->is_before && trigger->is_for_row && trigger->mode != FIRES_NEVER)
            triggers->events_before_rows |= trigger->events;
        if (trigger->condition.length == 0)
            continue;
        Expr *condition;
        Compiler compiler = compiler_make(workspace);
        compiler.parameters = triggers->records;
        TRY(row_expr_load(workspace, table, trigger->condition, &condition, err));
        TRY(compile_condition(&compiler, condition, err));
        triggers->ready[i].condition = compiler_finish(&compiler);
    }
    return STATUS_OK;
}

/* One occasion on which triggers may fire. */
typedef struct Occasion {
    TriggerEvent event;
    bool is_before;
    bool is_for_row;
} Occasion;

static const Value *old_row_of(const Triggers *triggers, Occasion occasion)
{
    return occasion.is_for_row && occasion.event != EVENT_INSERT ? triggers->old_row : NULL;
}

static const Value *new_row_of(const Triggers *triggers, Occasion occasion)
{
    return occasion.is_for_row && occasion.event != EVENT_DELETE ? triggers->new_row : NULL;
}

static Status applies(Triggers *triggers, const ReadyTrigger *ready, Occasion occasion, bool *fires,
                      Error *err)
{
    const Trigger *trigger = ready->trigger;
    TriggerMode here =
        triggers->workspace->context->is_replica ? FIRES_AT_REPLICA : FIRES_AT_ORIGIN;
    bool is_wanted = occasion.event != EVENT_UPDATE || trigger->columns.count == 0;
    for (int i = 0; i < trigger->columns.count; i++)
        is_wanted |= triggers->is_assigned[trigger->columns.items[i]];
    *fires = is_wanted && (trigger->events & occasion.event) &&
             trigger->is_before == occasion.is_before &&
             trigger->is_for_row == occasion.is_for_row &&
             (trigger->mode == here || trigger->mode == FIRES_ALWAYS);
    if (!*fires || ready->condition.steps == NULL)
        return STATUS_OK;
    const Value *rows[] = {old_row_of(triggers, occasion), new_row_of(triggers, occasion)};
    arena_reset(triggers->scratch);
    for (int i = 0; i < 2; i++)
        if (rows[i] != NULL)
            TRY(record_make(triggers->row_type, rows[i], triggers->scratch, &triggers->records[i],
                            err));
    return program_test(&ready->condition, fires, err);
}

static TriggerCall call_of(const Relation *table, const Trigger *trigger, TriggerEvent event,
                           const Value *old_row, const Value *new_row)
{
    return (TriggerCall){.function = trigger->function,
                         .table = table,
                         .name = trigger->name,
                         .when = trigger->is_before ? "BEFORE" : "AFTER",
                         .operation = trigger_event_name(event),
                         .is_for_row = trigger->is_for_row,
                         .arguments = trigger->arguments,
                         .old_row = old_row,
                         .new_row = new_row,
                         .ignores_result = !trigger->is_before || !trigger->is_for_row};
}

static Status run_before(Triggers *triggers, const Trigger *trigger, Occasion occasion,
                         bool *proceeds, Error *err)
{
    TriggerCall call = call_of(triggers->table, trigger, occasion.event,
                               old_row_of(triggers, occasion), new_row_of(triggers, occasion));
    call.snapshot = triggers->workspace->snapshot;
    const Value *row;
    TRY(routine_call_trigger(triggers->workspace->context, &call,
                             triggers->rows[occasion.event == EVENT_UPDATE], &row, err));
    *proceeds = row != NULL || !occasion.is_for_row;
    if (row != NULL && call.new_row != NULL)
        memcpy(triggers->new_row, row, triggers->table->column_count * sizeof *row);
    return STATUS_OK;
}

static Status fire(Triggers *triggers, Occasion occasion, bool *proceeds, Error *err)
{
    *proceeds = true;
    for (int i = 0; triggers != NULL && i < triggers->table->triggers.count && *proceeds; i++) {
        const Trigger *trigger = triggers->ready[i].trigger;
        bool fires;
        TRY(applies(triggers, &triggers->ready[i], occasion, &fires, err));
        if (fires && occasion.is_before)
            TRY(run_before(triggers, trigger, occasion, proceeds, err));
        else if (fires)
            TRY(queue_trigger(triggers->workspace->context, triggers->table, trigger,
                              occasion.event, old_row_of(triggers, occasion),
                              new_row_of(triggers, occasion), err));
    }
    return STATUS_OK;
}

Status triggers_before_row(Triggers *triggers, TriggerEvent event, bool *proceeds, Error *err)
{
    if (triggers != NULL)
        arena_reset(triggers->rows[event == EVENT_UPDATE]);
    return fire(triggers, (Occasion){event, true, true}, proceeds, err);
}

Status triggers_after_row(Triggers *triggers, TriggerEvent event, Error *err)
{
    bool proceeds;
    return fire(triggers, (Occasion){event, false, true}, &proceeds, err);
}

/* The triggers of a statement with several events nest: what began first ends last. */
static Status fire_for_statement(Triggers *triggers, unsigned events, bool is_before, Error *err)
{
    static const TriggerEvent order[] = {EVENT_INSERT, EVENT_UPDATE, EVENT_DELETE, EVENT_TRUNCATE};
    for (size_t i = 0; triggers != NULL && i < COUNT_OF(order); i++) {
        TriggerEvent event = order[is_before ? i : COUNT_OF(order) - 1 - i];
        bool proceeds;
        if (events & event)
            TRY(fire(triggers, (Occasion){event, is_before, false}, &proceeds, err));
    }
    return STATUS_OK;
}

Status triggers_before_statement(Triggers *triggers, unsigned events, Error *err)
{
    return fire_for_statement(triggers, events, true, err);
}

Status triggers_after_statement(Triggers *triggers, unsigned events, Error *err)
{
    return fire_for_statement(triggers, events, false, err);
}

Status triggers_on_truncate(Context *context, const Relation *table, bool is_before, Error *err)
{
    Workspace workspace;
    workspace_open(&workspace, context, 0);
    uint64_t mark = queue_mark(context);
    Triggers *triggers;
    Status status = triggers_create(&workspace, table, NULL, NULL, &triggers, err);
    if (status == STATUS_OK)
        status = fire_for_statement(triggers, EVENT_TRUNCATE, is_before, err);
    if (status == STATUS_OK)
        status = queue_run(context, mark, err);
    queue_drop(context, mark);
    workspace_close(&workspace);
    return status;
}

Status trigger_run_queued(Context *context, const Relation *table, const Trigger *trigger,
                          TriggerEvent event, const Value *old_row, const Value *new_row,
                          Error *err)
{
    TriggerCall call = call_of(table, trigger, event, old_row, new_row);
    Arena arena = {0};
    const Value *ignored;
    Status status = routine_call_trigger(context, &call, &arena, &ignored, err);
    arena_release(&arena);
    return status;
}
