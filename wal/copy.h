/* wal/copy.h: copying a stretch of the log, for a backup. Private to wal/. */
#pragma once

#include "wal/segments.h"

/* As wal_copy(). */
Status wal_copy_segments(Segments *segments, Lsn start, Lsn end, const char *folder, FileSink *sink,
                         Error *err);
