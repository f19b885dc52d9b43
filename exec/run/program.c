#include "exec/run/program.h"

#include "exec/func/arithmetic.h"
#include "exec/plan/inspect.h"

bool type_orders_as_integer(const Type *type)
{
    switch (type_base(type)->family) {
    case TYPE_INT8:
    case TYPE_BOOL:
    case TYPE_OID:
    case TYPE_DATE:
    case TYPE_TIME:
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ:
        return true;
    default:
        return false;
    }
}

static inline bool has_null_operand(const Step *step)
{
    return step->left->is_null || step->right->is_null;
}

static inline bool integers_compare(const Step *step)
{
    int64_t left = step->left->integer;
    int64_t right = step->right->integer;
    return comparison_holds(step->comparison, (left > right) - (left < right));
}

static inline Value compare(const Step *step)
{
    int order = step->left->is_null - step->right->is_null;
    if (!has_null_operand(step))
        order = value_compare(step->type, *step->left, *step->right);
    else if (comparison_is_strict(step->comparison))
        return value_null();
    return value_bool(comparison_holds(step->comparison, order));
}

/* Inlined with a constant `kind`, so that only one arm remains. */
static inline __attribute__((always_inline)) Status calculate(const Step *step, StepKind kind,
                                                              Error *err)
{
    if (has_null_operand(step)) {
        *step->result = value_null();
        return STATUS_OK;
    }
    int64_t left = step->left->integer;
    int64_t right = step->right->integer;
    int64_t result = 0;
    bool overflows = false;
    if (kind == STEP_ADD)
        overflows = __builtin_add_overflow(left, right, &result);
    else if (kind == STEP_SUBTRACT)
        overflows = __builtin_sub_overflow(left, right, &result);
    else if (kind == STEP_MULTIPLY || (kind == STEP_DIVIDE && right == -1))
        overflows = __builtin_mul_overflow(left, right, &result);
    else if (right == 0)
        return division_by_zero(err);
    else if (right != -1)
        result = kind == STEP_DIVIDE ? left / right : left % right;
    return overflows ? integer_out_of_range(step->type, err)
                     : integer_fit(step->type, result, step->result, err);
}

static inline unsigned truth_of(Value value)
{
    return value.is_null ? TRUTH_NULL : value.integer != 0 ? TRUTH_TRUE : TRUTH_FALSE;
}

Status program_interpret(const Program *program, bool *passes, Error *err)
{
    if (program->scratch != NULL && arena_size(program->scratch) > 0)
        arena_reset(program->scratch);
    for (const Step *step = program->steps;; step++) {
        switch (step->kind) {
        case STEP_END:
            return STATUS_OK;
        case STEP_COPY:
            *step->result = *step->left;
            break;
        case STEP_CALL:
            if (values_have_null(step->call->args, step->call->count))
                *step->result = value_null();
            else
                TRY(step->function(step->call, step->result, err));
            break;
        case STEP_CALL_WITH_NULLS:
            TRY(step->function(step->call, step->result, err));
            break;
        case STEP_SPECIAL:
            TRY(step->special->run(step->special, step->result, err));
            break;
        case STEP_COMPARE:
            *step->result = compare(step);
            break;
        case STEP_COMPARE_INTEGERS:
            *step->result =
                has_null_operand(step) ? value_null() : value_bool(integers_compare(step));
            break;
        case STEP_ADD:
            TRY(calculate(step, STEP_ADD, err));
            break;
        case STEP_SUBTRACT:
            TRY(calculate(step, STEP_SUBTRACT, err));
            break;
        case STEP_MULTIPLY:
            TRY(calculate(step, STEP_MULTIPLY, err));
            break;
        case STEP_DIVIDE:
            TRY(calculate(step, STEP_DIVIDE, err));
            break;
        case STEP_MODULO:
            TRY(calculate(step, STEP_MODULO, err));
            break;
        case STEP_NOT:
            *step->result = step->left->is_null ? value_null() : value_bool(!step->left->integer);
            break;
        case STEP_TEST:
            *step->result = value_bool((step->truths & truth_of(*step->left)) != 0);
            break;
        case STEP_CONNECT:
            if (step->left->is_null) {
                *step->result = value_null();
            } else if (step->left->integer == step->deciding) {
                *step->result = *step->left;
                step += step->distance;
            }
            break;
        case STEP_JUMP:
            step += step->distance;
            break;
        case STEP_JUMP_UNLESS_TRUE:
            if (!value_is_true(*step->left))
                step += step->distance;
            break;
        case STEP_JUMP_UNLESS_NULL:
            if (!step->left->is_null)
                step += step->distance;
            break;
        case STEP_REQUIRE:
            if (value_is_true(*step->left))
                break;
            *passes = false;
            return STATUS_OK;
        case STEP_REQUIRE_INTEGERS:
            if (!has_null_operand(step) && integers_compare(step))
                break;
            *passes = false;
            return STATUS_OK;
        }
    }
}
