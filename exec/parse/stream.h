/* exec/parse/stream.h: the tokens as the grammar sees them, and how it fails.
 *
 * The first failure is kept, and from then on the stream is at its end. So productions need not
 * check for errors: each returns some node, and all loops run dry. The caller looks at `failed`
 * once, and throws the tree away.
 *
 * A phrase is a few keywords in capitals with single spaces between them: "IF NOT EXISTS". Try one
 * only where it would be valid. A syntax error then points at the furthest token that anything
 * failed on, which is where PostgreSQL's table-driven parser stops too.
 */
#pragma once

#include "exec/parse/ast.h"
#include "exec/parse/lexer.h"

enum {
    LOOKAHEAD_MAX = 4
};

/* An INTO clause, until its statement claims it. */
typedef struct SelectInto {
    const AstQuery *select;
    AstName name;
    AstPersistence persistence;
} SelectInto;

typedef struct Parser {
    Token token;
    Token ahead[LOOKAHEAD_MAX];
    int ahead_count;
    int consumed_end; /* Where the previous token ends. */
    Token furthest;   /* At which a phrase failed. */
    bool failed;
    Lexer lexer;
    Arena *arena;
    size_t arena_limit;
    Error *err;
    SelectInto *into;
} Parser;

void parser_start(Parser *p, Bytes text, Arena *arena, Error *err);
void parser_advance(Parser *p);

/* The token `distance` after the current one. */
const Token *parser_look(Parser *p, int distance);

static inline int peek(Parser *p)
{
    return parser_look(p, 1)->kind;
}

static inline int here(const Parser *p)
{
    return p->token.position;
}

static inline bool at(const Parser *p, int kind)
{
    return p->token.kind == kind;
}

static inline bool take(Parser *p, int kind)
{
    if (!at(p, kind))
        return false;
    parser_advance(p);
    return true;
}

/* True if this is the first failure, which may then be given a hint. */
bool parser_fail(Parser *p, int position, const char *sqlstate, const char *format, ...)
    PRINTF_LIKE(4) __attribute__((cold));

/* `<problem> at or near "<the current token>"`. */
void parser_blame(Parser *p, const char *problem) __attribute__((cold));
void parser_blame_token(Parser *p, const Token *token, const char *problem) __attribute__((cold));
void parser_syntax_error(Parser *p) __attribute__((cold));

/* `<feature> is not supported`, at the current token. */
void parser_refuse(Parser *p, const char *feature) __attribute__((cold));

/* Call it on the way into anything that can contain itself. */
void parser_check_depth(Parser *p);

static inline void expect(Parser *p, int kind)
{
    if (!take(p, kind))
        parser_syntax_error(p);
}

bool parser_at_phrase(Parser *p, const char *phrase);
bool parser_take_phrase(Parser *p, const char *phrase);
void parser_expect_phrase(Parser *p, const char *phrase);

/* Refuses the phrase, under its own name, if it is next. */
void parser_refuse_phrase(Parser *p, const char *phrase);

/* One of several phrases, and what it stands for. A table ends with a zeroed entry, and a phrase
 * comes before those that it starts with. */
typedef struct Choice {
    const char *phrase;
    int value;
} Choice;

/* NULL if none is next. */
const Choice *parser_take_choice(Parser *p, const Choice *choices);
int parser_expect_choice(Parser *p, const Choice *choices);

/* Which words may serve as a name, besides identifiers. */
typedef enum NameClass {
    NAME_IDENTIFIER = 0,
    NAME_COLUMN = 1 << KEYWORD_UNRESERVED | 1 << KEYWORD_COLUMN_NAME, /* And most other objects. */
    NAME_FUNCTION = 1 << KEYWORD_UNRESERVED | 1 << KEYWORD_FUNCTION_NAME, /* And types. */
    NAME_UNRESERVED = NAME_COLUMN | NAME_FUNCTION,
    NAME_ANY = NAME_UNRESERVED | 1 << KEYWORD_RESERVED,
} NameClass;

static inline bool token_is_name(int kind, NameClass class)
{
    return kind == TOKEN_IDENTIFIER ||
           (kind >= KEYWORD_FIRST && (class & (1U << keyword_of(kind)->category)) != 0);
}

static inline bool at_name(const Parser *p, NameClass class)
{
    return token_is_name(p->token.kind, class);
}

/* The current token's value as a string that outlives the text; and moves on. */
const char *parser_take_text(Parser *p);

#define NEW(p, Type) ARENA_NEW((p)->arena, Type)
#define APPEND(p, list, ...) LIST_APPEND((p)->arena, (list), __VA_ARGS__)

/* Appends one or more of `item`, which have commas between them. */
#define APPEND_EACH(p, list, item)                                                                 \
    do                                                                                             \
        APPEND((p), (list), (item));                                                               \
    while (take((p), ','))

/* The same, in parentheses. */
#define APPEND_ENCLOSED(p, list, item)                                                             \
    do {                                                                                           \
        expect((p), '(');                                                                          \
        APPEND_EACH((p), (list), (item));                                                          \
        expect((p), ')');                                                                          \
    } while (0)
