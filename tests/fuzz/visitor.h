/* tests/fuzz/visitor.h: a session, with a client that checks what it is sent.
 *
 * The first rows of each query must pass laws_check(), and every message must be UTF-8.
 */
#pragma once

#include "exec/session/session.h"

typedef struct Visitor {
    Client client;
    Session *session;
    bool is_ended; /* By a fatal error. */
    int row_count;

    Bytes to_copy;      /* For COPY FROM, */
    size_t piece_bytes; /* in pieces this long. */
    Buffer copied;      /* From the last COPY TO. */
} Visitor;

/* Begins a transaction block. */
void visitor_open(Visitor *visitor, Instance *instance);
void visitor_close(Visitor *visitor);

/* A failure inside a block undoes only this query. */
Status visitor_query(Visitor *visitor, Bytes sql, Error *err);
