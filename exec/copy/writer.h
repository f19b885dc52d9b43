/* exec/copy/writer.h: sends rows to the client as the data of COPY TO. */
#pragma once

#include "exec/client.h"
#include "exec/copy/format.h"

typedef struct CopyWriter {
    Client *client;
    const CopyFormat *format;
    const RowShape *shape;
    const Environment *environment;
    bool is_special[256]; /* The bytes that call for an escape, or for quotes. */
    Buffer line;
    Buffer scratch;
    Converter converter;
} CopyWriter;

/* The first four members are the caller's to set, and the rest zero. The writer needs
 * copy_writer_release() even if this fails. */
Status copy_writer_start(CopyWriter *writer, Error *err);
Status copy_writer_put(CopyWriter *writer, const Value *row, Error *err);
Status copy_writer_finish(CopyWriter *writer, Error *err);
void copy_writer_release(CopyWriter *writer);
