/* The words of a body, the variables that they name, and the SQL between them. */
#include "exec/bind/build.h"
#include "exec/bind/name.h"
#include "exec/parse/parser.h"
#include "exec/plpgsql/grammar.h"
#include "types/text.h"

static bool token_spells(const Parser *p, Bytes word)
{
    Bytes written = bytes_make(p->lexer.text.data + here(p), p->token.length);
    if (at_name(p, NAME_ANY))
        return written.data[0] != '"' && bytes_equal(p->token.value, word);
    return !at(p, TOKEN_END) && bytes_equal(written, word);
}

bool at_word(const Reading *reading, const char *word)
{
    return token_spells(&reading->parser, bytes_from_string(word));
}

bool take_word(Reading *reading, const char *word)
{
    if (!at_word(reading, word))
        return false;
    parser_advance(&reading->parser);
    return true;
}

void expect_word(Reading *reading, const char *word)
{
    if (!take_word(reading, word))
        parser_blame(&reading->parser, "syntax error");
}

bool take_assignment_sign(Reading *reading)
{
    return take_word(reading, ":=") || take_word(reading, "=");
}

int current_line(Reading *reading)
{
    for (; reading->line_position < here(&reading->parser); reading->line_position++)
        reading->line += reading->parser.lexer.text.data[reading->line_position] == '\n';
    return reading->line;
}

void reading_check(Reading *reading, Status status, int position)
{
    if (status == STATUS_OK)
        return;
    Error *cause = arena_copy(reading->parser.arena, reading->parser.err, sizeof *cause);
    parser_fail(&reading->parser, position, cause->sqlstate, "%s", cause->message);
    *reading->parser.err = *cause;
    reading->parser.err->position = position;
}

int declare(Reading *reading, const char *label, Variable variable)
{
    int number = body_add_variable(reading->body, variable);
    reading->visible = body_add_name(reading->body, reading->visible, label, variable.name, number);
    return number;
}

DottedName read_dotted_name(Reading *reading)
{
    Parser *p = &reading->parser;
    DottedName name = {.position = here(p)};
    if (at(p, TOKEN_PARAMETER)) {
        APPEND(p, &name.parts, arena_format(p->arena, "$%d", (int)p->token.integer));
        parser_advance(p);
    } else {
        APPEND(p, &name.parts, parse_word(p, NAME_ANY));
    }
    while (take(p, '.'))
        APPEND(p, &name.parts, parse_word(p, NAME_ANY));
    return name;
}

Place resolve_place(Reading *reading, DottedName name)
{
    Parser *p = &reading->parser;
    int used = 0;
    int variable =
        p->failed ? -1 : body_find_variable(reading->body, reading->visible, name.parts, &used);
    if (variable < 0 || name.parts.count > used + 1) {

        parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR, "\"%s\" is not a known variable",
                    name_dotted(p->arena, name.parts));
        return (Place){reading->program->found, NULL};
    }
    const Variable *declared = &reading->body->variables.items[variable];
    if (declared->is_constant)
        parser_fail(p, name.position, SQLSTATE_ERROR_IN_ASSIGNMENT,
                    "variable \"%s\" is declared CONSTANT", declared->name);
    return (Place){variable, name.parts.count > used ? LIST_LAST(&name.parts) : NULL};
}

bool is_row_place(const Reading *reading, Place place)
{
    return place.field == NULL && type_is_row(reading->body->variables.items[place.variable].type);
}

Into resolve_into(Reading *reading, DottedName first)
{
    Parser *p = &reading->parser;
    Into into = {0};
    APPEND(p, &into.places, resolve_place(reading, first));
    into.is_one_row = is_row_place(reading, into.places.items[0]);
    if (into.is_one_row && at(p, ','))
        parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR,
                    "record variable cannot be part of multiple-item INTO list");
    while (take(p, ',')) {
        DottedName name = read_dotted_name(reading);
        APPEND(p, &into.places, resolve_place(reading, name));
        if (is_row_place(reading, LIST_LAST(&into.places)))
            parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR, "\"%s\" is not a scalar variable",
                        LIST_LAST(&name.parts));
    }
    return into;
}

/* After INTO. */
static Into read_into(Reading *reading)
{
    bool is_strict = take_word(reading, "strict");
    Into into = resolve_into(reading, read_dotted_name(reading));
    into.is_strict = is_strict;
    return into;
}

static bool at_one_of(const Parser *p, const char *words)
{
    while (*words != '\0') {
        size_t length = strcspn(words, " ");
        if (token_spells(p, bytes_make(words, length)))
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

Bytes read_text_until(Reading *reading, const char *ends, const char *what)
{
    Parser *p = &reading->parser;
    int start = here(p);
    for (int depth = 0; !p->failed && (depth > 0 || !at_one_of(p, ends)); parser_advance(p)) {
        depth += (at(p, '(') || at(p, '[')) - (at(p, ')') || at(p, ']'));
        bool is_cut_short = at(p, TOKEN_END) || at(p, ';');
        if (depth < 0 || (is_cut_short && depth > 0))
            parser_blame(p, "mismatched parentheses");
        else if (is_cut_short && strchr(ends, ';') != NULL)
            parser_blame(p, "syntax error");
        else if (is_cut_short)
            parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "missing \"%s\" at end of SQL %s",
                        string_equal(ends, "then") ? "THEN"
                        : strstr(ends, "loop")     ? "LOOP"
                                                   : ";",
                        what);
    }
    if (here(p) == start)
        parser_blame(p, string_equal(what, "expression") ? "missing expression"
                                                         : "missing SQL statement");
    return p->failed ? (Bytes){0} : lexer_slice(&p->lexer, start, p->consumed_end);
}

Fragment *make_fragment(Reading *reading, const char *prefix, Bytes text, const char *suffix,
                        int position)
{
    Parser *p = &reading->parser;
    if (p->failed)
        return NULL;
    Bytes whole =
        bytes_from_string(arena_format(p->arena, "%s%.*s%s", prefix, BYTES_FORMAT(text), suffix));
    ParsedText parsed;
    if (parse_statements(whole, p->arena, &parsed, p->err) != STATUS_OK) {
        int offset = p->err->position - (int)strlen(prefix);
        reading_check(reading, STATUS_ERROR, offset >= 0 ? position + offset : -1);
        return NULL;
    }
    if (parsed.statements.count != 1 ||
        (*prefix != '\0' && parsed.statements.items[0]->kind != STATEMENT_QUERY)) {
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "SELECT ... INTO is not allowed here");
        return NULL;
    }
    bool is_expression = *prefix != '\0';
    return body_add_fragment(
        reading->body, (Fragment){.syntax = parsed.statements.items[0],
                                  .text = whole,
                                  .visible = reading->visible,
                                  .kind = is_expression ? "SQL expression" : "SQL statement",
                                  .shown = bytes_make(whole.data + strlen(prefix), text.length)});
}

Fragment *read_expression(Reading *reading, const char *ends)
{
    int position = here(&reading->parser);
    return make_fragment(reading, "SELECT ", read_text_until(reading, ends, "expression"), "",
                         position);
}

Fragment *read_query(Reading *reading, const char *ends)
{
    int position = here(&reading->parser);
    return make_fragment(reading, "", read_text_until(reading, ends, "statement"), "", position);
}

Sql read_dynamic(Reading *reading, Into *into)
{
    Parser *p = &reading->parser;
    Sql sql = {.text = read_expression(reading, "into using loop ;")};
    for (;;) {
        if (into != NULL && into->places.count == 0 && take(p, KW_INTO))
            *into = read_into(reading);
        else if (sql.arguments.count == 0 && take(p, KW_USING))
            APPEND_EACH(p, &sql.arguments, read_expression(reading, ", into using loop ;"));
        else
            return sql;
    }
}

/* The INTO clause is overwritten with blanks, so that positions stay as they were. */
Fragment *read_statement(Reading *reading, Into *into)
{
    Parser *p = &reading->parser;
    int start = here(p);
    int into_start = 0;
    int into_end = 0;
    int previous = TOKEN_END;
    for (int depth = 0; !p->failed && (depth > 0 || !at(p, ';'));) {
        if (at(p, TOKEN_END))
            parser_blame(p, "unexpected end of function definition");
        depth += at(p, '(') - (at(p, ')') && depth > 0);
        bool is_target = at(p, KW_INTO) && previous != KW_INSERT && previous != KW_MERGE;
        if (is_target && into_end > 0)
            parser_blame(p, "INTO specified more than once");
        previous = p->token.kind;
        into_start = is_target ? here(p) : into_start;
        parser_advance(p);
        if (is_target) {
            *into = read_into(reading);
            into_end = p->consumed_end;
        }
    }
    if (p->failed)
        return NULL;
    int end = p->consumed_end;
    uint8_t *text = arena_copy(p->arena, p->lexer.text.data + start, end - start);
    if (into_end > 0)
        memset(text + into_start - start, ' ', into_end - into_start);
    return make_fragment(reading, "", text_trim(bytes_make(text, end - start)), "", start);
}
