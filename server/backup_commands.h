/* server/backup_commands.h: `sengi backup`, `sengi restore` and `sengi verify`.
 *
 * They report on standard error only, since the archive may be on standard output.
 */
#pragma once

#include "server/command_line.h"

Status command_backup(const CommandLine *command, Error *err);
Status command_restore(const CommandLine *command, Error *err);
Status command_verify(const CommandLine *command, Error *err);
