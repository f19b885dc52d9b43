/* tests/runner/outcome.h: what a step did, in the lines that a .test file expects. */
#pragma once

#include <libpq-fe.h>

#include "base/list.h"

/* Holds only the optional kinds of line that `expected` has too. */
typedef struct Outcome {
    const StringList *expected;
    StringList lines;
    Arena *arena;
} Outcome;

Outcome outcome_make(const StringList *expected, Arena *arena);

/* Whether an expected line starts with this word. */
bool outcome_expects(const Outcome *outcome, const char *word);

void outcome_add_word(Outcome *outcome, const char *word);
void outcome_add_result(Outcome *outcome, PGresult *result);
void outcome_add_copied(Outcome *outcome, Bytes line);

/* The line for a notice. A statement that blocks may send one before its outcome is due. */
const char *outcome_notice_line(const PGresult *notice, Arena *arena);
void outcome_add_notice(Outcome *outcome, const char *line);

bool outcome_is_as_expected(const Outcome *outcome);
