/* exec/func/regex.h: PostgreSQL's regular expressions, run by PCRE2.
 *
 * Patterns are translated. Where Perl's first match and POSIX's longest could differ, PCRE2's other
 * engine finds the extent of the match, and the usual one then finds the groups inside it.
 */
#pragma once

#include "exec/func/builtin.h"

typedef struct RegexFlags {
    bool ignores_case;
    bool is_global;
    bool is_literal;
    bool is_expanded;
    bool dot_stops_at_newline;
    bool anchors_at_newlines;
} RegexFlags;

/* Applies option letters to `flags`. */
Status regex_parse_flags(Bytes letters, RegexFlags *flags, Error *err);

typedef struct Regex Regex;

/* The result belongs to the call, and lasts until it asks for another pattern. */
Status regex_for_call(Call *call, Bytes pattern, RegexFlags flags, Regex **made, Error *err);

int regex_group_count(const Regex *regex);

/* Whether it matches anywhere, which is cheaper than finding where. */
Status regex_test(Regex *regex, Bytes text, bool *found, Error *err);

/* Finds the first match that starts at byte `from` or later. */
Status regex_search(Regex *regex, Bytes text, size_t from, bool *found, Error *err);

/* A group of the last match, or the whole for zero. False if it took no part. */
bool regex_group(const Regex *regex, int group, size_t *start, size_t *end);
