/* FOR, FOREACH, EXIT and CONTINUE. */
#include "exec/plpgsql/grammar.h"

/* The loop's variables are resolved once it is known what kind of loop it is. */
static Into resolve_variables(Reading *r, Parser start, const char *if_unknown)
{
    if (r->parser.failed)
        return (Into){0};
    Parser resume = r->parser;
    r->parser = start;
    DottedName first = read_dotted_name(r);
    int used;
    if (body_find_variable(r->body, r->visible, first.parts, &used) < 0)
        parser_fail(&r->parser, first.position, SQLSTATE_SYNTAX_ERROR, "%s", if_unknown);
    Into into = resolve_into(r, first);
    if (!r->parser.failed)
        r->parser = resume;
    return into;
}

/* Gives the name of the only one, or NULL. */
static const char *skip_variables(Reading *r)
{
    DottedName name = read_dotted_name(r);
    bool is_lone = !at(&r->parser, ',');
    while (take(&r->parser, ','))
        read_dotted_name(r);
    return is_lone ? LIST_LAST(&name.parts) : NULL;
}

static int declare_own(Reading *r, const char *label, const char *name, Oid type, int position)
{
    if (name == NULL)
        parser_fail(&r->parser, position, SQLSTATE_SYNTAX_ERROR,
                    "%s FOR loop must have only one target variable",
                    type == TYPE_INT4 ? "integer" : "cursor");
    return declare(r, label,
                   (Variable){name != NULL ? name : "", type_builtin(type), .typmod = TYPMOD_NONE});
}

/* -1 unless a variable of type refcursor is next. */
static int cursor_ahead(Reading *r)
{
    Parser *p = &r->parser;
    const char *name = (const char *)p->token.value.data;
    int used;
    int variable = at_name(p, NAME_ANY) && peek(p) != '.'
                       ? body_find_variable(r->body, r->visible, (StringList){&name, 1, 0}, &used)
                       : -1;
    return variable >= 0 && r->body->variables.items[variable].type->oid == TYPE_REFCURSOR
               ? variable
               : -1;
}

static void read_cursor_source(Reading *r, Instruction *loop)
{
    loop->run = run_for_cursor;
    loop->name = "FOR over cursor";
    loop->cursor.variable = cursor_ahead(r);
    loop->cursor.bound = bound_cursor(r, loop->cursor.variable);
    if (loop->cursor.bound == NULL)
        parser_fail(&r->parser, here(&r->parser), SQLSTATE_SYNTAX_ERROR,
                    "cursor FOR loop must use a bound cursor variable");
    parser_advance(&r->parser);
    read_cursor_arguments(r, loop);
}

static void read_range_or_query(Reading *r, Instruction *loop)
{
    Parser *p = &r->parser;
    int start = here(p);
    bool is_reversed = take_word(r, "reverse");
    int position = here(p);
    Bytes text = read_text_until(r, ".. loop", "expression");
    if (!take(p, TOKEN_DOT_DOT)) {
        if (is_reversed)
            parser_fail(p, start, SQLSTATE_SYNTAX_ERROR,
                        "cannot specify REVERSE in query FOR loop");
        loop->run = run_for_query;
        loop->name = "FOR over SELECT rows";
        loop->sql.written = make_fragment(r, "", text, "", position);
        return;
    }
    loop->run = run_for_integers;
    loop->name = "FOR with integer loop variable";
    loop->value = make_fragment(r, "SELECT ", text, "", position);
    loop->count.is_reversed = is_reversed;
    loop->count.last = read_expression(r, "by loop");
    if (take(p, KW_BY))
        loop->count.step = read_expression(r, "loop");
}

void read_for(Reading *r, const char *label, Instruction *instruction)
{
    Parser *p = &r->parser;
    const Name *outside = r->visible;
    Parser *start = arena_copy(p->arena, p, sizeof *p);
    const char *name = skip_variables(r);
    expect(p, KW_IN);
    if (take(p, KW_EXECUTE)) {
        instruction->run = run_for_query;
        instruction->name = "FOR over EXECUTE statement";
        instruction->sql = read_dynamic(r, NULL);
    } else if (cursor_ahead(r) >= 0) {
        read_cursor_source(r, instruction);
        Place record = {.variable = declare_own(r, label, name, TYPE_RECORD, here(start))};
        APPEND(p, &instruction->into.places, record);
        instruction->into.is_one_row = true;
    } else {
        read_range_or_query(r, instruction);
    }
    if (instruction->run == run_for_integers)
        instruction->count.variable = declare_own(r, label, name, TYPE_INT4, here(start));
    else if (instruction->run == run_for_query)
        instruction->into = resolve_variables(r, *start,
                                              "loop variable of loop over rows must be a record "
                                              "variable or list of scalar variables");
    read_loop_body(r, label, instruction);
    r->visible = outside;
}

void read_foreach(Reading *r, const char *label, Instruction *instruction)
{
    Parser *p = &r->parser;
    instruction->run = run_foreach;
    instruction->name = "FOREACH over array";
    Parser *start = arena_copy(p->arena, p, sizeof *p);
    skip_variables(r);
    instruction->into = resolve_variables(
        r, *start, "loop variable of FOREACH must be a known variable or list of variables");
    if (take_word(r, "slice"))
        instruction->slice = parse_integer(p);
    expect(p, KW_IN);
    expect(p, KW_ARRAY);
    instruction->value = read_expression(r, "loop");
    read_loop_body(r, label, instruction);
}

void read_exit(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    bool continues = instruction->jump.continues = string_equal(instruction->name, "CONTINUE");
    int position = here(p);
    const char *label = at_name(p, NAME_ANY) && !at(p, KW_WHEN) ? parser_take_text(p) : NULL;
    const Enclosure *target = r->enclosure;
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
        instruction->value = read_expression(r, ";");
}
