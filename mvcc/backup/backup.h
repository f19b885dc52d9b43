/* mvcc/backup/backup.h: a consistent copy of a data directory.
 *
 * It is what a power cut at its start would have left, less all that recovery would not read: the
 * last checkpoint, and the log from where that needs it. Every checksum is verified on the way,
 * and damage fails with XX001. The configuration files come too.
 */
#pragma once

#include "base/file_sink.h"
#include "mvcc/engine.h"

/* Holds every commit that returned before the call. Transactions and checkpoints go on meanwhile,
 * but reuse none of the space that is being copied. An engine takes one backup at a time. */
Status backup_engine(Engine *engine, FileSink *sink, Error *err);

/* Of a directory that no engine has open, or else fails with F0001. It replays nothing, and so
 * needs no room there. */
Status backup_directory(Fs *fs, const char *path, FileSink *sink, Error *err);
