/* The instructions that run SQL, as written or from a string. */
#include "exec/bind/build.h"
#include "exec/bind/deparse.h"
#include "exec/parse/parser.h"
#include "exec/plpgsql/interpreter.h"
#include "exec/session/state.h"

static Status check_allowed(const Fragment *fragment, Error *err)
{
    const AstStatement *syntax = fragment->syntax;
    const char *sqlstate = SQLSTATE_FEATURE_NOT_SUPPORTED;
    if (syntax->kind == STATEMENT_QUERY)
        return STATUS_OK;
    if (syntax->kind >= STATEMENT_BEGIN && syntax->kind <= STATEMENT_ROLLBACK_TO)
        return error_raise(err, sqlstate,
                           fragment->is_dynamic
                               ? "EXECUTE of transaction commands is not implemented"
                               : "unsupported transaction command in PL/pgSQL");
    if (syntax->kind == STATEMENT_COPY && syntax->copy.file == NULL)
        return error_raise(err, sqlstate, "cannot COPY to/from client in PL/pgSQL");
    if (!string_equal(syntax->tag, "SELECT INTO"))
        return STATUS_OK;
    error_set(err, sqlstate, "EXECUTE of SELECT ... INTO is not implemented");
    error_hint(err,
               "You might want to use EXECUTE ... INTO or EXECUTE CREATE TABLE ... AS instead.");
    return STATUS_ERROR;
}

static Status evaluate_arguments(Activation *activation, Fragments sources, Fragment *fragment,
                                 Error *err)
{
    Typed *arguments = ARENA_ARRAY(activation->scratch, Typed, sources.count);
    for (int i = 0; i < sources.count; i++) {
        TRY(fragment_evaluate(activation, sources.items[i], &arguments[i], err));
        arguments[i].value = value_copy(activation->scratch, arguments[i].value);
    }
    fragment->arguments = arguments;
    fragment->argument_count = sources.count;
    return STATUS_OK;
}

static Status parse_dynamic(Interpreter *interpreter, const Sql *sql, Fragment *fragment,
                            ParsedText *parsed, Error *err)
{
    Activation *activation = interpreter->activation;
    const char *text;
    TRY(evaluate_text(interpreter, sql->text, &text, err));
    if (text == NULL)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "query string argument of EXECUTE is null");
    *fragment =
        (Fragment){.text = bytes_from_string(text), .kind = "SQL statement", .is_dynamic = true};
    fragment->shown = fragment->text;
    TRY(evaluate_arguments(activation, sql->arguments, fragment, err));
    return parse_statements(fragment->text, activation->scratch, parsed, err);
}

Status sql_prepare(Interpreter *interpreter, const Sql *sql, bool allows_many, Fragment **fragment,
                   Error *err)
{
    *fragment = sql->written;
    if (*fragment != NULL)
        return check_allowed(*fragment, err);
    Fragment *made = ARENA_NEW(interpreter->activation->scratch, Fragment);
    ParsedText parsed;
    TRY(parse_dynamic(interpreter, sql, made, &parsed, err));
    if (parsed.statements.count != 1 && !allows_many)
        return error_raise(err, SQLSTATE_INVALID_CURSOR_DEFINITION, "cannot open %s as cursor",
                           parsed.statements.count > 1 ? "multi-query plan" : "empty query");
    for (int i = 0; i < parsed.statements.count; i++) {
        made->syntax = parsed.statements.items[i];
        TRY(check_allowed(made, err));
        if (i == parsed.statements.count - 1)
            break;
        Status status = fragment_run(interpreter->activation, made, NULL, err);
        fragment_release(made);
        TRY(status);
    }
    *fragment = parsed.statements.count > 0 ? made : NULL;
    return STATUS_OK;
}

void sql_conclude(Fragment *fragment)
{
    if (fragment != NULL && fragment->is_dynamic)
        fragment_release(fragment);
}

Status sql_use_rows(Interpreter *interpreter, const Instruction *instruction, Meanwhile meanwhile,
                    RowsUser *use, Error *err)
{
    Fragment *fragment;
    TRY(sql_prepare(interpreter, &instruction->sql, instruction->run == run_execute, &fragment,
                    err));
    Rows rows = {0};
    Status status = STATUS_OK;
    if (fragment != NULL)
        status = rows_open(interpreter->activation, fragment, meanwhile, &rows, err);
    if (status == STATUS_OK)
        status = use(interpreter, instruction, &rows, err);
    rows_close(&rows);
    sql_conclude(fragment);
    return status;
}

Status require_rows(const Fragment *fragment, const Type *shape, Error *err)
{
    if (shape != NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INVALID_CURSOR_DEFINITION, "cannot open %s query as cursor",
                       fragment->syntax->tag);
}

static Status add_parameter(Interpreter *interpreter, const char *name, Typed value, Buffer *list,
                            Error *err)
{
    const char *text;
    TRY(typed_text(interpreter, value, &text, err));
    buffer_format(list, "%s%s = %s", list->length > 0 ? ", " : "", name,
                  text != NULL ? "" : "NULL");
    if (text != NULL)
        deparse_string(bytes_from_string(text), list);
    return STATUS_OK;
}

/* For print_strict_params. */
static Status list_parameters(Interpreter *interpreter, const Rows *rows, Buffer *list, Error *err)
{
    const Activation *activation = interpreter->activation;
    AstSwitch prints = interpreter->program->prints_strict_parameters;
    if (prints == AST_UNSPECIFIED
            ? !plpgsql_setting(activation->context, SETTING_PLPGSQL_PRINT_STRICT_PARAMS)
            : prints == AST_OFF)
        return STATUS_OK;
    for (int i = 0; i < rows->fragment->argument_count; i++)
        TRY(add_parameter(interpreter, arena_format(list->arena, "$%d", i + 1),
                          rows->fragment->arguments[i], list, err));
    for (int i = 0; rows->binding != NULL && i < activation->body->variables.count; i++)
        if (ints_contain(rows->binding->bound.variables, i))
            TRY(add_parameter(interpreter, activation->body->variables.items[i].name,
                              activation_read(activation, i), list, err));
    return STATUS_OK;
}

static Status refuse_row_count(Interpreter *interpreter, const Rows *rows, bool has_many,
                               Error *err)
{
    Buffer parameters = buffer_in(interpreter->activation->scratch);
    TRY(list_parameters(interpreter, rows, &parameters, err));
    error_set(err, has_many ? SQLSTATE_TOO_MANY_ROWS : SQLSTATE_NO_DATA_FOUND, "query returned %s",
              has_many ? "more than one row" : "no rows");
    if (parameters.length > 0)
        error_detail(err, "parameters: %s", buffer_string(&parameters));
    if (has_many && !rows->fragment->is_dynamic)
        error_hint(err, "Make sure the query returns a single row, or use LIMIT 1.");
    return STATUS_ERROR;
}

static Status take_into(Interpreter *interpreter, const Into *into, Rows *rows, Error *err)
{
    static const char *const check = "too_many_rows";
    Context *context = interpreter->activation->context;
    if (rows->shape == NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "INTO used with a command that cannot return data");
    bool is_dynamic = rows->fragment->is_dynamic;
    bool writes = rows->binding != NULL && query_is_write(rows->binding->bound.query);
    bool wants_one = into->is_strict || (writes && !is_dynamic);
    bool has_more = false;
    const Value *row;
    bool looks_on = wants_one || (!is_dynamic && extra_check_is_on(context, check));
    TRY(rows_first(rows, &row, looks_on ? &has_more : NULL, err));
    if (is_dynamic)
        TRY(rows_drain(rows, err));
    if (has_more || (row == NULL && into->is_strict)) {
        refuse_row_count(interpreter, rows, has_more, err);
        TRY(wants_one ? STATUS_ERROR : extra_check_report(context, check, err));
    }
    if (!is_dynamic && !writes)
        rows->count = row != NULL;
    return assign_row(interpreter, into, rows->shape, row, err);
}

static Status use_results(Interpreter *interpreter, const Instruction *instruction, Rows *rows,
                          Error *err)
{
    if (instruction->into.places.count > 0)
        TRY(take_into(interpreter, &instruction->into, rows, err));
    else
        TRY(rows_drain(rows, err));
    interpreter->row_count = rows->count;
    if (instruction->run == run_execute)
        return STATUS_OK;
    if (rows->binding != NULL)
        set_found(interpreter, rows->count > 0);
    if (rows->shape == NULL || instruction->into.places.count > 0 ||
        instruction->run == run_perform)
        return STATUS_OK;
    error_set(err, SQLSTATE_SYNTAX_ERROR, "query has no destination for result data");
    if (string_equal(rows->fragment->syntax->tag, "SELECT"))
        error_hint(err, "If you want to discard the results of a SELECT, use PERFORM instead.");
    return STATUS_ERROR;
}

Status run_sql(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    return sql_use_rows(interpreter, instruction, MEANWHILE_NOTHING, use_results, err);
}

Status run_perform(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    return run_sql(interpreter, instruction, err);
}

Status run_execute(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    bool may_commit = activation->may_commit;
    activation->may_commit = false;
    Status status = run_sql(interpreter, instruction, err);
    activation->may_commit = may_commit;
    return status;
}

/* The variable or field that an argument is, if it is nothing more. */
static bool find_place(const Binding *binding, const Expr *argument, Place *place)
{
    *place = (Place){0};
    if (argument->kind == EXPR_FIELD) {
        place->field = type_base(argument->args.items[0]->type)->fields[argument->field].name;
        argument = argument->args.items[0];
    }
    if (argument->kind == EXPR_PARAMETER)
        place->variable = binding->bound.variables.items[argument->parameter];
    return argument->kind == EXPR_PARAMETER;
}

static Status find_outputs(Activation *activation, const Binding *binding, Into *into, Error *err)
{
    const Expr *call = binding->bound.procedure_call;
    const RoutineDefinition *procedure = call->call.builtin->routine->definition;
    for (int i = 0; i < procedure->parameters.count; i++) {
        const ParameterDefinition *parameter = &procedure->parameters.items[i];
        Place place;
        if (!mode_is_output(parameter->mode))
            continue;
        if (!find_place(binding, call->args.items[i], &place))
            return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                               "procedure parameter %s is an output parameter but corresponding "
                               "argument is not writable",
                               parameter->name != NULL
                                   ? arena_format(activation->scratch, "\"%s\"", parameter->name)
                                   : arena_format(activation->scratch, "%d", i + 1));
        const Variable *variable = &activation->body->variables.items[place.variable];
        if (variable->is_constant)
            return error_raise(err, SQLSTATE_ERROR_IN_ASSIGNMENT,
                               "variable \"%s\" is declared CONSTANT", variable->name);
        LIST_APPEND(activation->scratch, &into->places, place);
    }
    return STATUS_OK;
}

Status run_call(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    Binding *binding;
    const Type *shape;
    Into outputs = {0};
    TRY(fragment_bind(activation, instruction->sql.written, &binding, &shape, err));
    TRY(find_outputs(activation, binding, &outputs, err));
    Rows rows;
    Status status = rows_open(activation, instruction->sql.written, MEANWHILE_NOTHING, &rows, err);
    if (status == STATUS_OK && outputs.places.count > 0)
        status = assign_row(interpreter, &outputs, rows.shape, rows.lone_row, err);
    rows_close(&rows);
    return status;
}

static Status return_rows(Interpreter *interpreter, UNUSED const Instruction *instruction,
                          Rows *rows, Error *err)
{
    Activation *activation = interpreter->activation;
    TRY(require_rows(rows->fragment, rows->shape, err));
    const Type *wanted = type_base(activation->result_type);
    if (!type_is_row(wanted))
        wanted =
            record_type_of(activation->scratch,
                           arena_copy(activation->scratch, &(TypeField){"", wanted, TYPMOD_NONE},
                                      sizeof(TypeField)),
                           1);
    if (wanted->fields != NULL)
        TRY(shape_require_fields(rows->shape, wanted,
                                 "structure of query does not match function result type", err));
    ArenaMark mark = arena_mark(activation->scratch);
    for (interpreter->row_count = 0;; interpreter->row_count++) {
        const Value *row;
        TRY(rows_next(rows, &row, err));
        if (row == NULL)
            break;
        TRY(activation_return_row(activation, rows->shape, row, err));
        rewind_scratch(activation->scratch, mark);
    }
    set_found(interpreter, interpreter->row_count > 0);
    return STATUS_OK;
}

Status run_return_query(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    return sql_use_rows(interpreter, instruction, MEANWHILE_NOTHING, return_rows, err);
}

Status run_transaction_end(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    const Activation *activation = interpreter->activation;
    bool commits = instruction->end.commits;
    if (activation->may_commit)
        return block_restart(activation->context->session, commits, instruction->end.and_chain,
                             err);
    const char *sqlstate = SQLSTATE_INVALID_TRANSACTION_TERMINATION;
    if (activation->guard_count > 0)
        return error_raise(err, sqlstate, "cannot %s while a subtransaction is active",
                           commits ? "commit" : "roll back");
    return error_raise(err, sqlstate, "invalid transaction termination");
}
