/* The words of a body, the variables that they name, and the SQL between them. */
#include "exec/bind/build.h"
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

bool at_word(const Reading *r, const char *word)
{
    return token_spells(&r->parser, bytes_from_string(word));
}

bool take_word(Reading *r, const char *word)
{
    if (!at_word(r, word))
        return false;
    parser_advance(&r->parser);
    return true;
}

void expect_word(Reading *r, const char *word)
{
    if (!take_word(r, word))
        parser_blame(&r->parser, "syntax error");
}

bool take_assignment_sign(Reading *r)
{
    return take_word(r, ":=") || take_word(r, "=");
}

int current_line(Reading *r)
{
    for (; r->line_position < here(&r->parser); r->line_position++)
        r->line += r->parser.lexer.text.data[r->line_position] == '\n';
    return r->line;
}

void reading_check(Reading *r, Status status, int position)
{
    if (status == STATUS_OK)
        return;
    Error *cause = arena_copy(r->parser.arena, r->parser.err, sizeof *cause);
    parser_fail(&r->parser, position, cause->sqlstate, "%s", cause->message);
    *r->parser.err = *cause;
    r->parser.err->position = position;
}

int declare(Reading *r, const char *label, Variable variable)
{
    int number = body_add_variable(r->body, variable);
    r->visible = body_add_name(r->body, r->visible, label, variable.name, number);
    return number;
}

DottedName read_dotted_name(Reading *r)
{
    Parser *p = &r->parser;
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

Place resolve_place(Reading *r, DottedName name)
{
    Parser *p = &r->parser;
    int used = 0;
    int variable = p->failed ? -1 : body_find_variable(r->body, r->visible, name.parts, &used);
    if (variable < 0 || name.parts.count > used + 1) {
        Buffer text = buffer_in(p->arena);
        for (int i = 0; i < name.parts.count; i++)
            buffer_format(&text, "%s%s", i > 0 ? "." : "", name.parts.items[i]);
        parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR, "\"%s\" is not a known variable",
                    buffer_string(&text));
        return (Place){r->program->found, NULL};
    }
    const Variable *declared = &r->body->variables.items[variable];
    if (declared->is_constant)
        parser_fail(p, name.position, SQLSTATE_ERROR_IN_ASSIGNMENT,
                    "variable \"%s\" is declared CONSTANT", declared->name);
    return (Place){variable, name.parts.count > used ? LIST_LAST(&name.parts) : NULL};
}

bool is_row_place(const Reading *r, Place place)
{
    return place.field == NULL && type_is_row(r->body->variables.items[place.variable].type);
}

Into resolve_into(Reading *r, DottedName first)
{
    Parser *p = &r->parser;
    Into into = {0};
    APPEND(p, &into.places, resolve_place(r, first));
    into.is_one_row = is_row_place(r, into.places.items[0]);
    if (into.is_one_row && at(p, ','))
        parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR,
                    "record variable cannot be part of multiple-item INTO list");
    while (take(p, ',')) {
        DottedName name = read_dotted_name(r);
        APPEND(p, &into.places, resolve_place(r, name));
        if (is_row_place(r, LIST_LAST(&into.places)))
            parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR, "\"%s\" is not a scalar variable",
                        LIST_LAST(&name.parts));
    }
    return into;
}

Into read_into(Reading *r)
{
    bool is_strict = take_word(r, "strict");
    Into into = resolve_into(r, read_dotted_name(r));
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

Bytes read_text_until(Reading *r, const char *ends, const char *what)
{
    Parser *p = &r->parser;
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

Fragment *make_fragment(Reading *r, const char *prefix, Bytes text, const char *suffix,
                        int position)
{
    Parser *p = &r->parser;
    if (p->failed)
        return NULL;
    Bytes whole =
        bytes_from_string(arena_format(p->arena, "%s%.*s%s", prefix, BYTES_FORMAT(text), suffix));
    ParsedText parsed;
    if (parse_statements(whole, p->arena, &parsed, p->err) != STATUS_OK) {
        int offset = p->err->position - (int)strlen(prefix);
        reading_check(r, STATUS_ERROR, offset >= 0 ? position + offset : -1);
        return NULL;
    }
    if (parsed.statements.count != 1 ||
        (*prefix != '\0' && parsed.statements.items[0]->kind != STATEMENT_QUERY)) {
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "SELECT ... INTO is not allowed here");
        return NULL;
    }
    bool is_expression = *prefix != '\0';
    return body_add_fragment(
        r->body, (Fragment){.syntax = parsed.statements.items[0],
                            .text = whole,
                            .visible = r->visible,
                            .kind = is_expression ? "SQL expression" : "SQL statement",
                            .shown = bytes_make(whole.data + strlen(prefix), text.length)});
}

Fragment *read_expression(Reading *r, const char *ends)
{
    int position = here(&r->parser);
    return make_fragment(r, "SELECT ", read_text_until(r, ends, "expression"), "", position);
}

Fragment *read_query(Reading *r, const char *ends)
{
    int position = here(&r->parser);
    return make_fragment(r, "", read_text_until(r, ends, "statement"), "", position);
}

Sql read_dynamic(Reading *r, Into *into)
{
    Parser *p = &r->parser;
    Sql sql = {.text = read_expression(r, "into using loop ;")};
    for (;;) {
        if (into != NULL && into->places.count == 0 && take(p, KW_INTO))
            *into = read_into(r);
        else if (sql.arguments.count == 0 && take(p, KW_USING))
            APPEND_EACH(p, &sql.arguments, read_expression(r, ", into using loop ;"));
        else
            return sql;
    }
}

/* The INTO clause is overwritten with blanks, so that positions stay as they were. */
Fragment *read_statement(Reading *r, Into *into)
{
    Parser *p = &r->parser;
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
            *into = read_into(r);
            into_end = p->consumed_end;
        }
    }
    if (p->failed)
        return NULL;
    int end = p->consumed_end;
    uint8_t *text = arena_copy(p->arena, p->lexer.text.data + start, end - start);
    if (into_end > 0)
        memset(text + into_start - start, ' ', into_end - into_start);
    return make_fragment(r, "", text_trim(bytes_make(text, end - start)), "", start);
}
