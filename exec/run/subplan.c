#include "exec/run/subplan.h"

#include "base/memory.h"
#include "exec/func/subscript.h"
#include "exec/run/operator.h"
#include "exec/run/quantifier.h"
#include "exec/run/value_set.h"
#include "types/array.h"

typedef struct Subquery {
    Special special;
    const Expr *expr;
    Operator *root;
    const Value *output; /* For each row: its first column, or the outcome of `per_row`. */
    Program per_row;

    Arena *arena; /* Holds `result`. */
    Value result;
    uint64_t run;

    ValueSet *set;
    const Value *subject;
} Subquery;

static Status compute_exists(Subquery *subquery, Error *err)
{
    bool found;
    TRY(operator_next(subquery->root, &found, err));
    subquery->result = value_bool(found);
    return STATUS_OK;
}

static Status compute_scalar(Subquery *subquery, Error *err)
{
    bool found;
    TRY(operator_next(subquery->root, &found, err));
    subquery->result = found ? value_copy(subquery->arena, *subquery->output) : value_null();
    if (found)
        TRY(operator_next(subquery->root, &found, err));
    if (found)
        return error_raise(err, SQLSTATE_CARDINALITY_VIOLATION,
                           "more than one row returned by a subquery used as an expression");
    return STATUS_OK;
}

static Status compute_array(Subquery *subquery, Error *err)
{
    Arena *arena = subquery->arena;
    ValueList items = {0};
    FOR_EACH_ROW (subquery->root, err) {
        LIST_APPEND(arena, &items, value_copy(arena, *subquery->output));
        TRY(memory_check_size(arena_size(arena), err));
    }
    const Type *type = type_base(subquery->expr->type);
    const Type *item_type = subquery->expr->subquery.query->targets.items[0].expr->type;
    if (type_base(item_type)->oid == type->oid)
        return array_accumulate(type, items.items, items.count, arena, &subquery->result, err);
    return array_make_list(type->element, items.items, items.count, arena, &subquery->result, err);
}

static Status run_for_value(Special *special, Value *result, Error *err)
{
    Subquery *subquery = (Subquery *)special;
    if (!operator_can_reuse(subquery->root, &subquery->run)) {
        arena_reset(subquery->arena);
        TRY(operator_start(subquery->root, err));
        SubqueryKind kind = subquery->expr->subquery.kind;
        TRY(kind == SUBQUERY_EXISTS   ? compute_exists(subquery, err)
            : kind == SUBQUERY_SCALAR ? compute_scalar(subquery, err)
                                      : compute_array(subquery, err));
    }
    *result = subquery->result;
    return STATUS_OK;
}

static Status run_quantified(Special *special, Value *result, Error *err)
{
    Subquery *subquery = (Subquery *)special;
    bool deciding = subquery->expr->subquery.kind == SUBQUERY_ANY;
    *result = value_bool(!deciding);
    TRY(operator_start(subquery->root, err));
    FOR_EACH_ROW (subquery->root, err) {
        TRY(program_run(&subquery->per_row, err));
        if (quantifier_fold(result, *subquery->output, deciding))
            break;
    }
    return STATUS_OK;
}

static Status run_hashed(Special *special, Value *result, Error *err)
{
    Subquery *subquery = (Subquery *)special;
    if (value_set_begin(subquery->set)) {
        TRY(operator_start(subquery->root, err));
        FOR_EACH_ROW (subquery->root, err) {
            TRY(program_run(&subquery->per_row, err));
            value_set_add(subquery->set, *subquery->output);
        }
    }
    *result = value_set_test(subquery->set, *subquery->subject);
    return STATUS_OK;
}

Status compile_subplan(Compiler *compiler, const Expr *expr, Special **special, Error *err)
{
    Workspace *workspace = compiler->workspace;
    const Subplan *plan = expr->subquery.plan;
    if (plan == NULL)
        return error_unsupported(err, "a subquery in this place");
    Subquery *subquery = ARENA_NEW(&workspace->arena, Subquery);
    subquery->expr = expr;
    *special = &subquery->special;
    TRY(operator_create(workspace, plan->root, &subquery->root, err));

    if (expr->subquery.kind != SUBQUERY_ANY && expr->subquery.kind != SUBQUERY_ALL) {
        subquery->special.run = run_for_value;
        subquery->arena = workspace_new_arena(workspace);
        if (plan->outputs.count > 0)
            subquery->output = &workspace->registers[plan->outputs.items[0]];
        return STATUS_OK;
    }
    const Expr *per_row = expr->args.items[0];
    subquery->special.run = run_quantified;
    if (plan->hash_inner != NULL) {
        per_row = plan->hash_inner;
        subquery->special.run = run_hashed;
        subquery->set = value_set_create(workspace, per_row->type);
        TRY(compile_value(compiler, plan->hash_outer, &subquery->subject, err));
    }
    Compiler body = compiler_inside(compiler);
    TRY(compile_value(&body, per_row, &subquery->output, err));
    subquery->per_row = compiler_finish(&body);
    return STATUS_OK;
}
