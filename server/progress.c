#include "server/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "server/interruption.h"

#define TERMINAL_PAUSE (100 * MICROSECONDS_PER_MILLISECOND)
#define LOG_PAUSE (10 * MICROSECONDS_PER_SECOND)
#define CLEAR_LINE "\r\033[K"

SizeText size_text(uint64_t bytes)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    double number = (double)bytes / 1024;
    size_t unit = 0;
    for (; number >= 1024 && unit + 1 < COUNT_OF(units); unit++)
        number /= 1024;
    SizeText size;
    snprintf(size.text, sizeof size.text, "%.1f %s", number, units[unit]);
    return size;
}

static void show(Progress *progress)
{
    int64_t now = clock_steady();
    if (progress->activity == NULL || progress->total == 0 || now < progress->due)
        return;
    bool is_terminal = progress->has_line = progress->is_terminal;
    progress->due = now + (is_terminal ? TERMINAL_PAUSE : LOG_PAUSE);
    uint64_t done = MIN(progress->done, progress->total);
    fprintf(stderr, "%s%s: %s of %s (%d%%)%s", is_terminal ? CLEAR_LINE : "", progress->activity,
            size_text(done).text, size_text(progress->total).text,
            (int)(100 * (double)done / (double)progress->total), is_terminal ? "" : "\n");
}

static Status take(FileSink *sink, Piece piece, Error *err)
{
    Progress *progress = (Progress *)sink;
    TRY(interruption_check(err));
    if (piece.kind == PIECE_TIME)
        progress->backup_time = (int64_t)piece.number;
    else if (piece.kind == PIECE_TOTAL)
        progress->total = piece.number;
    else if (piece.kind == PIECE_BYTES)
        progress->done += piece.data.length;
    show(progress);
    return progress->next != NULL ? progress->next->take(progress->next, piece, err) : STATUS_OK;
}

Progress progress_make(const char *activity, FileSink *next)
{
    return (Progress){{take}, next, activity, .is_terminal = isatty(STDERR_FILENO)};
}

void progress_end(Progress *progress)
{
    if (progress->has_line)
        fputs(CLEAR_LINE, stderr);
    progress->has_line = false;
}
