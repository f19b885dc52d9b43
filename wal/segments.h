/* wal/segments.h: the files that hold the log. Private to wal/.
 *
 * Segment N holds the positions from N * capacity, after one block of header. The segments that
 * exist have consecutive numbers; those past the end of the log are spares with stale contents.
 * Any thread may call these functions.
 */
#pragma once

#include <pthread.h>

#include "wal/wal.h"

enum {
    SEGMENT_HEADER_BYTES = FS_BLOCK_BYTES
};

typedef struct Segments {
    Fs *fs;
    char *directory;
    uint64_t capacity;
    uint64_t salt;
    uint64_t spare_count_max;

    pthread_mutex_t mutex; /* Guards the two numbers below, and the directory. */
    uint64_t first;
    uint64_t limit;
} Segments;

/* After either, call segments_close(), even on failure. */
Status segments_create(Segments *segments, const WalOptions *options, Error *err);
Status segments_open(Segments *segments, const WalOptions *options, Lsn start, Error *err);
void segments_close(Segments *segments);

/* Every position below this has a file. */
Lsn segments_end(Segments *segments);

/* Makes segment `number` if it is the first that does not exist, and says so in `*is_new`. */
Status segments_ensure(Segments *segments, uint64_t number, bool *is_new, Error *err);

Status segments_open_file(const Segments *segments, uint64_t number, int flags, File **file,
                          Error *err);

/* Turns the segments before `position` into spares, or removes them. The log ends at `end`. */
Status segments_discard(Segments *segments, Lsn position, Lsn end, Error *err);

/* Starts, in `sink` and under `folder`, the segment that a log which ends at `end` ends in. */
Status segments_begin_copy(const Segments *segments, Lsn end, const char *folder, FileSink *sink,
                           Error *err);

static inline uint64_t segments_offset_of(const Segments *segments, Lsn position)
{
    return SEGMENT_HEADER_BYTES + position % segments->capacity;
}

/* Raises XX001, naming the file and the offset. */
Status segments_report_damage(const Segments *segments, Lsn position, Error *err);

/* For the result of a write or sync after which only recovery can tell what the disk holds. */
void stop_on_failure(Status status, const Error *err);
