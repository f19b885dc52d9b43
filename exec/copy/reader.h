/* exec/copy/reader.h: cuts the data of COPY FROM into rows and fields.
 *
 * It holds one row and one of the client's pieces at a time, however long the data is.
 */
#pragma once

#include "exec/copy/format.h"
#include "exec/copy/input.h"

typedef enum LineEnding {
    ENDING_UNKNOWN,
    ENDING_LF,
    ENDING_CR,
    ENDING_CRLF,
} LineEnding;

typedef struct CopyReader {
    CopyInput input;
    const CopyFormat *format;
    bool is_finished;  /* The data's end marker has been read. */
    LineEnding ending; /* The first line decides. */
    bool stops[256];   /* The bytes that the search for a line's end must look at. */

    /* For errors. `line` has no data unless a whole, valid line is at hand. */
    uint64_t line_number;
    Bytes line;
} CopyReader;

/* Reads up to the first row. The reader needs copy_reader_release() even if this fails. */
Status copy_reader_start(CopyReader *reader, Client *client, const CopyFormat *format, Arena *arena,
                         Error *err);

/* Gives each column's text or binary form as a Value, valid until the next call or until `arena` is
 * reset. By the time it is `*done`, the client has sent all. */
Status copy_reader_next(CopyReader *reader, Arena *arena, Value *fields, bool *done, Error *err);

void copy_reader_release(CopyReader *reader);
