/* exec/session/config_file.h: reads a file in the format of postgresql.conf. */
#pragma once

#include "exec/session/settings.h"

/* Sets what the file and those that it includes say, as SOURCE_FILE. A failure names the line, and
 * leaves some of them set. */
Status config_file_read(const char *path, bool is_optional, Settings *settings, Error *err);
