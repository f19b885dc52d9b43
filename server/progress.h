/* server/progress.h: a sink that says on standard error how far a copy has come.
 *
 * On a terminal it keeps one line up to date. Elsewhere it writes a line at the start and then
 * every few seconds. It also ends the copy when the command is interrupted.
 */
#pragma once

#include "base/file_sink.h"

typedef struct Progress {
    FileSink sink;
    FileSink *next;       /* Is given every piece, unless it is NULL. */
    const char *activity; /* NULL to say nothing. */
    bool is_terminal;
    bool has_line; /* On the terminal. */
    int64_t due;
    int64_t backup_time;
    uint64_t total;
    uint64_t done;
} Progress;

Progress progress_make(const char *activity, FileSink *next);

/* Clears the terminal's line, for whatever is said next. */
void progress_end(Progress *progress);

typedef struct SizeText {
    char text[32];
} SizeText;

/* Such as "1.5 GB". */
SizeText size_text(uint64_t bytes);
