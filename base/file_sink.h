/* base/file_sink.h: a set of files, handed over piece by piece.
 *
 * The pieces come in this order: the time, the total, each file followed by its bytes, and the end.
 * What is never given of a file is zeros. Without the end, the set is incomplete.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* The numbers are stored in backups. */
typedef enum PieceKind {
    PIECE_TIME = 1,  /* `number` is the wall clock when the files were as they are given. */
    PIECE_TOTAL = 2, /* About `number` bytes are to come. */
    PIECE_FILE = 3,  /* `data` is a relative path; `number` bytes must be set aside for it. */
    PIECE_BYTES = 4, /* `data` belongs at offset `number` of the latest file. */
    PIECE_END = 5,
} PieceKind;

typedef struct Piece {
    PieceKind kind;
    uint64_t number;
    Bytes data; /* Valid during the call. */
} Piece;

enum {
    PIECE_BYTES_MAX = 64 * 1024
};

/* The first member of each implementation's own structure. */
typedef struct FileSink {
    Status (*take)(struct FileSink *sink, Piece piece, Error *err);
} FileSink;

static inline Status sink_put(FileSink *sink, PieceKind kind, uint64_t number, Bytes data,
                              Error *err)
{
    return sink->take(sink, (Piece){kind, number, data}, err);
}
