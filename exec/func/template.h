/* exec/func/template.h: the templates of to_char() and its relatives, which mix patterns with
 * literal text. */
#pragma once

#include "base/buffer.h"
#include "base/list.h"

/* A pattern is written as it is named, or all in lower case. */
typedef struct Pattern {
    const char *name;
    int code; /* Above zero. */
    int width;
} Pattern;

typedef struct TemplateItem {
    const Pattern *pattern; /* NULL for a literal. */
    Bytes text;             /* The pattern as written, or the literal's one character. */
    bool is_quoted;
    bool is_compact;     /* FM came before. */
    bool is_translated;  /* TM came before. */
    const char *ordinal; /* "TH" or "th" if that came after. */
} TemplateItem;

typedef LIST(TemplateItem) Template;

/* `patterns` ends with a NULL name, and has each name before those that are its prefixes. Only
 * templates of dates and times have modifiers on single patterns. */
Status template_parse(Bytes text, const Pattern *patterns, bool has_modifiers, Arena *arena,
                      Template *template, Error *err);

/* Appends what makes the digits that end `digits` an ordinal, in the case of `spelling`. */
void append_ordinal_suffix(Bytes digits, const char *spelling, Buffer *text);

/* Of a number from 1 to 3999. */
void append_roman(int number, Buffer *text);

/* Pads what was appended from `start` on to `width` characters: on the left, or if that is negative
 * on the right. */
void pad_with_blanks(Buffer *text, size_t start, int width);

/* Gives what was appended from `start` on the case that `model` has: UPPER, lower or Mixed, in
 * which case it is left alone. */
void match_case(Buffer *text, size_t start, Bytes model);
