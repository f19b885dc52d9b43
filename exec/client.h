/* exec/client.h: where a session's results go, and where the data for COPY comes from.
 *
 * The protocol layer embeds a Client in its connection. Arguments last only for the call. A
 * callback that fails fails the statement; if the connection is lost, its error is SEVERITY_FATAL.
 */
#pragma once

#include "base/transcoder.h"
#include "types/type.h"

typedef struct ResultColumn {
    const char *name;
    const Type *type; /* Never a domain, nor `unknown`. */
    int32_t typmod;
    Oid origin_relation;   /* If it is a table's column; otherwise both are zero. */
    int16_t origin_number; /* As in pg_attribute. */
} ResultColumn;

typedef struct RowShape {
    const ResultColumn *columns;
    int count;
    const bool *is_binary; /* One for each column, or NULL if all go as text. */
} RowShape;

typedef struct Client Client;

struct Client {
    /* Comes before the rows of each statement of a simple query that returns rows. */
    Status (*describe)(Client *client, const RowShape *shape, Error *err);
    Status (*row)(Client *client, const RowShape *shape, const Value *row,
                  const Environment *environment, Error *err);

    /* A statement has ended: "INSERT 0 1". The tag is empty if the query held no statement. */
    void (*complete)(Client *client, Bytes tag);
    void (*notice)(Client *client, const Error *notice);

    /* COPY FROM STDIN. The pieces are cut anywhere, and each lasts until the next read. The session
     * reads until `*done`, unless the statement fails. */
    Status (*copy_in_begin)(Client *client, bool is_binary, int column_count, Error *err);
    Status (*copy_in_read)(Client *client, Bytes *piece, bool *done, Error *err);

    /* COPY TO STDOUT, a row at a time. There is no end if the statement fails. */
    Status (*copy_out_begin)(Client *client, bool is_binary, int column_count, Error *err);
    Status (*copy_out_write)(Client *client, Bytes row, Error *err);
    void (*copy_out_end)(Client *client);

    /* Asked about once a second while the session waits. Must not block. */
    bool (*is_gone)(Client *client);

    /* Called by another thread once the session has been told to end, and never after
     * session_close() has returned: makes its thread stop waiting for the client. */
    void (*wake)(Client *client);

    /* The session keeps this at `client_encoding`, and converts arguments and COPY's data. The
     * protocol layer converts the rest. */
    Transcoder transcoder;
};

/* Whether a value's binary form is text, and so is in the client's encoding. Fails with 0A000 if it
 * has text among other things. Only for a client whose text needs converting. */
Status client_binary_is_text(const Type *type, bool *is_text, Error *err);
