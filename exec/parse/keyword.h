/* exec/parse/keyword.h: the words that the grammar knows. */
#pragma once

#include "base/bytes.h"

/* What a keyword may also name without quotes. After a dot or AS, any word may name anything. */
typedef enum KeywordCategory {
    KEYWORD_UNRESERVED,    /* Anything. */
    KEYWORD_COLUMN_NAME,   /* Anything but a function or a type. */
    KEYWORD_FUNCTION_NAME, /* Only a function or a type. */
    KEYWORD_RESERVED,      /* Nothing. */
} KeywordCategory;

typedef struct Keyword {
    const char *word; /* In lower case. */
    uint8_t length;
    KeywordCategory category;
    bool is_bare_label;
} Keyword;

/* A keyword's kind of token. They come after the other kinds, which are in lexer.h. */
enum {
    KEYWORD_NONE = 511,
#define KEYWORD(token, word, category, is_bare_label) KW_##token,
#include "exec/parse/keywords.def"
#undef KEYWORD
    KEYWORD_END,
    KEYWORD_FIRST = KEYWORD_NONE + 1,
    KEYWORD_COUNT = KEYWORD_END - KEYWORD_FIRST,
};

extern const Keyword keywords[KEYWORD_COUNT];

static inline const Keyword *keyword_of(int kind)
{
    return &keywords[kind - KEYWORD_FIRST];
}

/* The kind of token that `word`, in lower case, is; or KEYWORD_NONE. */
int keyword_find(Bytes word);
