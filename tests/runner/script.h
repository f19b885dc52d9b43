/* tests/runner/script.h: a .test file, as tests/README.md describes it. */
#pragma once

#include "base/list.h"

typedef struct Step {
    int line;
    const char *preamble; /* The file's text from the last step's outcome up to this one's. */
    const char *connection;
    const char *sql;  /* NULL to await the statement that blocked. */
    const char *data; /* For COPY FROM STDIN; or NULL. */
    StringList expected;
} Step;

typedef struct Script {
    LIST(Step) steps;
    const char *ending; /* What follows the last outcome. */
} Script;

/* On failure, the error's position is a line number. */
Status script_parse(const char *text, Arena *arena, Script *script, Error *err);

/* The file's text, with the steps' present expectations. */
Bytes script_text(const Script *script, Arena *arena);

/* Whether the line would not be read as part of an outcome. */
bool script_ends_outcome(const char *line);
