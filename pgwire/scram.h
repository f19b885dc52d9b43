/* pgwire/scram.h: the server's side of SCRAM-SHA-256 (RFC 5802 and 7677), without any I/O. */
#pragma once

#include "base/buffer.h"
#include "catalog/verifier.h"

#define SCRAM_MECHANISM "SCRAM-SHA-256"
#define SCRAM_BOUND_MECHANISM SCRAM_MECHANISM "-PLUS"

/* Set the first three members and zero the rest. */
typedef struct Scram {
    Arena *arena;
    Verifier verifier;
    Bytes end_point; /* For channel binding, which is offered unless this is empty. */

    const char *final_start; /* How the client's last message must begin, up to its nonce. */
    const char *nonce;
    Buffer transcript; /* What both sides sign. */
} Scram;

/* Each takes the client's message and makes the reply. One that is malformed is 08P01. */
Status scram_begin(Scram *scram, const char *mechanism, Bytes message, Bytes *reply, Error *err);

/* There is a reply only if the password is right. */
Status scram_finish(Scram *scram, Bytes message, bool *is_proven, Bytes *reply, Error *err);
