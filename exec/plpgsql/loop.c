/* The loops, but for that over a cursor. */
#include "exec/bind/build.h"
#include "exec/plpgsql/interpreter.h"
#include "types/array.h"

Status run_iteration(Interpreter *interpreter, const Instruction *loop, ArenaMark mark,
                     bool *goes_on, Error *err)
{
    TRY(interrupt_check(interpreter->activation->context->interrupt, err));
    TRY(run_instructions(interpreter, loop->body, err));
    rewind_scratch(interpreter->activation->scratch, mark);
    Flow flow = interpreter->flow;
    bool is_for_this = flow != FLOW_ONWARD && flow != FLOW_RETURN && interpreter->target == loop;
    if (is_for_this)
        interpreter->flow = FLOW_ONWARD;
    *goes_on = flow == FLOW_ONWARD || (is_for_this && flow == FLOW_CONTINUE);
    return STATUS_OK;
}

Status run_loop(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    ArenaMark mark = arena_mark(interpreter->activation->scratch);
    for (bool goes_on = true; goes_on;) {
        if (instruction->value != NULL)
            TRY(evaluate_condition(interpreter, instruction->value, &goes_on, err));
        if (goes_on)
            TRY(run_iteration(interpreter, instruction, mark, &goes_on, err));
    }
    return STATUS_OK;
}

static Status evaluate_bound(Interpreter *interpreter, Fragment *fragment, const char *what,
                             int64_t *bound, Error *err)
{
    Value value;
    TRY(evaluate_as(interpreter, fragment, TYPE_INT4, &value, err));
    if (value.is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED, "%s of FOR loop cannot be null",
                           what);
    *bound = value.integer;
    return STATUS_OK;
}

Status run_for_integers(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    int64_t first;
    int64_t last;
    int64_t step = 1;
    TRY(evaluate_bound(interpreter, instruction->value, "lower bound", &first, err));
    TRY(evaluate_bound(interpreter, instruction->count.last, "upper bound", &last, err));
    if (instruction->count.step != NULL)
        TRY(evaluate_bound(interpreter, instruction->count.step, "BY value", &step, err));
    if (step <= 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "BY value of FOR loop must be greater than zero");

    int direction = instruction->count.is_reversed ? -1 : 1;
    Activation *activation = interpreter->activation;
    ArenaMark mark = arena_mark(activation->scratch);
    bool goes_on = true;
    for (int64_t i = first; goes_on && direction * (last - i) >= 0; i += direction * step) {
        activation->slots[instruction->count.variable].value = value_integer(i);
        TRY(run_iteration(interpreter, instruction, mark, &goes_on, err));
    }
    set_found(interpreter, direction * (last - first) >= 0);
    return STATUS_OK;
}

static Status loop_over_rows(Interpreter *interpreter, const Instruction *loop, Rows *rows,
                             Error *err)
{
    TRY(require_rows(rows->fragment, rows->shape, err));
    ArenaMark mark = arena_mark(interpreter->activation->scratch);
    bool is_found = false;
    for (bool goes_on = true; goes_on; is_found = true) {
        const Value *row;
        TRY(rows_next(rows, &row, err));
        if (row != NULL || !is_found)
            TRY(assign_row(interpreter, &loop->into, rows->shape, row, err));
        if (row == NULL)
            break;
        TRY(run_iteration(interpreter, loop, mark, &goes_on, err));
    }
    set_found(interpreter, is_found);
    return STATUS_OK;
}

Status run_for_query(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    bool may_commit =
        interpreter->activation->may_commit && interpreter->program->may_end_transaction;
    return sql_use_rows(interpreter, instruction,
                        may_commit ? MEANWHILE_COMMITS : MEANWHILE_STATEMENTS, loop_over_rows, err);
}

static Status check_foreach(Interpreter *interpreter, const Instruction *loop, Typed array,
                            Error *err)
{
    if (array.value.is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "FOREACH expression must not be null");
    if (array.type->element == NULL)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "FOREACH expression must yield an array, not type %s",
                           array.type->sql_name);
    int dimensions = array_open(array.value).shape.dimensions;
    if (loop->slice > dimensions)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                           "slice dimension (%d) is out of the valid range 0..%d", loop->slice,
                           dimensions);
    Place place = loop->into.places.items[0];
    const Type *type = interpreter->activation->slots[place.variable].type;
    bool takes_array = loop->into.places.count == 1 && type_base(type)->element != NULL;
    if (place.field == NULL && takes_array != (loop->slice > 0))
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           takes_array
                               ? "FOREACH loop variable must not be of an array type"
                               : "FOREACH ... SLICE loop variable must be of an array type");
    return STATUS_OK;
}

static Status assign_item(Interpreter *interpreter, const Into *into, Typed item, Error *err)
{
    Activation *activation = interpreter->activation;
    if (into->places.count == 1)
        return assign_place(interpreter, into->places.items[0], item, err);
    if (!type_is_row(item.type))
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "cannot assign non-composite value to a row variable");
    const Type *shape;
    TRY(shape_of_row(activation, item, &shape, err));
    return assign_row(interpreter, into, shape, row_fields(shape, item.value, activation->scratch),
                      err);
}

Status run_foreach(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Arena *scratch = interpreter->activation->scratch;
    Typed whole;
    TRY(fragment_evaluate(interpreter->activation, instruction->value, &whole, err));
    whole.type = type_base(whole.type);
    TRY(check_foreach(interpreter, instruction, whole, err));
    Array array = array_open(value_copy(scratch, whole.value));

    ArrayShape slice = {.dimensions = instruction->slice};
    int step = 1;
    for (int i = 0, from = array.shape.dimensions - slice.dimensions; i < slice.dimensions; i++) {
        step *= slice.lengths[i] = array.shape.lengths[from + i];
        slice.lower_bounds[i] = array.shape.lower_bounds[from + i];
    }
    const Value *elements = array_elements(&array, scratch);
    ArenaMark mark = arena_mark(scratch);
    bool goes_on = true;
    for (int i = 0; goes_on && i < array.count; i += step) {
        Typed item = {elements[i], slice.dimensions > 0 ? whole.type : whole.type->element,
                      whole.typmod};
        if (slice.dimensions > 0)
            TRY(array_make(whole.type->element, &slice, elements + i, scratch, &item.value, err));
        TRY(assign_item(interpreter, &instruction->into, item, err));
        TRY(run_iteration(interpreter, instruction, mark, &goes_on, err));
    }
    set_found(interpreter, array.count > 0);
    return STATUS_OK;
}
