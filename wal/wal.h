/* wal/wal.h: an ordered log of opaque records, in a directory of its own.
 *
 * After a crash the log is an unbroken prefix of what was appended, and includes everything that
 * a wal_flush() covered. A failed write or sync stops the server: a retry could hide lost data.
 * Any thread may call these functions. wal/README.md says why this is correct.
 */
#pragma once

#include "base/file_sink.h"
#include "base/fs.h"

typedef struct Wal Wal;

/* A position between records, in bytes since the log was created. A new log ends at zero. */
typedef uint64_t Lsn;

enum {
    WAL_RECORD_BYTES_MAX = 1024 * 1024,
    WAL_SEGMENT_BYTES_DEFAULT = 16 * 1024 * 1024,
};

typedef struct WalOptions {
    Fs *fs;
    const char *directory;
    uint64_t segment_bytes;   /* Of a new log: a multiple of FS_BLOCK_BYTES, or zero for default. */
    uint64_t spare_bytes_max; /* How much discarded log to keep for reuse. */
    bool manual_upkeep;       /* No background thread: wal_flush_soon() does nothing. */
} WalOptions;

/* Makes an empty log, replacing any that is there. The caller syncs the directory's parent. */
Status wal_create(const WalOptions *options, Wal **wal, Error *err);

/* Finds the end of the log by reading on from `start`, a position that was once flushed and has
 * not been discarded. A torn tail is cut off; damage before the tail fails with XX001. All that
 * remains is durable. */
Status wal_open(const WalOptions *options, Lsn start, Wal **wal, Error *err);

/* Flushes and frees. */
void wal_close(Wal *wal);

/* Adds one record, the concatenation of `parts`, of at most WAL_RECORD_BYTES_MAX. `*end` is the
 * position after it. Usually only copies, but flushes if the buffer is full. Fails, adding nothing
 * and leaving the log usable, only if a new segment cannot be made (a full disk). */
Status wal_append(Wal *wal, const Bytes *parts, int part_count, Lsn *end, Error *err);

/* Returns once the log is durable up to `end`; one atomic load if it already is. Callers that
 * arrive together share one write and one sync. */
void wal_flush(Wal *wal, Lsn end);

/* Has the background flush all that has been appended, within some milliseconds. */
void wal_flush_soon(Wal *wal);

/* Each is one atomic load. */
Lsn wal_end(const Wal *wal);
Lsn wal_durable_end(const Wal *wal);

/* Gives up the log before `position`, which is durable and which no later wal_open() or reader
 * will start before. */
Status wal_discard_before(Wal *wal, Lsn position, Error *err);

/* Gives `sink` the files, under `folder`, of a log that wal_open() can read from `start` and that
 * ends at `end`. That stretch is durable, and is not discarded meanwhile. Fails with XX001 if a
 * record in it is damaged. */
Status wal_copy(Wal *wal, Lsn start, Lsn end, const char *folder, FileSink *sink, Error *err);

/* Reads the records from `start` to what was the durable end when it was created. For one thread;
 * several may exist at once. */
typedef struct WalReader WalReader;

typedef struct WalRecord {
    Lsn start;
    Lsn end;
    Bytes data; /* Valid until the reader's next call. */
} WalRecord;

WalReader *wal_reader_create(Wal *wal, Lsn start);
void wal_reader_destroy(WalReader *reader);
Status wal_reader_next(WalReader *reader, WalRecord *record, bool *found, Error *err);
