/* OPEN, FETCH, MOVE and CLOSE. */
#include "exec/plpgsql/grammar.h"

static void read_cursor_variable(Reading *reading, Instruction *instruction)
{
    DottedName name = read_dotted_name(reading);
    int used;
    int variable = body_find_variable(reading->body, reading->visible, name.parts, &used);
    if (variable < 0)
        resolve_place(reading, name);
    else if (used < name.parts.count)
        parser_fail(&reading->parser, name.position, SQLSTATE_DATATYPE_MISMATCH,
                    "cursor variable must be a simple variable");
    else if (reading->body->variables.items[variable].type->oid != TYPE_REFCURSOR)
        parser_fail(&reading->parser, name.position, SQLSTATE_DATATYPE_MISMATCH,
                    "variable \"%s\" must be of type cursor or refcursor", LIST_LAST(&name.parts));
    instruction->cursor.variable = variable;
    instruction->cursor.bound = bound_cursor(reading, variable);
}

static const char *variable_name(const Reading *reading, int variable)
{
    return reading->body->variables.items[variable].name;
}

/* Which parameter the next argument is for: the one that it names, or else `index`. */
static int read_argument_name(Reading *reading, const BoundCursor *cursor, int index)
{
    Parser *p = &reading->parser;
    if (!at_name(p, NAME_ANY) || peek(p) != TOKEN_ASSIGN)
        return index;
    int position = here(p);
    const char *name = parser_take_text(p);
    parser_advance(p);
    for (int i = 0; i < cursor->parameters.count; i++)
        if (string_equal(variable_name(reading, cursor->parameters.items[i]), name))
            return i;
    parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "cursor \"%s\" has no argument named \"%s\"",
                variable_name(reading, cursor->variable), name);
    return index;
}

void read_cursor_arguments(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    const BoundCursor *cursor = instruction->cursor.bound;
    if (p->failed)
        return;
    const char *name = variable_name(reading, cursor->variable);
    int count = cursor->parameters.count;
    if ((count > 0) != at(p, '('))
        parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "cursor \"%s\" has %sarguments", name,
                    count > 0 ? "" : "no ");
    take(p, '(');
    Fragment **arguments = ARENA_ARRAY(p->arena, Fragment *, count);
    instruction->cursor.arguments = (Fragments){arguments, count, count};
    for (int i = 0; i < count; i++) {
        int position = here(p);
        int parameter = read_argument_name(reading, cursor, i);
        if (arguments[parameter] != NULL)
            parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                        "value for parameter \"%s\" of cursor \"%s\" specified more than once",
                        variable_name(reading, cursor->parameters.items[parameter]), name);
        arguments[parameter] = read_expression(reading, ", )");
        if (at(p, ')') != (i == count - 1))
            parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "%s arguments for cursor \"%s\"",
                        at(p, ')') ? "not enough" : "too many", name);
        parser_advance(p);
    }
}

void read_open(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    read_cursor_variable(reading, instruction);
    if (instruction->cursor.bound != NULL) {
        read_cursor_arguments(reading, instruction);
        return;
    }
    instruction->cursor.scroll = parser_take_phrase(p, "NO SCROLL") ? AST_OFF
                                 : take(p, KW_SCROLL)               ? AST_ON
                                                                    : AST_UNSPECIFIED;
    if (!take(p, KW_FOR))
        parser_blame(p, "syntax error, expected \"FOR\"");
    if (take(p, KW_EXECUTE))
        instruction->sql = read_dynamic(reading, NULL);
    else
        instruction->sql.written = read_query(reading, ";");
}

/* Says whether it may cover more than one row. */
static bool read_optional_count(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    if (at(p, KW_FROM) || at(p, KW_IN))
        return false;
    if (take(p, KW_ALL))
        instruction->cursor.fetch.count = AST_FETCH_ALL;
    else
        instruction->value = read_expression(reading, "from in");
    return true;
}

/* Likewise. */
static bool read_direction(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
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
        instruction->value = read_expression(reading, "from in");
    } else if (take(p, KW_PRIOR)) {
        fetch->direction = AST_FETCH_BACKWARD;
    } else if (!take(p, KW_NEXT)) {
        if (take(p, KW_BACKWARD))
            fetch->direction = AST_FETCH_BACKWARD;
        else
            take(p, KW_FORWARD);
        is_many = read_optional_count(reading, instruction);
    }
    if (!take(p, KW_FROM) && !take(p, KW_IN))
        parser_blame(p, "expected FROM or IN");
    return is_many;
}

void read_fetch(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    int position = p->consumed_end - (int)strlen(instruction->name);
    bool is_many = read_direction(reading, instruction);
    read_cursor_variable(reading, instruction);
    if (string_equal(instruction->name, "MOVE"))
        return;
    expect(p, KW_INTO);
    instruction->into = resolve_into(reading, read_dotted_name(reading));
    if (is_many)
        parser_fail(p, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                    "FETCH statement cannot return multiple rows");
}

void read_close(Reading *reading, Instruction *instruction)
{
    read_cursor_variable(reading, instruction);
}
