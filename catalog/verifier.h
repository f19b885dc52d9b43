/* catalog/verifier.h: what is kept of a password, which is a SCRAM-SHA-256 verifier (RFC 5803).
 *
 * Its text is  SCRAM-SHA-256$<iterations>:<salt>$<stored key>:<server key>  with bytes in base 64.
 */
#pragma once

#include "base/arena.h"

enum {
    VERIFIER_KEY_BYTES = 32,
    VERIFIER_SALT_BYTES = 16, /* Of those made here. */
    VERIFIER_SALT_BYTES_MAX = 96,
    VERIFIER_ITERATIONS = 4096,
};

typedef struct Verifier {
    int iterations;
    size_t salt_length;
    uint8_t salt[VERIFIER_SALT_BYTES_MAX];
    uint8_t stored_key[VERIFIER_KEY_BYTES];
    uint8_t server_key[VERIFIER_KEY_BYTES];
} Verifier;

/* With a new random salt. */
Status verifier_make(const char *password, Verifier *verifier, Error *err);

/* False if `text` is not a verifier. */
bool verifier_parse(const char *text, Verifier *verifier);
const char *verifier_text(const Verifier *verifier, Arena *arena);

/* Bytes as verifiers and SCRAM's messages spell them. */
const char *verifier_base64(Arena *arena, const uint8_t *bytes, size_t length);
