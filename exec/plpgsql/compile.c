/* Reads a body: its blocks, and the statements that are not about loops, cursors or errors. */
#include "exec/bind/polymorphic.h"
#include "exec/plpgsql/grammar.h"

static Instructions read_instructions(Reading *reading);

static void check_end_label(Reading *reading, const char *label)
{
    Parser *p = &reading->parser;
    if (!at_name(p, NAME_ANY))
        return;
    int position = here(p);
    const char *end = parser_take_text(p);
    if (label == NULL)
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "end label \"%s\" specified for unlabeled block", end);
    else if (!string_equal(label, end))
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "end label \"%s\" differs from block's label \"%s\"", end, label);
}

static void read_handlers(Reading *reading, const char *label, Instruction *block)
{
    Parser *p = &reading->parser;
    Variable special = {"sqlstate", type_builtin(TYPE_TEXT), TYPMOD_NONE, .is_constant = true};
    block->block.sqlstate = declare(reading, label, special);
    special.name = "sqlerrm";
    declare(reading, label, special);
    do {
        Handler handler = {0};
        expect(p, KW_WHEN);
        do {
            StringList sqlstates = {0};
            if (take_word(reading, "others"))
                APPEND(p, &sqlstates, "");
            else
                sqlstates = read_condition(reading);
            for (int i = 0; i < sqlstates.count; i++)
                APPEND(p, &handler.sqlstates, sqlstates.items[i]);
        } while (take(p, KW_OR));
        expect(p, KW_THEN);
        handler.body = read_instructions(reading);
        APPEND(p, &block->block.handlers, handler);
    } while (at(p, KW_WHEN));
}

static void read_block(Reading *reading, const char *label, Instruction *block)
{
    Parser *p = &reading->parser;
    const Name *outside = reading->visible;
    Enclosure enclosure = {label, block, false, reading->enclosure};
    reading->enclosure = &enclosure;
    if (take(p, KW_DECLARE))
        read_declarations(reading, label, block);
    block->run = run_block;
    block->name = "statement block";
    block->line = current_line(reading);
    expect(p, KW_BEGIN);
    block->body = read_instructions(reading);
    if (take_word(reading, "exception"))
        read_handlers(reading, label, block);
    expect(p, KW_END);
    check_end_label(reading, label);
    reading->enclosure = enclosure.outer;
    reading->visible = outside;
}

void read_loop_body(Reading *reading, const char *label, Instruction *instruction)
{
    Enclosure enclosure = {label, instruction, true, reading->enclosure};
    reading->enclosure = &enclosure;
    expect_word(reading, "loop");
    instruction->body = read_instructions(reading);
    expect(&reading->parser, KW_END);
    expect_word(reading, "loop");
    check_end_label(reading, label);
    reading->enclosure = enclosure.outer;
}

static void read_branch(Reading *reading, Instruction *instruction, Fragment *condition)
{
    expect(&reading->parser, KW_THEN);
    APPEND(&reading->parser, &instruction->choice.branches,
           (Branch){condition, read_instructions(reading)});
}

static void read_if(Reading *reading, Instruction *instruction)
{
    do
        read_branch(reading, instruction, read_expression(reading, "then"));
    while (take_word(reading, "elsif") || take_word(reading, "elseif"));
    if (take(&reading->parser, KW_ELSE))
        instruction->body = read_instructions(reading);
    expect(&reading->parser, KW_END);
    expect_word(reading, "if");
}

static void read_case(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    const char *prefix = "SELECT ";
    if (!at(p, KW_WHEN)) {
        instruction->value = read_expression(reading, "when");
        const char *name =
            arena_format(p->arena, "CASE operand %d", reading->body->variables.count);
        instruction->choice.operand = declare(
            reading, NULL, (Variable){name, type_builtin(TYPE_UNKNOWN), .typmod = TYPMOD_NONE});
        prefix = arena_format(p->arena, "SELECT \"%s\" IN (", name);
    }
    do {
        expect(p, KW_WHEN);
        int position = here(p);
        Bytes text = read_text_until(reading, "then", "expression");
        read_branch(reading, instruction,
                    make_fragment(reading, prefix, text, instruction->value != NULL ? "\n)" : "",
                                  position));
    } while (at(p, KW_WHEN));
    instruction->choice.needs_match = !take(p, KW_ELSE);
    instruction->body = read_instructions(reading);
    expect(p, KW_END);
    expect(p, KW_CASE);
}

static void refuse_value(Reading *reading, const char *sqlstate, const char *message,
                         const char *hint)
{
    Parser *p = &reading->parser;
    if (!at(p, ';') && parser_fail(p, here(p), sqlstate, "%s", message))
        error_hint(p->err, "%s", hint);
}

static void read_return_rows(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    bool is_next = at_word(reading, "next");
    instruction->name = is_next ? "RETURN NEXT" : "RETURN QUERY";
    instruction->run = is_next ? run_return_next : run_return_query;
    if (!reading->body->returns_set)
        parser_fail(p, here(p), SQLSTATE_DATATYPE_MISMATCH, "cannot use %s in a non-SETOF function",
                    instruction->name);
    parser_advance(p);
    if (is_next && reading->body->outputs.count > 0)
        refuse_value(reading, SQLSTATE_DATATYPE_MISMATCH,
                     "RETURN NEXT cannot have a parameter in function with OUT parameters", "");
    else if (is_next)
        instruction->value = read_expression(reading, ";");
    else if (take(p, KW_EXECUTE))
        instruction->sql = read_dynamic(reading, NULL);
    else
        instruction->sql.written = read_query(reading, ";");
}

static void read_return(Reading *reading, Instruction *instruction)
{
    const Body *body = reading->body;
    const char *mismatch = SQLSTATE_DATATYPE_MISMATCH;
    int used;
    const char *word = (const char *)reading->parser.token.value.data;
    if ((at_word(reading, "next") || at_word(reading, "query")) &&
        body_find_variable(body, reading->visible, (StringList){&word, 1, 0}, &used) < 0)
        read_return_rows(reading, instruction);
    else if (body->returns_set)
        refuse_value(reading, mismatch, "RETURN cannot have a parameter in function returning set",
                     "Use RETURN NEXT or RETURN QUERY.");
    else if (body->routine != NULL && body->routine->definition->is_procedure)
        refuse_value(reading, SQLSTATE_SYNTAX_ERROR,
                     "RETURN cannot have a parameter in a procedure", "");
    else if (body->result_type->oid == TYPE_VOID)
        refuse_value(reading, mismatch, "RETURN cannot have a parameter in function returning void",
                     "");
    else if (body->outputs.count > 0)
        refuse_value(reading, mismatch,
                     "RETURN cannot have a parameter in function with OUT parameters", "");
    else
        instruction->value = read_expression(reading, ";");
}

static void read_perform(Reading *reading, Instruction *instruction)
{
    Fragment *query = instruction->sql.written = read_expression(reading, ";");
    if (query != NULL) {
        query->kind = "SQL statement";
        query->shown = query->text;
    }
}

static void read_execute(Reading *reading, Instruction *instruction)
{
    instruction->sql = read_dynamic(reading, &instruction->into);
}

static void read_transaction_end(Reading *reading, Instruction *instruction)
{
    reading->program->may_end_transaction = true;
    instruction->end.commits = string_equal(instruction->name, "COMMIT");
    instruction->end.and_chain = !parser_take_phrase(&reading->parser, "AND NO CHAIN") &&
                                 parser_take_phrase(&reading->parser, "AND CHAIN");
}

/* A part that is deeper than one field is assigned by computing the changed whole. */
static void change_part(Parser *p, Fragment *value, DottedName name, int used,
                        AstStepList subscripts)
{
    AstQuery *query = value->syntax->query;
    if (query->kind != AST_SELECT || query->targets.count != 1) {
        parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR,
                    "assignment source returned %d columns", query->targets.count);
        return;
    }
    AstExpr *change = parser_make(p, AST_CHANGED_PART, -1);
    change->left = parser_make(p, AST_COLUMN, -1);
    change->left->column.names = (StringList){name.parts.items, used, 0};
    change->right = query->targets.items[0].expr;
    for (int i = used; i < name.parts.count; i++)
        APPEND(p, &change->steps, (AstStep){.field = name.parts.items[i]});
    for (int i = 0; i < subscripts.count; i++)
        APPEND(p, &change->steps, subscripts.items[i]);
    query->targets.items[0].expr = change;
}

static void read_assignment(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    instruction->run = run_assignment;
    instruction->name = "assignment";
    DottedName name = read_dotted_name(reading);
    AstStepList subscripts = parse_steps(p);
    int used = name.parts.count;
    body_find_variable(reading->body, reading->visible, name.parts, &used);
    bool is_deep = subscripts.count > 0 || name.parts.count > used + 1;
    DottedName whole = {{name.parts.items, used, 0}, name.position};
    APPEND(p, &instruction->into.places, resolve_place(reading, is_deep ? whole : name));
    if (!take_assignment_sign(reading))
        parser_blame(p, "syntax error");
    Fragment *value = instruction->value = read_expression(reading, ";");
    if (value == NULL)
        return;
    value->kind = "PL/pgSQL assignment";
    value->shown =
        arena_copy_bytes(p->arena, lexer_slice(&p->lexer, name.position, p->consumed_end));
    if (is_deep)
        change_part(p, value, name, used, subscripts);
}

static void read_sql(Reading *reading, Instruction *instruction)
{
    bool is_call = at(&reading->parser, KW_CALL);
    bool is_do = at(&reading->parser, KW_DO);
    reading->program->may_end_transaction |= is_call || is_do;
    instruction->run = is_call ? run_call : run_sql;
    instruction->name = is_call ? "CALL" : is_do ? "DO" : "SQL statement";
    instruction->sql.written = read_statement(reading, &instruction->into);
}

static bool read_by_first_word(Reading *reading, Instruction *instruction)
{
    static const struct {
        const char *word;
        const char *name;
        InstructionReader *read;
        Runner *run;
    } forms[] = {
        {"if", "IF", read_if, run_choice},
        {"case", "CASE", read_case, run_choice},
        {"exit", "EXIT", read_exit, run_exit},
        {"continue", "CONTINUE", read_exit, run_exit},
        {"return", "RETURN", read_return, run_return},
        {"raise", "RAISE", read_raise, run_raise},
        {"assert", "ASSERT", read_assert, run_assert},
        {"perform", "PERFORM", read_perform, run_perform},
        {"execute", "EXECUTE", read_execute, run_execute},
        {"get", "GET DIAGNOSTICS", read_get, run_get},
        {"open", "OPEN", read_open, run_open},
        {"fetch", "FETCH", read_fetch, run_fetch},
        {"move", "MOVE", read_fetch, run_fetch},
        {"close", "CLOSE", read_close, run_close},
        {"commit", "COMMIT", read_transaction_end, run_transaction_end},
        {"rollback", "ROLLBACK", read_transaction_end, run_transaction_end},
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (take_word(reading, forms[i].word)) {
            instruction->name = forms[i].name;
            instruction->run = forms[i].run;
            forms[i].read(reading, instruction);
            return true;
        }
    }
    return false;
}

static const char *read_optional_label(Reading *reading)
{
    if (!take_word(reading, "<<"))
        return NULL;
    const char *label = parse_word(&reading->parser, NAME_ANY);
    expect_word(reading, ">>");
    return label;
}

static bool at_assignment(Parser *p)
{
    int next = peek(p);
    return (at_name(p, NAME_ANY) || at(p, TOKEN_PARAMETER)) &&
           (next == TOKEN_ASSIGN || next == '=' || next == '[' || next == '.');
}

static Instruction *read_instruction(Reading *reading)
{
    Parser *p = &reading->parser;
    parser_check_depth(p);
    const char *label = read_optional_label(reading);
    Instruction *instruction = NEW(p, Instruction);
    instruction->line = current_line(reading);
    if (label == NULL && at_assignment(p)) {
        read_assignment(reading, instruction);
    } else if (at(p, KW_DECLARE) || at(p, KW_BEGIN)) {
        read_block(reading, label, instruction);
    } else if (at_word(reading, "loop") || at_word(reading, "while")) {
        instruction->run = run_loop;
        instruction->name = at_word(reading, "loop") ? "LOOP" : "WHILE";
        if (take_word(reading, "while"))
            instruction->value = read_expression(reading, "loop");
        read_loop_body(reading, label, instruction);
    } else if (take(p, KW_FOR)) {
        read_for(reading, label, instruction);
    } else if (take_word(reading, "foreach")) {
        read_foreach(reading, label, instruction);
    } else if (label != NULL || at(p, ';') || at(p, TOKEN_END)) {
        parser_blame(p, "syntax error");
    } else if (!read_by_first_word(reading, instruction)) {
        read_sql(reading, instruction);
    }
    expect(p, ';');
    return instruction;
}

static bool at_end_of_instructions(Reading *reading)
{
    Parser *p = &reading->parser;
    return p->failed || at(p, KW_END) || at(p, KW_ELSE) || at(p, KW_WHEN) ||
           ((at_word(reading, "elsif") || at_word(reading, "elseif") ||
             at_word(reading, "exception")) &&
            !at_assignment(p));
}

/* Reads statements up to END, ELSE or the like. */
static Instructions read_instructions(Reading *reading)
{
    Instructions instructions = {0};
    while (!at_end_of_instructions(reading)) {
        if (take(&reading->parser, KW_NULL))
            expect(&reading->parser, ';');
        else
            APPEND(&reading->parser, &instructions, read_instruction(reading));
    }
    return instructions;
}

static void read_options(Reading *reading)
{
    Parser *p = &reading->parser;
    while (take_word(reading, "#")) {
        if (take_word(reading, "variable_conflict")) {
            reading->body->precedence = take_word(reading, "use_variable") ? VARIABLES_FIRST
                                        : take_word(reading, "use_column") ? COLUMNS_FIRST
                                                                           : NAMES_CLASH;
            if (reading->body->precedence == NAMES_CLASH)
                expect_word(reading, "error");
        } else if (take_word(reading, "print_strict_params")) {
            reading->program->prints_strict_parameters = take(p, KW_OFF) ? AST_OFF : AST_ON;
            if (reading->program->prints_strict_parameters == AST_ON)
                expect(p, KW_ON);
        } else {
            parser_blame(p, "syntax error");
        }
    }
}

static void declare_trigger_variables(Reading *reading, const char *label)
{
    static const struct {
        const char *name;
        Oid type;
    } variables[TRIGGER_VARIABLE_COUNT] = {
        {"new", TYPE_RECORD},           {"old", TYPE_RECORD},      {"tg_name", TYPE_NAME},
        {"tg_when", TYPE_TEXT},         {"tg_level", TYPE_TEXT},   {"tg_op", TYPE_TEXT},
        {"tg_relid", TYPE_OID},         {"tg_relname", TYPE_NAME}, {"tg_table_name", TYPE_NAME},
        {"tg_table_schema", TYPE_NAME}, {"tg_nargs", TYPE_INT4},   {"tg_argv", TYPE_TEXT_ARRAY},
    };
    if (reading->body->variables.count > 0 &&
        parser_fail(&reading->parser, -1, SQLSTATE_INVALID_FUNCTION_DEFINITION,
                    "trigger functions cannot have declared arguments"))
        error_hint(reading->parser.err,
                   "The arguments of the trigger can be accessed through TG_NARGS "
                   "and TG_ARGV instead.");
    reading->program->first_trigger_variable = reading->body->variables.count;
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        declare(
            reading, label,
            (Variable){variables[i].name, type_builtin(variables[i].type), .typmod = TYPMOD_NONE});
}

/* They are in a block around the body, whose label is the routine's name. */
static void declare_outermost(Reading *reading)
{
    Body *body = reading->body;
    const char *label = body->routine != NULL ? body->routine->object->name : "inline_code_block";
    for (int i = 0; i < body->variables.count; i++) {
        const char *name = body->variables.items[i].name;
        int used;
        if (body_find_variable(body, reading->visible, (StringList){&name, 1, 0}, &used) >= 0)
            parser_fail(&reading->parser, -1, SQLSTATE_INVALID_FUNCTION_DEFINITION,
                        "parameter name \"%s\" used more than once", name);
        reading->visible = body_add_name(body, reading->visible, label,
                                         arena_format(&body->arena, "$%d", i + 1), i);
        reading->visible = body_add_name(body, reading->visible, label, name, i);
    }
    if (body->result_type->oid == TYPE_TRIGGER)
        declare_trigger_variables(reading, label);
    if (body->routine != NULL && type_is_polymorphic(body->routine->builtin.result) &&
        body->outputs.count == 0)
        declare(reading, label, (Variable){"$0", body->result_type, .typmod = TYPMOD_NONE});
    reading->program->found = declare(
        reading, label, (Variable){"found", type_builtin(TYPE_BOOL), .typmod = TYPMOD_NONE});
}

Status plpgsql_compile(Context *context, Body *body, const BodyRequest *request, Error *err)
{
    PlpgsqlProgram *program = ARENA_NEW(&body->arena, PlpgsqlProgram);
    body->program = program;
    body->precedence = (Precedence)plpgsql_setting(context, SETTING_PLPGSQL_VARIABLE_CONFLICT);
    program->title = "inline_code_block";
    if (body->routine != NULL)
        TRY(function_signature(context->catalog, &body->routine->builtin, &body->arena,
                               &program->title, err));

    Reading reading = {.context = context,
                       .body = body,
                       .program = program,
                       .is_check = body->routine != NULL && request->result_type == NULL,
                       .line = 1};
    Parser *p = &reading.parser;
    parser_start(p, bytes_from_string(request->source), &body->arena, err);
    declare_outermost(&reading);
    read_options(&reading);
    Instruction *block = NEW(p, Instruction);
    program->block = block;
    read_block(&reading, read_optional_label(&reading), block);
    take(p, ';');
    expect(p, TOKEN_END);
    if (p->failed && err->position < 0)
        error_add_context(err, "compilation of PL/pgSQL function \"%s\" near line %d",
                          body->routine != NULL ? body->routine->object->name : program->title,
                          current_line(&reading));
    return p->failed ? STATUS_ERROR : STATUS_OK;
}
