/* Reads a body: its blocks, and the statements that are not about loops, cursors or errors. */
#include "exec/plpgsql/grammar.h"

static void check_end_label(Reading *r, const char *label)
{
    Parser *p = &r->parser;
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

static void read_handlers(Reading *r, const char *label, Instruction *block)
{
    Parser *p = &r->parser;
    Variable special = {"sqlstate", type_builtin(TYPE_TEXT), TYPMOD_NONE, .is_constant = true};
    block->block.sqlstate = declare(r, label, special);
    special.name = "sqlerrm";
    declare(r, label, special);
    do {
        Handler handler = {0};
        expect(p, KW_WHEN);
        do {
            StringList sqlstates = {0};
            if (take_word(r, "others"))
                APPEND(p, &sqlstates, "");
            else
                sqlstates = read_condition(r);
            for (int i = 0; i < sqlstates.count; i++)
                APPEND(p, &handler.sqlstates, sqlstates.items[i]);
        } while (take(p, KW_OR));
        expect(p, KW_THEN);
        handler.body = read_instructions(r);
        APPEND(p, &block->block.handlers, handler);
    } while (at(p, KW_WHEN));
}

static void read_block(Reading *r, const char *label, Instruction *block)
{
    Parser *p = &r->parser;
    const Name *outside = r->visible;
    Enclosure enclosure = {label, block, false, r->enclosure};
    r->enclosure = &enclosure;
    if (take(p, KW_DECLARE))
        read_declarations(r, label, block);
    block->run = run_block;
    block->name = "statement block";
    block->line = current_line(r);
    expect(p, KW_BEGIN);
    block->body = read_instructions(r);
    if (take_word(r, "exception"))
        read_handlers(r, label, block);
    expect(p, KW_END);
    check_end_label(r, label);
    r->enclosure = enclosure.outer;
    r->visible = outside;
}

void read_loop_body(Reading *r, const char *label, Instruction *instruction)
{
    Enclosure enclosure = {label, instruction, true, r->enclosure};
    r->enclosure = &enclosure;
    expect_word(r, "loop");
    instruction->body = read_instructions(r);
    expect(&r->parser, KW_END);
    expect_word(r, "loop");
    check_end_label(r, label);
    r->enclosure = enclosure.outer;
}

static void read_branch(Reading *r, Instruction *instruction, Fragment *condition)
{
    expect(&r->parser, KW_THEN);
    APPEND(&r->parser, &instruction->choice.branches, (Branch){condition, read_instructions(r)});
}

static void read_if(Reading *r, Instruction *instruction)
{
    do
        read_branch(r, instruction, read_expression(r, "then"));
    while (take_word(r, "elsif") || take_word(r, "elseif"));
    if (take(&r->parser, KW_ELSE))
        instruction->body = read_instructions(r);
    expect(&r->parser, KW_END);
    expect_word(r, "if");
}

static void read_case(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    const char *prefix = "SELECT ";
    if (!at(p, KW_WHEN)) {
        instruction->value = read_expression(r, "when");
        const char *name = arena_format(p->arena, "CASE operand %d", r->body->variables.count);
        instruction->choice.operand =
            declare(r, NULL, (Variable){name, type_builtin(TYPE_UNKNOWN), .typmod = TYPMOD_NONE});
        prefix = arena_format(p->arena, "SELECT \"%s\" IN (", name);
    }
    do {
        expect(p, KW_WHEN);
        int position = here(p);
        Bytes text = read_text_until(r, "then", "expression");
        read_branch(
            r, instruction,
            make_fragment(r, prefix, text, instruction->value != NULL ? "\n)" : "", position));
    } while (at(p, KW_WHEN));
    instruction->choice.needs_match = !take(p, KW_ELSE);
    instruction->body = read_instructions(r);
    expect(p, KW_END);
    expect(p, KW_CASE);
}

static void refuse_value(Reading *r, const char *sqlstate, const char *message, const char *hint)
{
    Parser *p = &r->parser;
    if (!at(p, ';') && parser_fail(p, here(p), sqlstate, "%s", message))
        error_hint(p->err, "%s", hint);
}

static void read_return_rows(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    bool is_next = at_word(r, "next");
    instruction->name = is_next ? "RETURN NEXT" : "RETURN QUERY";
    instruction->run = is_next ? run_return_next : run_return_query;
    if (!r->body->returns_set)
        parser_fail(p, here(p), SQLSTATE_DATATYPE_MISMATCH, "cannot use %s in a non-SETOF function",
                    instruction->name);
    parser_advance(p);
    if (is_next && r->body->outputs.count > 0)
        refuse_value(r, SQLSTATE_DATATYPE_MISMATCH,
                     "RETURN NEXT cannot have a parameter in function with OUT parameters", "");
    else if (is_next)
        instruction->value = read_expression(r, ";");
    else if (take(p, KW_EXECUTE))
        instruction->sql = read_dynamic(r, NULL);
    else
        instruction->sql.written = read_query(r, ";");
}

static void read_return(Reading *r, Instruction *instruction)
{
    const Body *body = r->body;
    const char *mismatch = SQLSTATE_DATATYPE_MISMATCH;
    int used;
    const char *word = (const char *)r->parser.token.value.data;
    if ((at_word(r, "next") || at_word(r, "query")) &&
        body_find_variable(body, r->visible, (StringList){&word, 1, 0}, &used) < 0)
        read_return_rows(r, instruction);
    else if (body->returns_set)
        refuse_value(r, mismatch, "RETURN cannot have a parameter in function returning set",
                     "Use RETURN NEXT or RETURN QUERY.");
    else if (body->routine != NULL && body->routine->definition->is_procedure)
        refuse_value(r, SQLSTATE_SYNTAX_ERROR, "RETURN cannot have a parameter in a procedure", "");
    else if (body->result_type->oid == TYPE_VOID)
        refuse_value(r, mismatch, "RETURN cannot have a parameter in function returning void", "");
    else if (body->outputs.count > 0)
        refuse_value(r, mismatch, "RETURN cannot have a parameter in function with OUT parameters",
                     "");
    else
        instruction->value = read_expression(r, ";");
}

static void read_perform(Reading *r, Instruction *instruction)
{
    Fragment *query = instruction->sql.written = read_expression(r, ";");
    if (query != NULL) {
        query->kind = "SQL statement";
        query->shown = query->text;
    }
}

static void read_execute(Reading *r, Instruction *instruction)
{
    instruction->sql = read_dynamic(r, &instruction->into);
}

static void read_transaction_end(Reading *r, Instruction *instruction)
{
    r->program->may_end_transaction = true;
    instruction->end.commits = string_equal(instruction->name, "COMMIT");
    instruction->end.and_chain = !parser_take_phrase(&r->parser, "AND NO CHAIN") &&
                                 parser_take_phrase(&r->parser, "AND CHAIN");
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

static void read_assignment(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    instruction->run = run_assignment;
    instruction->name = "assignment";
    DottedName name = read_dotted_name(r);
    AstStepList subscripts = parse_steps(p);
    int used = name.parts.count;
    body_find_variable(r->body, r->visible, name.parts, &used);
    bool is_deep = subscripts.count > 0 || name.parts.count > used + 1;
    DottedName whole = {{name.parts.items, used, 0}, name.position};
    APPEND(p, &instruction->into.places, resolve_place(r, is_deep ? whole : name));
    if (!take_assignment_sign(r))
        parser_blame(p, "syntax error");
    Fragment *value = instruction->value = read_expression(r, ";");
    if (value == NULL)
        return;
    value->kind = "PL/pgSQL assignment";
    value->shown =
        arena_copy_bytes(p->arena, lexer_slice(&p->lexer, name.position, p->consumed_end));
    if (is_deep)
        change_part(p, value, name, used, subscripts);
}

static void read_sql(Reading *r, Instruction *instruction)
{
    bool is_call = at(&r->parser, KW_CALL);
    bool is_do = at(&r->parser, KW_DO);
    r->program->may_end_transaction |= is_call || is_do;
    instruction->run = is_call ? run_call : run_sql;
    instruction->name = is_call ? "CALL" : is_do ? "DO" : "SQL statement";
    instruction->sql.written = read_statement(r, &instruction->into);
}

static bool read_by_first_word(Reading *r, Instruction *instruction)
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
        if (take_word(r, forms[i].word)) {
            instruction->name = forms[i].name;
            instruction->run = forms[i].run;
            forms[i].read(r, instruction);
            return true;
        }
    }
    return false;
}

static const char *read_optional_label(Reading *r)
{
    if (!take_word(r, "<<"))
        return NULL;
    const char *label = parse_word(&r->parser, NAME_ANY);
    expect_word(r, ">>");
    return label;
}

static bool at_assignment(Parser *p)
{
    int next = peek(p);
    return (at_name(p, NAME_ANY) || at(p, TOKEN_PARAMETER)) &&
           (next == TOKEN_ASSIGN || next == '=' || next == '[' || next == '.');
}

static Instruction *read_instruction(Reading *r)
{
    Parser *p = &r->parser;
    parser_check_depth(p);
    const char *label = read_optional_label(r);
    Instruction *instruction = NEW(p, Instruction);
    instruction->line = current_line(r);
    if (label == NULL && at_assignment(p)) {
        read_assignment(r, instruction);
    } else if (at(p, KW_DECLARE) || at(p, KW_BEGIN)) {
        read_block(r, label, instruction);
    } else if (at_word(r, "loop") || at_word(r, "while")) {
        instruction->run = run_loop;
        instruction->name = at_word(r, "loop") ? "LOOP" : "WHILE";
        if (take_word(r, "while"))
            instruction->value = read_expression(r, "loop");
        read_loop_body(r, label, instruction);
    } else if (take(p, KW_FOR)) {
        read_for(r, label, instruction);
    } else if (take_word(r, "foreach")) {
        read_foreach(r, label, instruction);
    } else if (label != NULL || at(p, ';') || at(p, TOKEN_END)) {
        parser_blame(p, "syntax error");
    } else if (!read_by_first_word(r, instruction)) {
        read_sql(r, instruction);
    }
    expect(p, ';');
    return instruction;
}

static bool at_end_of_instructions(Reading *r)
{
    Parser *p = &r->parser;
    return p->failed || at(p, KW_END) || at(p, KW_ELSE) || at(p, KW_WHEN) ||
           ((at_word(r, "elsif") || at_word(r, "elseif") || at_word(r, "exception")) &&
            !at_assignment(p));
}

Instructions read_instructions(Reading *r)
{
    Instructions instructions = {0};
    while (!at_end_of_instructions(r)) {
        if (take(&r->parser, KW_NULL))
            expect(&r->parser, ';');
        else
            APPEND(&r->parser, &instructions, read_instruction(r));
    }
    return instructions;
}

static void read_options(Reading *r)
{
    Parser *p = &r->parser;
    while (take_word(r, "#")) {
        if (take_word(r, "variable_conflict")) {
            r->body->precedence = take_word(r, "use_variable") ? VARIABLES_FIRST
                                  : take_word(r, "use_column") ? COLUMNS_FIRST
                                                               : NAMES_CLASH;
            if (r->body->precedence == NAMES_CLASH)
                expect_word(r, "error");
        } else if (take_word(r, "print_strict_params")) {
            r->program->prints_strict_parameters = take(p, KW_OFF) ? AST_OFF : AST_ON;
            if (r->program->prints_strict_parameters == AST_ON)
                expect(p, KW_ON);
        } else {
            parser_blame(p, "syntax error");
        }
    }
}

static void declare_trigger_variables(Reading *r, const char *label)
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
    if (r->body->variables.count > 0 &&
        parser_fail(&r->parser, -1, SQLSTATE_INVALID_FUNCTION_DEFINITION,
                    "trigger functions cannot have declared arguments"))
        error_hint(r->parser.err, "The arguments of the trigger can be accessed through TG_NARGS "
                                  "and TG_ARGV instead.");
    r->program->first_trigger_variable = r->body->variables.count;
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        declare(
            r, label,
            (Variable){variables[i].name, type_builtin(variables[i].type), .typmod = TYPMOD_NONE});
}

/* They are in a block around the body, whose label is the routine's name. */
static void declare_outermost(Reading *r)
{
    Body *body = r->body;
    const char *label = body->routine != NULL ? body->routine->object->name : "inline_code_block";
    for (int i = 0; i < body->variables.count; i++) {
        const char *name = body->variables.items[i].name;
        int used;
        if (body_find_variable(body, r->visible, (StringList){&name, 1, 0}, &used) >= 0)
            parser_fail(&r->parser, -1, SQLSTATE_INVALID_FUNCTION_DEFINITION,
                        "parameter name \"%s\" used more than once", name);
        r->visible =
            body_add_name(body, r->visible, label, arena_format(&body->arena, "$%d", i + 1), i);
        r->visible = body_add_name(body, r->visible, label, name, i);
    }
    if (body->result_type->oid == TYPE_TRIGGER)
        declare_trigger_variables(r, label);
    if (body->routine != NULL && type_is_polymorphic(body->routine->builtin.result) &&
        body->outputs.count == 0)
        declare(r, label, (Variable){"$0", body->result_type, .typmod = TYPMOD_NONE});
    r->program->found =
        declare(r, label, (Variable){"found", type_builtin(TYPE_BOOL), .typmod = TYPMOD_NONE});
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

    Reading r = {.context = context,
                 .body = body,
                 .program = program,
                 .is_check = body->routine != NULL && request->result_type == NULL,
                 .line = 1};
    Parser *p = &r.parser;
    parser_start(p, bytes_from_string(request->source), &body->arena, err);
    declare_outermost(&r);
    read_options(&r);
    Instruction *block = NEW(p, Instruction);
    program->block = block;
    read_block(&r, read_optional_label(&r), block);
    take(p, ';');
    expect(p, TOKEN_END);
    if (p->failed && err->position < 0)
        error_add_context(err, "compilation of PL/pgSQL function \"%s\" near line %d",
                          body->routine != NULL ? body->routine->object->name : program->title,
                          current_line(&r));
    return p->failed ? STATUS_ERROR : STATUS_OK;
}
