/* server/backup_socket.h: how `sengi backup` gets a copy from a running server.
 *
 * The server listens on a socket in its data directory, which only its own user and root can
 * reach. To the line "backup" it answers with an archive that is not compressed. It serves one
 * command at a time, and the others wait. A command that goes away or stalls ends its backup.
 */
#pragma once

#include "base/file_sink.h"
#include "exec/session/instance.h"

typedef struct BackupSocket BackupSocket;

/* Serves backups of an open instance from a thread. If it cannot, the server is still of use: it
 * logs why, and returns NULL. */
BackupSocket *backup_socket_open(Instance *instance, const char *directory);

/* Breaks off any backup. Takes NULL too. */
void backup_socket_close(BackupSocket *server);

/* The command's end. Gives `sink` a backup, unless no server is listening. */
Status backup_socket_fetch(const char *directory, FileSink *sink, bool *has_server, Error *err);
