#include "exec/parse/stream.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/stack.h"
#include "types/text.h"

static void halt(Parser *p)
{
    p->failed = true;
    p->token = (Token){.kind = TOKEN_END, .position = here(p), .value = bytes_from_string("")};
}

void parser_start(Parser *p, Bytes text, Arena *arena, Error *err)
{
    *p = (Parser){
        .lexer = lexer_make(text, arena, err),
        .arena = arena,
        .arena_limit = arena_size(arena) + text.length + ALLOCATION_BYTES_MAX,
        .err = err,
    };
    parser_advance(p);
}

void parser_advance(Parser *p)
{
    if (p->failed)
        return;
    p->consumed_end = p->token.position + p->token.length;
    if (p->ahead_count == 0) {
        lexer_next(&p->lexer, &p->token);
    } else {
        p->token = p->ahead[0];
        p->ahead_count--;
        for (int i = 0; i < p->ahead_count; i++)
            p->ahead[i] = p->ahead[i + 1];
    }
    if (at(p, TOKEN_ERROR))
        halt(p);
    else if (arena_size(p->arena) > p->arena_limit)
        parser_fail(p, -1, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "statement is too large to parse");
}

const Token *parser_look(Parser *p, int distance)
{
    if (distance == 0 || p->failed)
        return &p->token;
    ASSERT(distance <= LOOKAHEAD_MAX);
    while (p->ahead_count < distance)
        lexer_next(&p->lexer, &p->ahead[p->ahead_count++]);
    return &p->ahead[distance - 1];
}

const char *parser_take_text(Parser *p)
{
    const char *text = at_name(p, NAME_ANY) ? (const char *)p->token.value.data
                                            : arena_string(p->arena, p->token.value);
    parser_advance(p);
    return text;
}

bool parser_fail(Parser *p, int position, const char *sqlstate, const char *format, ...)
{
    if (p->failed)
        return false;
    char message[sizeof p->err->message + 1]; /* Longer, so that error_set() does the cutting. */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error_set(p->err, sqlstate, "%s", message);
    p->err->position = position;
    halt(p);
    return true;
}

void parser_blame_token(Parser *p, const Token *token, const char *problem)
{
    if (p->failed)
        return;
    if (token->kind != TOKEN_ERROR)
        lexer_blame(&p->lexer, problem, (size_t)token->position,
                    (size_t)token->position + (size_t)token->length);
    halt(p);
}

void parser_blame(Parser *p, const char *problem)
{
    parser_blame_token(p, &p->token, problem);
}

void parser_syntax_error(Parser *p)
{
    parser_blame_token(p, p->furthest.position > here(p) ? &p->furthest : &p->token,
                       "syntax error");
}

void parser_refuse(Parser *p, const char *feature)
{
    parser_fail(p, here(p), SQLSTATE_FEATURE_NOT_SUPPORTED, "%s is not supported", feature);
}

void parser_check_depth(Parser *p)
{
    if (!p->failed && stack_check(p->err) != STATUS_OK)
        halt(p);
}

/* The number of tokens that the phrase takes up, or zero if it is not next. */
static int match_phrase(Parser *p, const char *phrase)
{
    for (int count = 0;; phrase++) {
        const Token *token = parser_look(p, count++);
        const uint8_t *word = token->kind >= KEYWORD_FIRST ? token->value.data : NULL;
        for (; word != NULL && *word != '\0' && *word == ascii_lower((uint8_t)*phrase); word++)
            phrase++;
        if (word == NULL || *word != '\0' || (*phrase != ' ' && *phrase != '\0')) {
            if (count > 1 && token->position > p->furthest.position)
                p->furthest = *token;
            return 0;
        }
        if (*phrase == '\0')
            return count;
    }
}

bool parser_at_phrase(Parser *p, const char *phrase)
{
    return match_phrase(p, phrase) > 0;
}

bool parser_take_phrase(Parser *p, const char *phrase)
{
    int count = match_phrase(p, phrase);
    for (int i = 0; i < count; i++)
        parser_advance(p);
    return count > 0;
}

void parser_expect_phrase(Parser *p, const char *phrase)
{
    if (!parser_take_phrase(p, phrase))
        parser_syntax_error(p);
}

void parser_refuse_phrase(Parser *p, const char *phrase)
{
    if (parser_at_phrase(p, phrase))
        parser_refuse(p, phrase);
}

const Choice *parser_take_choice(Parser *p, const Choice *choices)
{
    for (; choices->phrase != NULL; choices++) {
        if (parser_take_phrase(p, choices->phrase))
            return choices;
    }
    return NULL;
}

int parser_expect_choice(Parser *p, const Choice *choices)
{
    const Choice *choice = parser_take_choice(p, choices);
    if (choice != NULL)
        return choice->value;
    parser_syntax_error(p);
    return choices->value;
}
