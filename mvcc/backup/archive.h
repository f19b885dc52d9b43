/* mvcc/backup/archive.h: the pieces of a backup, as one checksummed and compressed stream. */
#pragma once

#include "base/buffer.h"
#include "base/file_sink.h"

enum {
    ARCHIVE_FORMAT_VERSION = 1
};

/* Where an archive goes or comes from. The first member of each implementation's own structure. */
typedef struct Stream {
    const char *name; /* For messages, with any quotes that it needs. */

    /* Reads fewer than `size` bytes only at the end. */
    Status (*read)(struct Stream *stream, void *target, size_t size, size_t *count, Error *err);
    Status (*write)(struct Stream *stream, Bytes data, Error *err);
} Stream;

/* The archive is complete once its sink has taken the end. */
typedef struct ArchiveWriter {
    FileSink sink;
    Stream *stream;
    struct ZSTD_CCtx_s *compressor; /* Or NULL. */
    uint64_t length;                /* Written so far. */
    uint64_t checksum;              /* Of the last block. */
    Buffer pieces;
    Buffer block;
} ArchiveWriter;

ArchiveWriter archive_writer_make(Stream *stream, bool compresses);
void archive_writer_release(ArchiveWriter *writer);

/* Ends the archive with `failure`, for its reader to raise. */
Status archive_writer_fail(ArchiveWriter *writer, const Error *failure, Error *err);

/* Gives `sink` each piece once it is verified, and the end only if nothing follows it. An archive
 * that is cut short or altered fails with XX001, and one of a newer format with 0A000. */
Status archive_read(Stream *stream, FileSink *sink, Error *err);

/* Reads the first bytes, and says whether the stream is empty or starts as an archive does. */
Status archive_recognise(Stream *stream, bool *is_archive, Error *err);
