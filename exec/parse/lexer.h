/* exec/parse/lexer.h: cuts SQL text into tokens. Strings are always standard-conforming. */
#pragma once

#include "base/list.h"
#include "exec/parse/keyword.h"

/* Punctuation and the operators + - * / % ^ < > = are their own character; keywords are KW_*. */
enum {
    TOKEN_END = 0,
    TOKEN_ERROR = 256, /* The lexer's Error says why. */
    TOKEN_IDENTIFIER,
    TOKEN_STRING,
    TOKEN_BITS,
    TOKEN_INTEGER, /* Digits alone, which fit 63 bits. */
    TOKEN_NUMBER,
    TOKEN_PARAMETER,
    TOKEN_OPERATOR,
    TOKEN_COMPARISON, /* <= >= <> */
    TOKEN_CAST,       /* :: */
    TOKEN_ASSIGN,     /* := and => */
    TOKEN_DOT_DOT,
};

typedef struct Token {
    int kind;
    int position;
    int length;
    int ordinal;     /* Among the strings and numbers; otherwise -1. */
    Bytes value;     /* A word's is folded and NUL-terminated. Any other may lie in the text. */
    int64_t integer; /* Of an integer or a parameter. */
} Token;

typedef struct Lexer {
    Bytes text;
    size_t offset;
    int literal_count;
    bool skims; /* Every unquoted word is a TOKEN_IDENTIFIER without a value. */
    bool failed;
    StringList notices; /* About identifiers that were cut. */
    Arena *arena;
    Error *err;
} Lexer;

static inline Lexer lexer_make(Bytes text, Arena *arena, Error *err)
{
    return (Lexer){.text = text, .arena = arena, .err = err};
}

/* Repeats TOKEN_END or TOKEN_ERROR once it has given one. */
void lexer_next(Lexer *lexer, Token *token);

/* Sets the 42601 that reads `<problem> at or near "<the text from start to end>"`. */
void lexer_blame(const Lexer *lexer, const char *problem, size_t start, size_t end);

/* The byte at `offset`, or zero past the end. */
static inline uint8_t lexer_byte(const Lexer *lexer, size_t offset)
{
    return offset < lexer->text.length ? lexer->text.data[offset] : 0;
}

static inline Bytes lexer_slice(const Lexer *lexer, size_t start, size_t end)
{
    return bytes_make(lexer->text.data + start, end - start);
}

static inline bool lexer_is_space(uint8_t c)
{
    return c == ' ' || c == '\n' || c == '\t' || c == '\r' || c == '\f';
}

static inline bool lexer_starts_word(uint8_t c)
{
    return (uint8_t)((c | 0x20) - 'a') < 26 || c == '_' || c >= 0x80;
}

static inline bool lexer_continues_word(uint8_t c)
{
    return lexer_starts_word(c) || (uint8_t)(c - '0') < 10 || c == '$';
}

/* Where the line that holds `offset` ends. */
static inline size_t lexer_line_end(const Lexer *lexer, size_t offset)
{
    while (offset < lexer->text.length && !strchr("\n\r", lexer->text.data[offset]))
        offset++;
    return offset;
}

/* Whether these are the digits of the one number that fits 64 bits only when it is negative. */
static inline bool lexer_is_int64_minimum(Bytes digits)
{
    while (digits.length > 0 && digits.data[0] == '0')
        digits = bytes_skip(digits, 1);
    return bytes_equal(digits, bytes_from_string("9223372036854775808"));
}
