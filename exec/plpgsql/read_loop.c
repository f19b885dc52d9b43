/* FOR, FOREACH, EXIT and CONTINUE. */
#include "exec/plpgsql/grammar.h"

/* The loop's variables are resolved once it is known what kind of loop it is. */
static Into resolve_variables(Reading *reading, Parser start, const char *if_unknown)
{
    if (reading->parser.failed)
        return (Into){0};
    Parser resume = reading->parser;
    reading->parser = start;
    DottedName first = read_dotted_name(reading);
    int used;
    if (body_find_variable(reading->body, reading->visible, first.parts, &used) < 0)
        parser_fail(&reading->parser, first.position, SQLSTATE_SYNTAX_ERROR, "%s", if_unknown);
    Into into = resolve_into(reading, first);
    if (!reading->parser.failed)
        reading->parser = resume;
    return into;
}

/* Gives the name of the only one, or NULL. */
static const char *skip_variables(Reading *reading)
{
    DottedName name = read_dotted_name(reading);
    bool is_lone = !at(&reading->parser, ',');
    while (take(&reading->parser, ','))
        read_dotted_name(reading);
    return is_lone ? LIST_LAST(&name.parts) : NULL;
}

static int declare_own(Reading *reading, const char *label, const char *name, Oid type,
                       int position)
{
    if (name == NULL)
        parser_fail(&reading->parser, position, SQLSTATE_SYNTAX_ERROR,
                    "%s FOR loop must have only one target variable",
                    type == TYPE_INT4 ? "integer" : "cursor");
    return declare(reading, label,
                   (Variable){name != NULL ? name : "", type_builtin(type), .typmod = TYPMOD_NONE});
}

/* -1 unless a variable of type refcursor is next. */
static int cursor_ahead(Reading *reading)
{
    Parser *p = &reading->parser;
    const char *name = (const char *)p->token.value.data;
    int used;
    int variable =
        at_name(p, NAME_ANY) && peek(p) != '.'
            ? body_find_variable(reading->body, reading->visible, (StringList){&name, 1, 0}, &used)
            : -1;
    return variable >= 0 && reading->body->variables.items[variable].type->oid == TYPE_REFCURSOR
               ? variable
               : -1;
}

static void read_cursor_source(Reading *reading, Instruction *loop)
{
    loop->run = run_for_cursor;
    loop->name = "FOR over cursor";
    loop->cursor.variable = cursor_ahead(reading);
    loop->cursor.bound = bound_cursor(reading, loop->cursor.variable);
    if (loop->cursor.bound == NULL)
        parser_fail(&reading->parser, here(&reading->parser), SQLSTATE_SYNTAX_ERROR,
                    "cursor FOR loop must use a bound cursor variable");
    parser_advance(&reading->parser);
    read_cursor_arguments(reading, loop);
}

static void read_range_or_query(Reading *reading, Instruction *loop)
{
    Parser *p = &reading->parser;
    int start = here(p);
    bool is_reversed = take_word(reading, "reverse");
    int position = here(p);
    Bytes text = read_text_until(reading, ".. loop", "expression");
    if (!take(p, TOKEN_DOT_DOT)) {
        if (is_reversed)
            parser_fail(p, start, SQLSTATE_SYNTAX_ERROR,
                        "cannot specify REVERSE in query FOR loop");
        loop->run = run_for_query;
        loop->name = "FOR over SELECT rows";
        loop->sql.written = make_fragment(reading, "", text, "", position);
        return;
    }
    loop->run = run_for_integers;
    loop->name = "FOR with integer loop variable";
    loop->value = make_fragment(reading, "SELECT ", text, "", position);
    loop->count.is_reversed = is_reversed;
    loop->count.last = read_expression(reading, "by loop");
    if (take(p, KW_BY))
        loop->count.step = read_expression(reading, "loop");
}

void read_for(Reading *reading, const char *label, Instruction *instruction)
{
    Parser *p = &reading->parser;
    const Name *outside = reading->visible;
    Parser *start = arena_copy(p->arena, p, sizeof *p);
    const char *name = skip_variables(reading);
    expect(p, KW_IN);
    if (take(p, KW_EXECUTE)) {
        instruction->run = run_for_query;
        instruction->name = "FOR over EXECUTE statement";
        instruction->sql = read_dynamic(reading, NULL);
    } else if (cursor_ahead(reading) >= 0) {
        read_cursor_source(reading, instruction);
        Place record = {.variable = declare_own(reading, label, name, TYPE_RECORD, here(start))};
        APPEND(p, &instruction->into.places, record);
        instruction->into.is_one_row = true;
    } else {
        read_range_or_query(reading, instruction);
    }
    if (instruction->run == run_for_integers)
        instruction->count.variable = declare_own(reading, label, name, TYPE_INT4, here(start));
    else if (instruction->run == run_for_query)
        instruction->into = resolve_variables(reading, *start,
                                              "loop variable of loop over rows must be a record "
                                              "variable or list of scalar variables");
    read_loop_body(reading, label, instruction);
    reading->visible = outside;
}

void read_foreach(Reading *reading, const char *label, Instruction *instruction)
{
    Parser *p = &reading->parser;
    instruction->run = run_foreach;
    instruction->name = "FOREACH over array";
    Parser *start = arena_copy(p->arena, p, sizeof *p);
    skip_variables(reading);
    instruction->into = resolve_variables(
        reading, *start, "loop variable of FOREACH must be a known variable or list of variables");
    if (take_word(reading, "slice"))
        instruction->slice = parse_integer(p);
    expect(p, KW_IN);
    expect(p, KW_ARRAY);
    instruction->value = read_expression(reading, "loop");
    read_loop_body(reading, label, instruction);
}

void read_exit(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    bool continues = instruction->jump.continues = string_equal(instruction->name, "CONTINUE");
    int position = here(p);
    const char *label = at_name(p, NAME_ANY) && !at(p, KW_WHEN) ? parser_take_text(p) : NULL;
    const Enclosure *target = reading->enclosure;
    while (target != NULL &&
           (label != NULL ? target->label == NULL || !string_equal(target->label, label)
                          : !target->is_loop))
        target = target->outer;

    if (target == NULL && label != NULL)
        parser_fail(
            p, position, SQLSTATE_SYNTAX_ERROR,
            "there is no label \"%s\" attached to any block or loop enclosing this statement",
            label);
    else if (target == NULL)
        parser_fail(p, p->consumed_end - (int)strlen(instruction->name), SQLSTATE_SYNTAX_ERROR,
                    continues ? "CONTINUE cannot be used outside a loop"
                              : "EXIT cannot be used outside a loop, unless it has a label");
    else if (continues && !target->is_loop)
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "block label \"%s\" cannot be used in CONTINUE", label);
    else
        instruction->jump.target = target->instruction;
    if (take(p, KW_WHEN))
        instruction->value = read_expression(reading, ";");
}
