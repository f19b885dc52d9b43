/* server/pipe.h: a stream over a descriptor that blocks: a pipe, a socket, a device. */
#pragma once

#include "mvcc/backup/archive.h"

typedef struct Pipe {
    Stream stream;
    int descriptor;
    bool is_broken; /* It has failed, or has nothing more to read. */
} Pipe;

/* The descriptor and the name remain the caller's. */
Pipe pipe_make(int descriptor, const char *name);

/* Makes what was written durable, if the descriptor leads to something that can be synced. */
Status pipe_sync(const Pipe *pipe, Error *err);
