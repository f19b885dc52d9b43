#include "exec/run/executor.h"

#include "base/memory.h"
#include "exec/run/operator.h"
#include "exec/run/queue.h"

typedef enum RunState {
    RUN_NONE,
    RUN_READY,
    RUN_ACTIVE,
    RUN_FINISHED,
} RunState;

struct Execution {
    Workspace workspace;
    const Plan *plan;
    Operator *root;
    Value *parameters;
    const Value *row;
    HashMap measures;
    bool runs_checks;

    RunState state;
    uint64_t checks_mark;
    uint64_t rows_returned;
};

Status execution_create(Context *context, const Plan *plan, bool measured, Execution **made,
                        Error *err)
{
    Execution *execution = MEMORY_NEW(Execution);
    Workspace *workspace = &execution->workspace;
    Arena *arena = &workspace->arena;
    workspace_open(workspace, context, plan->column_count);
    workspace->parameters = execution->parameters =
        ARENA_ARRAY(arena, Value, plan->statement->parameter_types.count);
    workspace->shared = ARENA_ARRAY(arena, struct SharedState *, plan->shared_count);
    execution->measures = hash_map_in(arena);
    workspace->measures = measured ? &execution->measures : NULL;
    execution->plan = plan;
    execution->runs_checks = plan->writes;
    execution->row = &workspace->registers[plan->outputs.count > 0 ? plan->outputs.items[0] : 0];
    if (operator_create(workspace, plan->root, &execution->root, err) != STATUS_OK) {
        execution_destroy(execution);
        return STATUS_ERROR;
    }
    *made = execution;
    return STATUS_OK;
}

void execution_destroy(Execution *execution)
{
    execution_stop(execution);
    workspace_close(&execution->workspace);
    memory_free(execution);
}

void execution_leave_checks(Execution *execution)
{
    execution->runs_checks = false;
}

void execution_start(Execution *execution, const Snapshot *snapshot, const Value *parameters)
{
    execution_stop(execution);
    for (int i = 0; parameters && i < execution->plan->statement->parameter_types.count; i++)
        execution->parameters[i] = parameters[i];
    execution->workspace.snapshot = snapshot;
    execution->workspace.rows_written = execution->rows_returned = 0;
    execution->state = RUN_READY;
}

Status execution_next(Execution *execution, const Value **row, Error *err)
{
    Context *context = execution->workspace.context;
    *row = NULL;
    if (execution->state == RUN_READY) {
        execution->state = RUN_ACTIVE;
        execution->checks_mark = execution->runs_checks ? queue_mark(context) : 0;
        TRY(operator_start(execution->root, err));
    } else if (execution->state != RUN_ACTIVE) {
        return STATUS_OK;
    }
    bool found;
    TRY(operator_next(execution->root, &found, err));
    if (found) {
        execution->rows_returned++;
        *row = execution->row;
        return STATUS_OK;
    }
    execution->state = RUN_FINISHED;
    return execution->runs_checks ? queue_run(context, execution->checks_mark, err) : STATUS_OK;
}

uint64_t execution_row_count(const Execution *execution)
{
    QueryKind kind = execution->plan->statement->query->kind;
    return kind == QUERY_SELECT || kind == QUERY_SET_OPERATION ? execution->rows_returned
                                                               : execution->workspace.rows_written;
}

static bool find_locked_row(const Operator *lock, Oid relation, uint64_t *id)
{
    int count = 0;
    for (int i = 0; i < lock->node->lock.tables.count; i++) {
        TableRows rows = lock->node->lock.tables.items[i];
        if (rows.source->relation->oid == relation) {
            *id = (uint64_t)lock->workspace->registers[rows.row_id].integer;
            count++;
        }
    }
    return count == 1;
}

bool execution_current_row(const Execution *execution, Oid relation, uint64_t *id)
{
    for (const Operator *step = execution->root;; step = step->input) {
        switch (step->node->kind) {
        case PLAN_LOCK_ROWS:
            return find_locked_row(step, relation, id);
        case PLAN_SCAN:
            *id = scan_current_row(step);
            return step->node->scan.table.source->relation->oid == relation;
        case PLAN_FILTER:
        case PLAN_GATE:
        case PLAN_PROJECT:
        case PLAN_LIMIT:
            break;
        default:
            return false;
        }
    }
}

void execution_stop(Execution *execution)
{
    if (execution->state == RUN_ACTIVE && execution->runs_checks)
        queue_drop(execution->workspace.context, execution->checks_mark);
    if (execution->state != RUN_NONE)
        workspace_end_run(&execution->workspace);
    execution->state = RUN_NONE;
}

const Measure *execution_measure(const Execution *execution, const PlanNode *node)
{
    return hash_map_get(&execution->measures, bytes_make(&node, sizeof node));
}

Status expression_evaluate(Context *context, const Expr *expr, int column_count,
                           const Value *parameters, Arena *arena, Value *result, Error *err)
{
    Workspace workspace;
    workspace_open(&workspace, context, column_count);
    workspace.parameters = parameters;
    Compiler compiler = compiler_make(&workspace);
    const Value *value;
    Status status = compile_value(&compiler, expr, &value, err);
    if (status == STATUS_OK) {
        Program program = compiler_finish(&compiler);
        status = program_run(&program, err);
    }
    if (status == STATUS_OK)
        *result = value_copy(arena, *value);
    workspace_close(&workspace);
    return status;
}
