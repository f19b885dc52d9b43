/* tests/support/wire.h: a client that speaks the protocol by hand, and need not speak it well. */
#pragma once

#include "base/buffer.h"
#include "tests/support/server.h"

enum {
    WIRE_PROTOCOL_3_0 = 3 << 16,
    WIRE_CANCEL_REQUEST = 1234 << 16 | 5678,
    WIRE_SSL_REQUEST = 1234 << 16 | 5679,
    WIRE_GSS_REQUEST = 1234 << 16 | 5680,
};

typedef struct Wire {
    int socket;
    Buffer output; /* Sent by wire_flush(), and before each read. */
    Buffer body;   /* Of the message read last. */
    int backend;
    int secret;
} Wire;

/* Connects and says nothing; or goes on through start-up until the server is ready. */
Wire wire_open(const TestServer *server);
Wire wire_log_in(const TestServer *server);
void wire_close(Wire *wire);

/* Queues a message, or with `type` zero a start-up packet. Each letter of `fields` takes one
 * argument: b, h and i an int of 8, 16 and 32 bits; s a string to terminate; r one not to; and v
 * one to put its length before. */
void wire_put(Wire *wire, char type, const char *fields, ...);

/* Parse, Bind and Execute of the unnamed statement and portal. */
void wire_put_statement(Wire *wire, const char *sql);

void wire_flush(Wire *wire);

/* Both return -1 if the server has hung up. The second returns the message's type. */
int wire_read_byte(Wire *wire);
int wire_read(Wire *wire);

/* Reads messages and compares them with a list such as "1; 2; T(a:23); D(5); C(SELECT 1); Z(I)".
 * An error is "E(42601)", and a hang-up is "end". ParameterStatus is skipped unless it is expected.
 */
void wire_expect(Wire *wire, const char *expected);

/* Sends a simple query, and expects. */
void wire_query(Wire *wire, const char *sql, const char *expected);
