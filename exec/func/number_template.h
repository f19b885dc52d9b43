/* exec/func/number_template.h: what a template of to_char() or to_number() says of a number. */
#pragma once

#include "exec/func/template.h"

/* The codes of the patterns, which also serve as a set. */
enum {
    NUMBER_DIGIT = 1 << 0,     /* 9 */
    NUMBER_ZERO = 1 << 1,      /* 0 */
    NUMBER_POINT = 1 << 2,     /* . D */
    NUMBER_GROUP = 1 << 3,     /* , G */
    NUMBER_CURRENCY = 1 << 4,  /* L */
    NUMBER_NEAR_SIGN = 1 << 5, /* S */
    NUMBER_MINUS = 1 << 6,     /* MI */
    NUMBER_PLUS = 1 << 7,      /* PL */
    NUMBER_BRACKETS = 1 << 8,  /* PR */
    NUMBER_ROMAN = 1 << 9,     /* RN */
    NUMBER_ORDINAL = 1 << 10,  /* TH */
    NUMBER_SHIFT = 1 << 11,    /* V */
    NUMBER_EXPONENT = 1 << 12, /* EEEE */
    NUMBER_COMPACT = 1 << 13,  /* FM */
    NUMBER_IGNORED = 1 << 14,  /* B C SP */

    NUMBER_SIGN = NUMBER_MINUS | NUMBER_PLUS,                 /* SG */
    NUMBER_PLACE = NUMBER_DIGIT | NUMBER_ZERO | NUMBER_POINT, /* What shows a character of it. */
};

typedef struct NumberTemplate {
    Template template;
    unsigned patterns; /* NUMBER_ZERO only if there is one before the point. */

    /* Counts of places for digits. */
    int whole;
    int fraction;
    int shifted;    /* After V. */
    int first_zero; /* Before the first 0. */
    int last_zero;  /* Up to the last 0. */

    bool sign_trails;        /* S follows the point. */
    bool sign_follows_whole; /* S follows all the places before the point. */
} NumberTemplate;

Status number_template_parse(Bytes text, Arena *arena, NumberTemplate *number, Error *err);

static inline bool number_has(const NumberTemplate *number, unsigned patterns)
{
    return (number->patterns & patterns) != 0;
}
