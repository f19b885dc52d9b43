/* OPEN, FETCH, MOVE and CLOSE. */
#include "exec/plpgsql/grammar.h"

static void read_cursor_variable(Reading *r, Instruction *instruction)
{
    DottedName name = read_dotted_name(r);
    int used;
    int variable = body_find_variable(r->body, r->visible, name.parts, &used);
    if (variable < 0)
        resolve_place(r, name);
    else if (used < name.parts.count)
        parser_fail(&r->parser, name.position, SQLSTATE_DATATYPE_MISMATCH,
                    "cursor variable must be a simple variable");
    else if (r->body->variables.items[variable].type->oid != TYPE_REFCURSOR)
        parser_fail(&r->parser, name.position, SQLSTATE_DATATYPE_MISMATCH,
                    "variable \"%s\" must be of type cursor or refcursor", LIST_LAST(&name.parts));
    instruction->cursor.variable = variable;
    instruction->cursor.bound = bound_cursor(r, variable);
}

static const char *variable_name(const Reading *r, int variable)
{
    return r->body->variables.items[variable].name;
}

/* Which parameter the next argument is for: the one that it names, or else `index`. */
static int read_argument_name(Reading *r, const BoundCursor *cursor, int index)
{
    Parser *p = &r->parser;
    if (!at_name(p, NAME_ANY) || peek(p) != TOKEN_ASSIGN)
        return index;
    int position = here(p);
    const char *name = parser_take_text(p);
    parser_advance(p);
    for (int i = 0; i < cursor->parameters.count; i++)
        if (string_equal(variable_name(r, cursor->parameters.items[i]), name))
            return i;
    parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "cursor \"%s\" has no argument named \"%s\"",
                variable_name(r, cursor->variable), name);
    return index;
}

void read_cursor_arguments(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    const BoundCursor *cursor = instruction->cursor.bound;
    if (p->failed)
        return;
    const char *name = variable_name(r, cursor->variable);
    int count = cursor->parameters.count;
    if ((count > 0) != at(p, '('))
        parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "cursor \"%s\" has %sarguments", name,
                    count > 0 ? "" : "no ");
    take(p, '(');
    Fragment **arguments = ARENA_ARRAY(p->arena, Fragment *, count);
    instruction->cursor.arguments = (Fragments){arguments, count, count};
    for (int i = 0; i < count; i++) {
        int position = here(p);
        int parameter = read_argument_name(r, cursor, i);
        if (arguments[parameter] != NULL)
            parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                        "value for parameter \"%s\" of cursor \"%s\" specified more than once",
                        variable_name(r, cursor->parameters.items[parameter]), name);
        arguments[parameter] = read_expression(r, ", )");
        if (at(p, ')') != (i == count - 1))
            parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "%s arguments for cursor \"%s\"",
                        at(p, ')') ? "not enough" : "too many", name);
        parser_advance(p);
    }
}

void read_open(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    read_cursor_variable(r, instruction);
    if (instruction->cursor.bound != NULL) {
        read_cursor_arguments(r, instruction);
        return;
    }
    instruction->cursor.scroll = parser_take_phrase(p, "NO SCROLL") ? AST_OFF
                                 : take(p, KW_SCROLL)               ? AST_ON
                                                                    : AST_UNSPECIFIED;
    if (!take(p, KW_FOR))
        parser_blame(p, "syntax error, expected \"FOR\"");
    if (take(p, KW_EXECUTE))
        instruction->sql = read_dynamic(r, NULL);
    else
        instruction->sql.written = read_query(r, ";");
}

/* Says whether it may cover more than one row. */
static bool read_optional_count(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    if (at(p, KW_FROM) || at(p, KW_IN))
        return false;
    if (take(p, KW_ALL))
        instruction->cursor.fetch.count = AST_FETCH_ALL;
    else
        instruction->value = read_expression(r, "from in");
    return true;
}

/* Likewise. */
static bool read_direction(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    AstFetch *fetch = &instruction->cursor.fetch;
    *fetch = (AstFetch){.direction = AST_FETCH_FORWARD, .count = 1};
    if (peek(p) == KW_INTO || peek(p) == ';' || peek(p) == '.')
        return false;
    bool is_many = false;
    if (at(p, KW_FIRST) || at(p, KW_LAST)) {
        *fetch = (AstFetch){.direction = AST_FETCH_ABSOLUTE, .count = at(p, KW_FIRST) ? 1 : -1};
        parser_advance(p);
    } else if (at(p, KW_ABSOLUTE) || at(p, KW_RELATIVE)) {
        fetch->direction = at(p, KW_ABSOLUTE) ? AST_FETCH_ABSOLUTE : AST_FETCH_RELATIVE;
        parser_advance(p);
        instruction->value = read_expression(r, "from in");
    } else if (take(p, KW_PRIOR)) {
        fetch->direction = AST_FETCH_BACKWARD;
    } else if (!take(p, KW_NEXT)) {
        if (take(p, KW_BACKWARD))
            fetch->direction = AST_FETCH_BACKWARD;
        else
            take(p, KW_FORWARD);
        is_many = read_optional_count(r, instruction);
    }
    if (!take(p, KW_FROM) && !take(p, KW_IN))
        parser_blame(p, "expected FROM or IN");
    return is_many;
}

void read_fetch(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    int position = p->consumed_end - (int)strlen(instruction->name);
    bool is_many = read_direction(r, instruction);
    read_cursor_variable(r, instruction);
    if (string_equal(instruction->name, "MOVE"))
        return;
    expect(p, KW_INTO);
    instruction->into = resolve_into(r, read_dotted_name(r));
    if (is_many)
        parser_fail(p, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                    "FETCH statement cannot return multiple rows");
}

void read_close(Reading *r, Instruction *instruction)
{
    read_cursor_variable(r, instruction);
}
