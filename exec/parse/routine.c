/* Functions and procedures: their definitions and signatures, CALL and DO. */
#include "exec/parse/grammar.h"

static AstRoutineType parse_routine_type(Parser *p)
{
    AstRoutineType type = {.name = parse_type_name(p)};
    if (take(p, '%')) {
        expect(p, KW_TYPE);
        const AstName *name = &type.name->name;
        const char *parts[] = {name->database, name->schema, name->name};
        for (size_t i = 0; i < COUNT_OF(parts); i++)
            if (parts[i] != NULL)
                APPEND(p, &type.column, parts[i]);
    }
    return type;
}

static bool parse_optional_mode(Parser *p, ParameterMode *mode)
{
    static const Choice modes[] = {
        {"IN OUT", MODE_INOUT},      {"IN", MODE_IN},
        {"OUT", MODE_OUT},           {"INOUT", MODE_INOUT},
        {"VARIADIC", MODE_VARIADIC}, {0},
    };
    const Choice *choice = parser_take_choice(p, modes);
    if (choice != NULL)
        *mode = choice->value;
    return choice != NULL;
}

/* A word is the parameter's name if a mode or a type follows it. */
static bool at_parameter_name(Parser *p)
{
    int next = peek(p);
    return at_name(p, NAME_FUNCTION) && !(at(p, KW_DOUBLE) && next == KW_PRECISION) &&
           (token_is_name(next, NAME_UNRESERVED) || next == KW_IN || next == KW_VARIADIC);
}

static AstParameter parse_parameter(Parser *p, bool may_have_default)
{
    AstParameter parameter = {.mode = MODE_IN, .position = here(p)};
    parameter.has_mode = parse_optional_mode(p, &parameter.mode);
    if (at_parameter_name(p))
        parameter.name = parse_word(p, NAME_FUNCTION);
    parameter.has_mode = parameter.has_mode || parse_optional_mode(p, &parameter.mode);
    parameter.type = parse_routine_type(p);
    if (may_have_default && (take(p, KW_DEFAULT) || take(p, '=')))
        parameter.default_value = parse_expression(p);
    return parameter;
}

static AstParameterList parse_parameters(Parser *p, bool may_have_defaults)
{
    AstParameterList parameters = {0};
    expect(p, '(');
    if (!at(p, ')'))
        APPEND_EACH(p, &parameters, parse_parameter(p, may_have_defaults));
    expect(p, ')');
    return parameters;
}

static AstName parse_routine_name(Parser *p)
{
    int position = here(p);
    NameClass class = peek(p) == '(' ? NAME_FUNCTION : NAME_UNRESERVED;
    return parser_qualify(p, parse_dotted_words(p, class), position);
}

AstName parse_routine_signature(Parser *p)
{
    AstName name = parse_routine_name(p);
    if (at(p, '(')) {
        name.signature = NEW(p, AstSignature);
        name.signature->parameters = parse_parameters(p, false);
    }
    return name;
}

static AstParameter parse_table_column(Parser *p)
{
    AstParameter column = {.mode = MODE_TABLE, .position = here(p)};
    column.name = parse_word(p, NAME_FUNCTION);
    column.type = parse_routine_type(p);
    return column;
}

static void parse_result(Parser *p, AstCreateRoutine *routine)
{
    if (!take(p, KW_TABLE)) {
        routine->returns_set = take(p, KW_SETOF);
        routine->result = parse_routine_type(p);
        return;
    }
    for (int i = 0; i < routine->parameters.count; i++)
        if (mode_is_output(routine->parameters.items[i].mode))
            parser_fail(p, -1, SQLSTATE_SYNTAX_ERROR,
                        "OUT and INOUT arguments aren't allowed in TABLE functions");
    routine->returns_set = true;
    APPEND_ENCLOSED(p, &routine->parameters, parse_table_column(p));
}

static bool parse_optional_fixed_attribute(Parser *p, AstOption *option)
{
    static const struct {
        const char *phrase;
        const char *name;
        const char *value;
    } attributes[] = {
        {"IMMUTABLE", "volatility", "i"},
        {"STABLE", "volatility", "s"},
        {"VOLATILE", "volatility", "v"},
        {"STRICT", "strict", "true"},
        {"RETURNS NULL ON NULL INPUT", "strict", "true"},
        {"CALLED ON NULL INPUT", "strict", "false"},
        {"SECURITY DEFINER", "security", "true"},
        {"SECURITY INVOKER", "security", "false"},
        {"EXTERNAL SECURITY DEFINER", "security", "true"},
        {"EXTERNAL SECURITY INVOKER", "security", "false"},
        {"LEAKPROOF", "leakproof", "true"},
        {"NOT LEAKPROOF", "leakproof", "false"},
    };
    for (size_t i = 0; i < COUNT_OF(attributes); i++) {
        if (parser_take_phrase(p, attributes[i].phrase)) {
            option->name = attributes[i].name;
            option->value = attributes[i].value;
            return true;
        }
    }
    return false;
}

static void add_option(Parser *p, AstOptionList *options, AstOption option)
{
    for (int i = 0; i < options->count; i++)
        if (string_equal(options->items[i].name, option.name))
            parser_fail(p, option.position, SQLSTATE_SYNTAX_ERROR,
                        "conflicting or redundant options");
    APPEND(p, options, option);
}

/* One of those that ALTER can change. */
static bool parse_optional_attribute(Parser *p, AstRoutineAttributes *attributes)
{
    AstOption option = {.position = here(p)};
    if (at(p, KW_SET) || at(p, KW_RESET)) {
        AstStatement *setting = parse_statement(p);
        if (setting->kind != STATEMENT_SET && setting->kind != STATEMENT_RESET)
            parser_fail(p, option.position, SQLSTATE_SYNTAX_ERROR, "syntax error");
        APPEND(p, &attributes->settings, setting);
        return true;
    }
    parser_refuse_phrase(p, "SUPPORT");
    if (at(p, KW_COST) || at(p, KW_ROWS) || at(p, KW_PARALLEL)) {
        bool takes_word = at(p, KW_PARALLEL);
        option.name = parser_take_text(p);
        option.value = takes_word ? parse_name(p) : parse_signed_number(p);
    } else if (!parse_optional_fixed_attribute(p, &option)) {
        return false;
    }
    add_option(p, &attributes->options, option);
    return true;
}

static AstOption parse_language(Parser *p, int position)
{
    const char *name = at(p, TOKEN_STRING) ? parse_string(p) : parse_word(p, NAME_UNRESERVED);
    return (AstOption){.name = "language", .value = name, .position = position};
}

static void parse_definition_attributes(Parser *p, AstRoutineAttributes *attributes)
{
    for (;;) {
        int position = here(p);
        if (at(p, KW_WINDOW))
            parser_refuse(p, "a user-defined window function");
        parser_refuse_phrase(p, "TRANSFORM");
        if (take(p, KW_LANGUAGE)) {
            add_option(p, &attributes->options, parse_language(p, position));
        } else if (take(p, KW_AS)) {
            AstOption source = {.name = "as", .position = position};
            APPEND_EACH(p, &source.list, parse_string(p));
            add_option(p, &attributes->options, source);
        } else if (!parse_optional_attribute(p, attributes)) {
            return;
        }
    }
}

static AstQuery *select_of(Parser *p, AstExpr *expr, int position)
{
    AstQuery *query = parser_make_query(p, AST_SELECT, position);
    APPEND(p, &query->targets, (AstTarget){.expr = expr, .position = position});
    return query;
}

static AstStatement *parse_body_statement(Parser *p)
{
    if (!at(p, KW_RETURN))
        return parse_statement(p);
    AstStatement *statement = NEW(p, AstStatement);
    *statement = (AstStatement){STATEMENT_QUERY, "SELECT", .position = here(p)};
    parser_advance(p);
    statement->query = select_of(p, parse_expression(p), statement->position);
    statement->length = p->consumed_end - statement->position;
    return statement;
}

static void parse_optional_standard_body(Parser *p, AstCreateRoutine *routine)
{
    if (at(p, KW_RETURN)) {
        routine->form = BODY_RETURN;
        APPEND(p, &routine->statements, parse_body_statement(p));
    } else if (parser_take_phrase(p, "BEGIN ATOMIC")) {
        routine->form = BODY_ATOMIC;
        while (!p->failed && !take(p, KW_END)) {
            if (!at(p, ';'))
                APPEND(p, &routine->statements, parse_body_statement(p));
            expect(p, ';');
        }
    }
}

void parse_create_routine(Parser *p, AstStatement *statement, bool or_replace)
{
    AstCreateRoutine *routine = &statement->create_routine;
    *routine = (AstCreateRoutine){.or_replace = or_replace, .is_procedure = at(p, KW_PROCEDURE)};
    statement->kind = STATEMENT_CREATE_ROUTINE;
    statement->tag = routine->is_procedure ? "CREATE PROCEDURE" : "CREATE FUNCTION";
    parser_advance(p);
    routine->name = parse_routine_name(p);
    routine->parameters = parse_parameters(p, true);
    if (!routine->is_procedure && peek(p) != KW_NULL && take(p, KW_RETURNS))
        parse_result(p, routine);
    parse_definition_attributes(p, &routine->attributes);
    parse_optional_standard_body(p, routine);
}

void parse_routine_action(Parser *p, AstAlterAction *action)
{
    parser_refuse_phrase(p, "DEPENDS ON EXTENSION");
    parser_refuse_phrase(p, "NO DEPENDS ON EXTENSION");
    action->kind = AST_SET_OPTIONS;
    if (!parse_optional_attribute(p, &action->attributes))
        parser_syntax_error(p);
    while (parse_optional_attribute(p, &action->attributes))
        continue;
    take(p, KW_RESTRICT);
}

void parse_call_statement(Parser *p, AstStatement *statement)
{
    int position = here(p);
    AstExpr *call = parse_call(p, parse_routine_name(p));
    call->call->is_procedure = true;
    statement->query = select_of(p, call, position);
}

void parse_do(Parser *p, AstStatement *statement)
{
    do {
        AstOption option = {.name = "as", .position = here(p)};
        if (take(p, KW_LANGUAGE))
            option = parse_language(p, option.position);
        else
            option.value = parse_string(p);
        add_option(p, &statement->options, option);
    } while (at(p, KW_LANGUAGE) || at(p, TOKEN_STRING));
}
