#include "exec/run/compile.h"

#include "base/stack.h"
#include "exec/func/table.h"
#include "exec/plan/inspect.h"
#include "exec/run/construct.h"
#include "exec/run/quantifier.h"
#include "exec/run/row_list.h"
#include "exec/run/subplan.h"

/* Returns the step's index. */
static int emit(Compiler *compiler, Step step)
{
    LIST_APPEND(&compiler->workspace->arena, &compiler->steps, step);
    return compiler->steps.count - 1;
}

/* Makes a jump land on the next step to be emitted. */
static void land(Compiler *compiler, int jump)
{
    compiler->steps.items[jump].distance = compiler->steps.count - jump - 1;
}

static void land_all(Compiler *compiler, IntList jumps)
{
    for (int i = 0; i < jumps.count; i++)
        land(compiler, jumps.items[i]);
}

static void emit_jump(Compiler *compiler, Step jump, IntList *jumps)
{
    LIST_APPEND(&compiler->workspace->arena, jumps, emit(compiler, jump));
}

Program compiler_finish(Compiler *compiler)
{
    if (compiler->steps.count == 0)
        return (Program){0};
    emit(compiler, (Step){.kind = STEP_END});
    Program program = {compiler->steps.items, compiler->scratch};
    compiler->steps.items += compiler->steps.count;
    compiler->steps.capacity -= compiler->steps.count;
    compiler->steps.count = 0;
    return program;
}

Arena *compiler_scratch(Compiler *compiler)
{
    if (compiler->scratch == NULL)
        compiler->scratch = workspace_new_arena(compiler->workspace);
    return compiler->scratch;
}

void compiler_bind(Compiler *compiler, ColumnId column, const Value *value)
{
    ColumnBinding binding = {column, value, compiler->bindings};
    compiler->bindings = arena_copy(&compiler->workspace->arena, &binding, sizeof binding);
}

static const Expr *without_idle_casts(const Expr *expr)
{
    while (expr->kind == EXPR_RELABEL ||
           (expr->kind == EXPR_CALL && expr->call.builtin->call == call_identity &&
            expr->args.count == 1))
        expr = expr->args.items[0];
    return expr;
}

/* NULL if the value must be computed. */
static const Value *location_of(const Compiler *compiler, const Expr *expr)
{
    if (expr->kind == EXPR_CONSTANT)
        return &expr->constant;
    if (expr->kind == EXPR_PARAMETER)
        return &compiler->parameters[expr->parameter];
    if (expr->kind != EXPR_COLUMN)
        return NULL;
    for (const ColumnBinding *binding = compiler->bindings; binding; binding = binding->outer)
        if (binding->column == expr->column)
            return binding->value;
    return &compiler->columns[expr->column];
}

Status compile_value(Compiler *compiler, const Expr *expr, const Value **value, Error *err)
{
    *value = location_of(compiler, without_idle_casts(expr));
    if (*value != NULL)
        return STATUS_OK;
    Value *target = ARENA_NEW(&compiler->workspace->arena, Value);
    *value = target;
    return compile_into(compiler, expr, target, err);
}

Status compile_values(Compiler *compiler, ExprList exprs, const Value **values, Error *err)
{
    if (exprs.count == 1)
        return compile_value(compiler, exprs.items[0], values, err);
    Value *targets = ARENA_ARRAY(&compiler->workspace->arena, Value, exprs.count);
    for (int i = 0; i < exprs.count; i++) {
        if (exprs.items[i]->kind == EXPR_CONSTANT)
            targets[i] = exprs.items[i]->constant;
        else
            TRY(compile_into(compiler, exprs.items[i], &targets[i], err));
    }
    *values = targets;
    return STATUS_OK;
}

Call *compiler_new_call(Compiler *compiler, const Expr *expr, ExprList arguments)
{
    Call *call = workspace_new_call(compiler->workspace, expr->type);
    const Type **types = ARENA_ARRAY(&compiler->workspace->arena, const Type *, arguments.count);
    for (int i = 0; i < arguments.count; i++)
        types[i] = arguments.items[i]->type;
    call->arg_types = types;
    if (expr->kind == EXPR_CALL)
        call->routine = expr->call.builtin->routine;
    call->count = arguments.count;
    call->arena = compiler_scratch(compiler);
    if (expr->kind == EXPR_CALL || expr->kind == EXPR_AGGREGATE || expr->kind == EXPR_WINDOW)
        call->is_variadic = expr->call.is_variadic;
    return call;
}

Status compile_arguments(Compiler *compiler, const Expr *expr, Call **call, Error *err)
{
    *call = compiler_new_call(compiler, expr, expr->args);
    return compile_values(compiler, expr->args, &(*call)->args, err);
}

static Status compile_operands(Compiler *compiler, const Expr *expr, Step step, Error *err)
{
    TRY(compile_value(compiler, expr->args.items[0], &step.left, err));
    if (expr->args.count > 1)
        TRY(compile_value(compiler, expr->args.items[1], &step.right, err));
    emit(compiler, step);
    return STATUS_OK;
}

static bool is_integer(const Type *type)
{
    return type_base(type)->family == TYPE_INT8;
}

/* The step that does the work of an operator on integers, or else STEP_CALL. */
static StepKind arithmetic_step(const Expr *expr)
{
    static const char operators[] = "+-*/%";
    const char *name = expr->call.builtin->operator_name;
    if (name == NULL || name[1] != '\0' || expr->args.count != 2 || !is_integer(expr->type) ||
        !is_integer(expr->args.items[0]->type) || !is_integer(expr->args.items[1]->type))
        return STEP_CALL;
    const char *found = strchr(operators, name[0]);
    return found != NULL ? (StepKind)(STEP_ADD + (found - operators)) : STEP_CALL;
}

static Status compile_call(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    const Builtin *builtin = expr->call.builtin;
    if (builtin->call == NULL)
        return error_raise_at(err, expr->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "set-valued function called in context that cannot accept a set");
    Step step = {.kind = arithmetic_step(expr), .result = target, .type = type_base(expr->type)};
    if (step.kind != STEP_CALL)
        return compile_operands(compiler, expr, step, err);
    step.kind = builtin->takes_nulls ? STEP_CALL_WITH_NULLS : STEP_CALL;
    step.function = builtin->call;
    TRY(compile_arguments(compiler, expr, &step.call, err));
    emit(compiler, step);
    return STATUS_OK;
}

static Status compile_construct(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    Step step = {.kind = STEP_CALL_WITH_NULLS, .result = target, .function = construct_value};
    TRY(compile_arguments(compiler, expr, &step.call, err));
    step.call->cache = (void *)expr;
    emit(compiler, step);
    return STATUS_OK;
}

static bool compares_integers(const Expr *expr)
{
    return expr->kind == EXPR_COMPARE && comparison_is_strict(expr->comparison) &&
           type_orders_as_integer(expr->args.items[0]->type);
}

static Status compile_comparison(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    Step step = {.kind = compares_integers(expr) ? STEP_COMPARE_INTEGERS : STEP_COMPARE,
                 .comparison = expr->comparison,
                 .result = target,
                 .type = type_base(expr->args.items[0]->type)};
    return compile_operands(compiler, expr, step, err);
}

static Status compile_test(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    static const unsigned accepted[] = {
        [TEST_NULL] = TRUTH_NULL,   [TEST_NOT_NULL] = TRUTH_FALSE | TRUTH_TRUE,
        [TEST_TRUE] = TRUTH_TRUE,   [TEST_NOT_TRUE] = TRUTH_NULL | TRUTH_FALSE,
        [TEST_FALSE] = TRUTH_FALSE, [TEST_NOT_FALSE] = TRUTH_NULL | TRUTH_TRUE,
    };
    if (expr->test == TEST_ROW_NULL || expr->test == TEST_ROW_NOT_NULL)
        return compile_construct(compiler, expr, target, err);
    Step step = {.kind = STEP_TEST, .truths = accepted[expr->test], .result = target};
    return compile_operands(compiler, expr, step, err);
}

/* Takes the next operand of an AND or an OR, or all those that can be looked up at once. */
static Status compile_arms(Compiler *compiler, const Expr *logic, int *next, const Value **value,
                           Error *err)
{
    int count = row_list_length(logic, *next);
    if (count == 0)
        return compile_value(compiler, logic->args.items[(*next)++], value, err);
    Step step = {.kind = STEP_SPECIAL, .result = ARENA_NEW(&compiler->workspace->arena, Value)};
    TRY(compile_row_list(compiler, logic, expr_slice(logic->args, *next, count), &step.special,
                         err));
    emit(compiler, step);
    *next += count;
    *value = step.result;
    return STATUS_OK;
}

static Status compile_logic(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    static const Value truths[] = {{.integer = false}, {.integer = true}};
    Step step = {.kind = STEP_CONNECT, .deciding = expr->kind == EXPR_OR, .result = target};
    emit(compiler, (Step){.kind = STEP_COPY, .result = target, .left = &truths[!step.deciding]});
    IntList jumps = {0};
    for (int next = 0; next < expr->args.count;) {
        TRY(compile_arms(compiler, expr, &next, &step.left, err));
        emit_jump(compiler, step, &jumps);
    }
    land_all(compiler, jumps);
    return STATUS_OK;
}

static Status compile_case(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    IntList jumps = {0};
    for (int i = 0; i + 1 < expr->args.count; i += 2) {
        Step test = {.kind = STEP_JUMP_UNLESS_TRUE};
        TRY(compile_value(compiler, expr->args.items[i], &test.left, err));
        int skip = emit(compiler, test);
        TRY(compile_into(compiler, expr->args.items[i + 1], target, err));
        emit_jump(compiler, (Step){.kind = STEP_JUMP}, &jumps);
        land(compiler, skip);
    }
    TRY(compile_into(compiler, LIST_LAST(&expr->args), target, err));
    land_all(compiler, jumps);
    return STATUS_OK;
}

static Status compile_coalesce(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    IntList jumps = {0};
    for (int i = 0; i < expr->args.count; i++) {
        TRY(compile_into(compiler, expr->args.items[i], target, err));
        if (i + 1 < expr->args.count)
            emit_jump(compiler, (Step){.kind = STEP_JUMP_UNLESS_NULL, .left = target}, &jumps);
    }
    land_all(compiler, jumps);
    return STATUS_OK;
}

/* A domain gets its value and the outcomes of its checks as the arguments of one call. */
static Status compile_binding(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    const ColumnBinding *outer = compiler->bindings;
    const Value *bound;
    TRY(compile_value(compiler, expr->args.items[0], &bound, err));
    compiler_bind(compiler, expr->binding, bound);
    if (expr->kind == EXPR_LET) {
        TRY(compile_into(compiler, expr->args.items[1], target, err));
    } else {
        Arena *arena = &compiler->workspace->arena;
        Expr *checks = arena_copy(arena, expr, sizeof *expr);
        checks->args.items = arena_copy(arena, expr->args.items, expr->args.count * sizeof(Expr *));
        checks->args.items[0] = expr_column(arena, expr->binding, expr->type, expr->typmod);
        TRY(compile_construct(compiler, checks, target, err));
    }
    compiler->bindings = outer;
    return STATUS_OK;
}

static Status compile_special(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    Step step = {.kind = STEP_SPECIAL, .result = target};
    if (expr->kind == EXPR_SUBQUERY)
        TRY(compile_subplan(compiler, expr, &step.special, err));
    else
        TRY(compile_quantifier(compiler, expr, &step.special, err));
    emit(compiler, step);
    return STATUS_OK;
}

Status compile_into(Compiler *compiler, const Expr *expr, Value *target, Error *err)
{
    TRY(stack_check(err));
    expr = without_idle_casts(expr);
    switch (expr->kind) {
    case EXPR_CONSTANT:
    case EXPR_PARAMETER:
    case EXPR_COLUMN:
        emit(compiler,
             (Step){.kind = STEP_COPY, .result = target, .left = location_of(compiler, expr)});
        return STATUS_OK;
    case EXPR_CALL:
        return compile_call(compiler, expr, target, err);
    case EXPR_COMPARE:
        return compile_comparison(compiler, expr, target, err);
    case EXPR_AND:
    case EXPR_OR:
        return compile_logic(compiler, expr, target, err);
    case EXPR_NOT:
        return compile_operands(compiler, expr, (Step){.kind = STEP_NOT, .result = target}, err);
    case EXPR_TEST:
        return compile_test(compiler, expr, target, err);
    case EXPR_CASE:
        return compile_case(compiler, expr, target, err);
    case EXPR_COALESCE:
        return compile_coalesce(compiler, expr, target, err);
    case EXPR_LET:
    case EXPR_DOMAIN:
        return compile_binding(compiler, expr, target, err);
    case EXPR_IN_LIST:
    case EXPR_ANY:
    case EXPR_ALL:
    case EXPR_MAP:
    case EXPR_SUBQUERY:
        return compile_special(compiler, expr, target, err);
    default:
        return compile_construct(compiler, expr, target, err);
    }
}

static Status compile_conditions(Compiler *compiler, ExprList conditions, Error *err)
{
    const Expr all = {.kind = EXPR_AND, .args = conditions};
    for (int next = 0; next < conditions.count;) {
        if (row_list_length(&all, next) == 0) {
            TRY(compile_condition(compiler, conditions.items[next++], err));
            continue;
        }
        Step step = {.kind = STEP_REQUIRE};
        TRY(compile_arms(compiler, &all, &next, &step.left, err));
        emit(compiler, step);
    }
    return STATUS_OK;
}

Status compile_condition(Compiler *compiler, const Expr *condition, Error *err)
{
    if (condition == NULL)
        return STATUS_OK;
    if (condition->kind == EXPR_AND)
        return compile_conditions(compiler, condition->args, err);
    if (compares_integers(condition)) {
        Step step = {.kind = STEP_REQUIRE_INTEGERS, .comparison = condition->comparison};
        return compile_operands(compiler, condition, step, err);
    }
    Step step = {.kind = STEP_REQUIRE};
    TRY(compile_value(compiler, condition, &step.left, err));
    emit(compiler, step);
    return STATUS_OK;
}

Status compile_filter(Workspace *workspace, ExprList conditions, Program *filter, Error *err)
{
    Compiler compiler = compiler_make(workspace);
    TRY(compile_conditions(&compiler, conditions, err));
    *filter = compiler_finish(&compiler);
    return STATUS_OK;
}
