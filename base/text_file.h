/* base/text_file.h: the small files that an operator writes. */
#pragma once

#include "base/arena.h"

/* Gives a terminated string without any byte-order mark. A missing file is 58P01. */
Status text_file_read(const char *path, Arena *arena, char **text, Error *err);

/* `path` as it is if it is absolute, and otherwise under `directory`. */
const char *path_under(const char *directory, const char *path, Arena *arena);

/* Says in the error's message where its cause is. Returns STATUS_ERROR. */
Status text_file_blame(const char *path, int line, Error *err);
