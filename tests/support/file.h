/* tests/support/file.h: whole files at a time. A failure fails the running test. */
#pragma once

#include "base/arena.h"

/* With a terminator added. */
char *file_read(const char *path, Arena *arena);
void file_write(const char *path, Bytes contents);
