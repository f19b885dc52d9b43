#include "exec/routine/formula.h"

#include "base/memory.h"
#include "exec/run/compile.h"

struct Evaluator {
    Workspace workspace;
    Program program;
    Value *parameters;
    const Value *result;
    Evaluator *next;
};

static void evaluator_destroy(Evaluator *evaluator)
{
    workspace_close(&evaluator->workspace);
    memory_free(evaluator);
}

static Status add_evaluator(Formula *formula, Context *context, Error *err)
{
    Evaluator *made = MEMORY_NEW(Evaluator);
    Workspace *workspace = &made->workspace;
    workspace_open(workspace, context, formula->column_count);
    workspace->parameters = made->parameters =
        ARENA_ARRAY(&workspace->arena, Value, formula->parameter_count);
    Compiler compiler = compiler_make(workspace);
    if (compile_value(&compiler, formula->expr, &made->result, err) != STATUS_OK) {
        evaluator_destroy(made);
        return STATUS_ERROR;
    }
    made->program = compiler_finish(&compiler);
    formula->idle = made;
    return STATUS_OK;
}

Status formula_take(Formula *formula, Context *context, Evaluator **evaluator, Value **parameters,
                    Error *err)
{
    if (formula->idle == NULL)
        TRY(add_evaluator(formula, context, err));
    *evaluator = formula->idle;
    *parameters = formula->idle->parameters;
    formula->idle = formula->idle->next;
    return STATUS_OK;
}

Status evaluator_run(Evaluator *evaluator, const Snapshot *snapshot, Value *result, Error *err)
{
    evaluator->workspace.snapshot = snapshot;
    evaluator->workspace.run++;
    TRY(program_run(&evaluator->program, err));
    *result = *evaluator->result;
    return STATUS_OK;
}

void formula_give_back(Formula *formula, Evaluator *evaluator)
{
    evaluator->next = formula->idle;
    formula->idle = evaluator;
}

void formula_release(Formula *formula)
{
    while (formula->idle != NULL) {
        Evaluator *evaluator = formula->idle;
        formula->idle = evaluator->next;
        evaluator_destroy(evaluator);
    }
}
