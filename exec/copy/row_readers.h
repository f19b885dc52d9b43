/* exec/copy/row_readers.h: each format's part of copy_reader_start() and copy_reader_next(). */
#pragma once

#include "exec/copy/reader.h"

#define COPY_MALFORMED(err, ...) error_raise((err), SQLSTATE_BAD_COPY_FILE_FORMAT, __VA_ARGS__)

/* For CSV too. */
Status text_reader_start(CopyReader *reader, Arena *arena, Error *err);
Status text_reader_next(CopyReader *reader, Arena *arena, Value *fields, bool *done, Error *err);

Status binary_reader_start(CopyReader *reader, Error *err);
Status binary_reader_next(CopyReader *reader, Value *fields, bool *done, Error *err);
