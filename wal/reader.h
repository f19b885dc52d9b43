/* wal/reader.h: reading segments back. Private to wal/. */
#pragma once

#include "wal/segments.h"

/* Reads the records from `start` to `end`, which must all be there. The frame of each lies just
 * before its data. */
WalReader *wal_reader_create_range(Segments *segments, Lsn start, Lsn end);

/* Finds where the log ends, makes it durable up to there, and erases what a torn write may have
 * left beyond. The bytes of the last, partial block are copied to `last_block`. */
Status wal_recover_tail(Segments *segments, Lsn start, Lsn *end, uint8_t *last_block, Error *err);
