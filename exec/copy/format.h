/* exec/copy/format.h: the options of a COPY, checked and with their defaults filled in. */
#pragma once

#include "base/encoding.h"
#include "exec/parse/ast.h"

typedef enum CopyKind {
    COPY_TEXT,
    COPY_CSV,
    COPY_BINARY,
} CopyKind;

typedef enum CopyHeader {
    HEADER_NONE,
    HEADER_PRESENT,
    HEADER_MATCH,
} CopyHeader;

/* What the FORCE_ options ask for one column. */
typedef struct CopyForcing {
    bool quote;
    bool not_null;
    bool null;
} CopyForcing;

typedef struct CopyFormat {
    CopyKind kind;
    CopyHeader header;
    bool freezes;
    uint8_t delimiter;
    uint8_t quote;
    uint8_t escape;
    Bytes null;
    const Encoding *encoding; /* NULL if the text needs no conversion. */
    StringList names;         /* Of the columns. */
    CopyForcing *forcing;     /* One for each column. */
} CopyFormat;

/* How the binary format starts. */
#define COPY_SIGNATURE bytes_make("PGCOPY\n\377\r\n", 11)

/* `names` are the columns copied, and `table` is NULL for a query. `client_encoding` is NULL if the
 * client's text needs no conversion. */
Status copy_format_make(const AstCopy *copy, const Relation *table, StringList names,
                        const Encoding *client_encoding, Arena *arena, CopyFormat *format,
                        Error *err);

/* The position of a column that COPY may name. */
Status copy_find_column(const Relation *table, const char *name, int *column, Error *err);
