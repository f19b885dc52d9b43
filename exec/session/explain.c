/* The statement EXPLAIN. */
#include "exec/run/explain.h"

#include <strings.h>

#include "base/clock.h"
#include "exec/parse/option.h"
#include "exec/session/state.h"

typedef struct Explanation {
    ExplainOptions options;
    bool analyzes;
    int64_t start;
} Explanation;

static Status read_format(const AstOption *option, bool *as_json, Error *err)
{
    const char *format = option->value != NULL ? option->value : "";
    *as_json = strcasecmp(format, "json") == 0;
    if (*as_json || strcasecmp(format, "text") == 0)
        return STATUS_OK;
    if (strcasecmp(format, "xml") == 0 || strcasecmp(format, "yaml") == 0)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "EXPLAIN format \"%s\" is not supported", format);
    return error_raise_at(err, option->position, SQLSTATE_INVALID_PARAMETER_VALUE,
                          "unrecognized value for EXPLAIN option \"format\": \"%s\"", format);
}

static Status read_options(AstOptionList given, Explanation *explanation, Error *err)
{
    ExplainOptions *options = &explanation->options;
    bool adds_nothing;
    struct {
        const char *name;
        bool *value;
        bool is_given;
    } flags[] = {
        {.name = "timing", &options->timing},        {.name = "summary", &options->summary},
        {.name = "analyze", &explanation->analyzes}, {.name = "verbose", &options->verbose},
        {.name = "costs", &options->costs},          {.name = "buffers", &adds_nothing},
        {.name = "settings", &adds_nothing},         {.name = "wal", &adds_nothing},
    };
    *explanation = (Explanation){.options.costs = true};
    for (int i = 0; i < given.count; i++) {
        const AstOption *option = &given.items[i];
        size_t flag = 0;
        while (flag < COUNT_OF(flags) && !string_equal(option->name, flags[flag].name))
            flag++;
        if (flag < COUNT_OF(flags)) {
            TRY(option_bool(option, flags[flag].value, err));
            flags[flag].is_given = true;
        } else if (string_equal(option->name, "format")) {
            TRY(read_format(option, &options->as_json, err));
        } else {
            return error_raise_at(err, option->position, SQLSTATE_SYNTAX_ERROR,
                                  "unrecognized EXPLAIN option \"%s\"", option->name);
        }
    }
    for (int flag = 0; flag < 2; flag++) /* These follow ANALYZE. */
        if (!flags[flag].is_given)
            *flags[flag].value = explanation->analyzes;
    if (options->timing && !explanation->analyzes)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "EXPLAIN option TIMING requires ANALYZE");
    return STATUS_OK;
}

static const RowShape *shape_of(const Explanation *explanation, Arena *arena)
{
    static const char *const name = "QUERY PLAN";
    return shape_of_one_type(&name, 1, explanation->options.as_json ? TYPE_JSON : TYPE_TEXT, arena);
}

Status describe_explain(UNUSED Session *session, const AstStatement *syntax, Arena *arena,
                        Result *result, Error *err)
{
    Explanation explanation;
    TRY(read_options(syntax->explain.options, &explanation, err));
    result->shape = shape_of(&explanation, arena);
    return STATUS_OK;
}

static Status exhaust(Execution *execution, Error *err)
{
    const Value *row;
    do
        TRY(execution_next(execution, &row, err));
    while (row != NULL);
    return STATUS_OK;
}

static Status explain_run(Context *context, const Run *run, Explanation *explanation, Arena *arena,
                          StringList *lines, Error *err)
{
    const Plan *plan = run->planned->plan;
    ExplainOptions *options = &explanation->options;
    int64_t planned_at = clock_steady();
    options->planning_microseconds = planned_at - explanation->start;
    if (!explanation->analyzes)
        return explain_plan(context, plan, NULL, options, arena, lines, err);

    if (run->binding->bound.writing_command != NULL)
        TRY(context_require_writable(context, run->binding->bound.writing_command, err));
    Execution *execution;
    TRY(execution_create(context, plan, true, &execution, err));
    execution_start(execution, run->snapshot, run->parameters);
    Status status = exhaust(execution, err);
    options->execution_microseconds = clock_steady() - planned_at;
    if (status == STATUS_OK)
        status = explain_plan(context, plan, execution, options, arena, lines, err);
    execution_stop(execution);
    execution_destroy(execution);
    return status;
}

/* The caller releases the binding. */
static Status bind_subject(Session *session, const Command *command, bool analyzes,
                           Binding **binding, const Value **parameters, Error *err)
{
    const AstStatement *subject = command->syntax->explain.statement;
    if (subject->kind == STATEMENT_EXECUTE) {
        Prepared *prepared;
        TRY(execute_resolve(session, &subject->execute, command->arena, &prepared, parameters,
                            err));
        *binding = binding_retain(prepared->binding);
        prepared_release(prepared);
        return STATUS_OK;
    }
    const AstQuery *query = statement_query(subject);
    if (query == NULL || (analyzes && subject->kind == STATEMENT_CREATE_TABLE_AS))
        return error_unsupported(err, arena_format(command->arena, "EXPLAIN%s of %s",
                                                   analyzes ? " ANALYZE" : "", subject->tag));
    *parameters = command->parameters;
    return command_bind(session, command, query, binding, err);
}

Status command_explain(Session *session, Command *command, Error *err)
{
    Explanation explanation;
    TRY(read_options(command->syntax->explain.options, &explanation, err));
    explanation.start = clock_steady();

    Binding *binding;
    const Value *parameters;
    TRY(bind_subject(session, command, explanation.analyzes, &binding, &parameters, err));
    Run run;
    StringList lines = {0};
    Status status = run_plan(session, binding, parameters, &run, err);
    if (status == STATUS_OK)
        status = explain_run(&session->context, &run, &explanation, command->arena, &lines, err);
    run_end(&run);
    binding_release(binding);
    TRY(status);

    Output *output = command->output;
    TRY(output->begin(output, shape_of(&explanation, command->arena), err));
    for (int i = 0; i < lines.count; i++) {
        Value line = value_from_string(lines.items[i]);
        TRY(output->put(output, &line, err));
    }
    return STATUS_OK;
}
