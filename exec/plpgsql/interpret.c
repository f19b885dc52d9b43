/* Blocks, assignments, choices and returns, and the way in. */
#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/plpgsql/interpreter.h"
#include "exec/session/state.h"
#include "types/array.h"
#include "types/record.h"

Status evaluate_as(Interpreter *interpreter, Fragment *fragment, Oid type, Value *value, Error *err)
{
    Typed result;
    TRY(fragment_evaluate(interpreter->activation, fragment, &result, err));
    if (result.type->oid != type)
        TRY(convert(interpreter->activation, &result, type_builtin(type), TYPMOD_NONE, err));
    *value = result.value;
    return STATUS_OK;
}

Status evaluate_condition(Interpreter *interpreter, Fragment *condition, bool *truth, Error *err)
{
    Value value;
    TRY(evaluate_as(interpreter, condition, TYPE_BOOL, &value, err));
    *truth = value_is_true(value);
    return STATUS_OK;
}

Status typed_text(Interpreter *interpreter, Typed value, const char **text, Error *err)
{
    Activation *activation = interpreter->activation;
    Bytes form = {0};
    if (!value.value.is_null)
        TRY(type_output(value.type, value.value, &activation->context->environment,
                        activation->scratch, &form, err));
    *text = (const char *)form.data;
    return STATUS_OK;
}

Status evaluate_text(Interpreter *interpreter, Fragment *fragment, const char **text, Error *err)
{
    Typed value;
    TRY(fragment_evaluate(interpreter->activation, fragment, &value, err));
    return typed_text(interpreter, value, text, err);
}

Status assign_place(Interpreter *interpreter, Place place, Typed value, Error *err)
{
    if (place.field == NULL)
        return activation_assign(interpreter->activation, place.variable, value, err);
    return activation_assign_field(interpreter->activation, place.variable, place.field, value,
                                   err);
}

static Status check_counts(Context *context, int given, int wanted, Error *err)
{
    static const char *const check = "strict_multi_assignment";
    if (given == wanted || !extra_check_is_on(context, check))
        return STATUS_OK;
    error_set(err, SQLSTATE_DATATYPE_MISMATCH,
              "number of source and target fields in assignment does not match");
    error_hint(err, "Make sure the query returns the exact list of columns.");
    return extra_check_report(context, check, err);
}

Status assign_row(Interpreter *interpreter, const Into *into, const Type *shape, const Value *row,
                  Error *err)
{
    Activation *activation = interpreter->activation;
    int wanted = into->places.count;
    const Type *type;
    TRY(activation_declared_type(activation, into->places.items[0].variable, &type, err));
    if (into->is_one_row)
        wanted =
            type->oid == TYPE_RECORD ? shape_live_count(shape) : shape_live_count(type_base(type));
    if (row == NULL)
        row = row_fields(shape, value_null(), activation->scratch);
    else
        TRY(check_counts(activation->context, shape_live_count(shape), wanted, err));

    if (into->is_one_row) {
        Typed whole;
        TRY(row_convert(activation, shape, row, type, &whole, err));
        return assign_place(interpreter, into->places.items[0], whole, err);
    }
    for (int i = 0, next = 0; i < into->places.count; i++, next++) {
        while (next < shape->field_count && shape->fields[next].name == NULL)
            next++;
        Typed value = next < shape->field_count
                          ? (Typed){row[next], shape->fields[next].type, shape->fields[next].typmod}
                          : typed_null();
        TRY(assign_place(interpreter, into->places.items[i], value, err));
    }
    return STATUS_OK;
}

Status run_instructions(Interpreter *interpreter, Instructions instructions, Error *err)
{
    Arena *scratch = interpreter->activation->scratch;
    const Instruction *outer = interpreter->current;
    ArenaMark mark = arena_mark(scratch);
    for (int i = 0; i < instructions.count && interpreter->flow == FLOW_ONWARD; i++) {
        const Instruction *instruction = interpreter->current = instructions.items[i];
        TRY(instruction->run(interpreter, instruction, err));
        rewind_scratch(scratch, mark);
    }
    interpreter->current = outer;
    return STATUS_OK;
}

Status run_assignment(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Typed value;
    TRY(fragment_evaluate(interpreter->activation, instruction->value, &value, err));
    return assign_place(interpreter, instruction->into.places.items[0], value, err);
}

static Status initialise(Interpreter *interpreter, const Declaration *declaration, Error *err)
{
    Activation *activation = interpreter->activation;
    const Variable *variable = &activation->body->variables.items[declaration->variable];
    Typed value = {value_null(), variable->type, variable->typmod};
    if (declaration->initial != NULL)
        TRY(fragment_evaluate(activation, declaration->initial, &value, err));
    else if (declaration->is_bound_cursor)
        value.value = value_from_string(variable->name);
    else if (variable->type->kind == TYPE_KIND_DOMAIN)
        value = typed_null();
    return activation_assign(activation, declaration->variable, value, err);
}

static bool handler_matches(const Handler *handler, const char *sqlstate)
{
    enum {
        CLASS_LENGTH = 2
    };
    for (int i = 0; i < handler->sqlstates.count; i++) {
        const char *wanted = handler->sqlstates.items[i];
        if (*wanted == '\0'
                ? !string_equal(sqlstate, SQLSTATE_QUERY_CANCELED) &&
                      !string_equal(sqlstate, SQLSTATE_ASSERT_FAILURE)
                : string_equal(wanted, sqlstate) || (string_equal(wanted + CLASS_LENGTH, "000") &&
                                                     strncmp(wanted, sqlstate, CLASS_LENGTH) == 0))
            return true;
    }
    return false;
}

static const char *locate(const Activation *activation, Arena *arena)
{
    const Interpreter *interpreter = activation->state;
    const char *title = interpreter->program->title;
    if (interpreter->phase != NULL && interpreter->phase_line > 0)
        return arena_format(arena, "PL/pgSQL function %s line %d %s", title,
                            interpreter->phase_line, interpreter->phase);
    if (interpreter->phase != NULL)
        return arena_format(arena, "PL/pgSQL function %s %s", title, interpreter->phase);
    if (interpreter->current == NULL)
        return arena_format(arena, "PL/pgSQL function %s", title);
    return arena_format(arena, "PL/pgSQL function %s line %d at %s", title,
                        interpreter->current->line, interpreter->current->name);
}

static void add_location(Interpreter *interpreter, Error *err)
{
    if (!interpreter->is_located)
        error_add_context(err, "%s",
                          locate(interpreter->activation, interpreter->activation->scratch));
    interpreter->is_located = true;
    err->position = -1;
}

static Status run_handler(Interpreter *interpreter, const Instruction *block,
                          const Handler *handler, Error *err)
{
    Activation *activation = interpreter->activation;
    add_location(interpreter, err);
    const Error *caught = arena_copy(activation->scratch, err, sizeof *err);
    const Error *outer = interpreter->handled;
    interpreter->handled = caught;
    interpreter->is_located = false;
    interpreter->phase = NULL;
    interpreter->current = block;
    interpreter->flow = FLOW_ONWARD;
    activation->slots[block->block.sqlstate].value = value_from_string(caught->sqlstate);
    activation->slots[block->block.sqlstate + 1].value = value_from_string(caught->message);
    Status status = run_instructions(interpreter, handler->body, err);
    interpreter->handled = outer;
    return status;
}

static Status run_guarded(Interpreter *interpreter, const Instruction *block, Error *err)
{
    Activation *activation = interpreter->activation;
    Context *context = activation->context;
    BlockMark mark = block_mark(context->session);
    bool may_commit = activation->may_commit;
    activation->may_commit = false;
    activation->guard_count++;
    Status status = run_instructions(interpreter, block->body, err);
    activation->guard_count--;
    activation->may_commit = may_commit;
    if (status == STATUS_OK)
        context->is_read_only = mark.is_read_only;
    if (status == STATUS_OK || err->severity == SEVERITY_FATAL)
        return status;

    for (int i = 0; i < block->block.handlers.count; i++) {
        const Handler *handler = &block->block.handlers.items[i];
        if (handler_matches(handler, err->sqlstate)) {
            block_rollback_to(context->session, &mark);
            context_refresh_catalog(context);
            return run_handler(interpreter, block, handler, err);
        }
    }
    return STATUS_ERROR;
}

Status run_block(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    TRY(stack_check(err));
    interpreter->phase = "during statement block local variable initialization";
    for (int i = 0; i < instruction->block.declarations.count; i++) {
        const Declaration *declaration = &instruction->block.declarations.items[i];
        interpreter->phase_line = declaration->line;
        TRY(initialise(interpreter, declaration, err));
    }
    interpreter->phase = NULL;
    interpreter->phase_line = 0;
    if (instruction->block.handlers.count > 0)
        TRY(run_guarded(interpreter, instruction, err));
    else
        TRY(run_instructions(interpreter, instruction->body, err));
    if (interpreter->flow == FLOW_EXIT && interpreter->target == instruction)
        interpreter->flow = FLOW_ONWARD;
    return STATUS_OK;
}

Status run_choice(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    if (instruction->value != NULL) {
        Typed operand;
        TRY(fragment_evaluate(interpreter->activation, instruction->value, &operand, err));
        TRY(activation_assign(interpreter->activation, instruction->choice.operand, operand, err));
    }
    for (int i = 0; i < instruction->choice.branches.count; i++) {
        const Branch *branch = &instruction->choice.branches.items[i];
        bool is_chosen;
        TRY(evaluate_condition(interpreter, branch->condition, &is_chosen, err));
        if (is_chosen)
            return run_instructions(interpreter, branch->body, err);
    }
    if (!instruction->choice.needs_match)
        return run_instructions(interpreter, instruction->body, err);
    error_set(err, SQLSTATE_CASE_NOT_FOUND, "case not found");
    error_hint(err, "CASE statement is missing ELSE part.");
    return STATUS_ERROR;
}

Status run_exit(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    bool is_taken = true;
    if (instruction->value != NULL)
        TRY(evaluate_condition(interpreter, instruction->value, &is_taken, err));
    if (is_taken) {
        interpreter->flow = instruction->jump.continues ? FLOW_CONTINUE : FLOW_EXIT;
        interpreter->target = instruction->jump.target;
    }
    return STATUS_OK;
}

static Status evaluate_result(Activation *activation, Fragment *fragment, Typed *value, Error *err)
{
    TRY(fragment_evaluate(activation, fragment, value, err));
    if (value->value.is_null || type_is_row(value->type) || !type_is_row(activation->result_type))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                       "cannot return non-composite value from function returning composite type");
}

/* Unlike an assignment, a return converts none of a row's fields. */
static Status give_result(Activation *activation, Typed value, const char *if_mismatched,
                          Error *err)
{
    const Type *wanted = type_base(activation->result_type);
    if (!value.value.is_null && wanted->fields != NULL && type_is_row(value.type)) {
        const Type *shape;
        TRY(shape_of_row(activation, value, &shape, err));
        if (shape != wanted)
            TRY(shape_require_fields(shape, wanted, if_mismatched, err));
    }
    return activation_return(activation, value, err);
}

Status run_return(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    if (instruction->value != NULL) {
        Typed *returned = &interpreter->returned;
        TRY(evaluate_result(activation, instruction->value, returned, err));
        returned->value = value_copy(activation->arena, returned->value);
    }
    interpreter->flow = FLOW_RETURN;
    return STATUS_OK;
}

Status run_return_next(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    if (instruction->value == NULL)
        return activation_return_outputs(activation, err);
    Typed value;
    TRY(evaluate_result(activation, instruction->value, &value, err));
    return give_result(activation, value, "wrong record type supplied in RETURN NEXT", err);
}

static Status lend_row(Activation *activation, int variable, const Value *row, Error *err)
{
    Value value = value_null();
    if (row != NULL)
        TRY(record_make(activation->result_type, row, activation->arena, &value, err));
    return activation_lend(activation, variable, value, activation->result_type, err);
}

static Status set_trigger_variables(Activation *activation, int first, Error *err)
{
    const TriggerCall *call = activation->trigger;
    Slot *slots = activation->slots + first;
    slots[TRIGGER_NAME].value = value_from_string(call->name);
    slots[TRIGGER_WHEN].value = value_from_string(call->when);
    slots[TRIGGER_LEVEL].value = value_from_string(call->is_for_row ? "ROW" : "STATEMENT");
    slots[TRIGGER_OP].value = value_from_string(call->operation);
    slots[TRIGGER_RELID].value = value_integer(call->table->oid);
    slots[TRIGGER_RELNAME].value = slots[TRIGGER_TABLE_NAME].value =
        value_from_string(call->table->name);
    slots[TRIGGER_TABLE_SCHEMA].value = value_from_string(call->table->schema_name);
    int count = call->arguments.count;
    slots[TRIGGER_NARGS].value = value_integer(count);
    Value *arguments = ARENA_ARRAY(activation->arena, Value, count);
    for (int i = 0; i < count; i++)
        arguments[i] = value_from_string(call->arguments.items[i]);
    if (count > 0)
        TRY(array_make_vector(type_builtin(TYPE_TEXT), arguments, count, activation->arena,
                              &slots[TRIGGER_ARGV].value, err));
    TRY(lend_row(activation, first + TRIGGER_NEW, call->new_row, err));
    return lend_row(activation, first + TRIGGER_OLD, call->old_row, err);
}

static Status finish(Interpreter *interpreter, Error *err)
{
    Activation *activation = interpreter->activation;
    const Body *body = activation->body;
    const TriggerCall *trigger = activation->trigger;
    interpreter->current = NULL;
    if (body->returns_set)
        return STATUS_OK;
    if (body->outputs.count > 0)
        return activation_return_outputs(activation, err);
    if (body->result_type->oid == TYPE_VOID) {
        activation->result = value_integer(0);
        return STATUS_OK;
    }
    if (interpreter->flow != FLOW_RETURN)
        return error_raise(err, SQLSTATE_FUNCTION_EXECUTED_NO_RETURN_STATEMENT,
                           "control reached end of %s without RETURN",
                           trigger != NULL ? "trigger procedure" : "function");
    if (trigger != NULL && trigger->ignores_result)
        return STATUS_OK;
    interpreter->phase = trigger != NULL ? "during function exit"
                                         : "while casting return value to function's return type";
    return give_result(
        activation, interpreter->returned,
        trigger != NULL
            ? "returned row structure does not match the structure of the triggering table"
            : "returned record type does not match expected record type",
        err);
}

static Status interpret(Interpreter *interpreter, Error *err)
{
    const PlpgsqlProgram *program = interpreter->program;
    set_found(interpreter, false);
    if (interpreter->activation->trigger != NULL)
        TRY(set_trigger_variables(interpreter->activation, program->first_trigger_variable, err));
    interpreter->current = program->block;
    TRY(run_block(interpreter, program->block, err));
    return finish(interpreter, err);
}

static Status run(Activation *activation, Error *err)
{
    Interpreter interpreter = {.activation = activation, .program = activation->body->program};
    activation->state = &interpreter;
    Status status = interpret(&interpreter, err);
    if (status != STATUS_OK)
        add_location(&interpreter, err);
    activation->state = NULL;
    return status;
}

const Language plpgsql_language = {plpgsql_compile, run, locate};
