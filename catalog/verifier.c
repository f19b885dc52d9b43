#include "catalog/verifier.h"

#include <limits.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <stringprep.h>

#define VERIFIER_PREFIX "SCRAM-SHA-256$"

enum {
    PREPARED_BYTES_MAX = 8192 /* Preparing takes quadratic time. */
};

/* SASLprep (RFC 4013), for free(). NULL where it refuses: clients then use the bytes as they are.
 */
static char *prepare(const char *password)
{
    char *prepared = NULL;
    if (strlen(password) > PREPARED_BYTES_MAX ||
        stringprep_profile(password, &prepared, "SASLprep", STRINGPREP_NO_UNASSIGNED) !=
            STRINGPREP_OK)
        return NULL;
    if (prepared[0] != '\0')
        return prepared;
    free(prepared);
    return NULL;
}

static bool sign(const uint8_t *key, const char *message, uint8_t *signature)
{
    return HMAC(EVP_sha256(), key, VERIFIER_KEY_BYTES, (const uint8_t *)message, strlen(message),
                signature, NULL) != NULL;
}

static bool derive_keys(Verifier *verifier, const char *password)
{
    char *prepared = prepare(password);
    uint8_t salted[VERIFIER_KEY_BYTES];
    uint8_t client_key[VERIFIER_KEY_BYTES];
    bool is_done = PKCS5_PBKDF2_HMAC(prepared != NULL ? prepared : password, -1, verifier->salt,
                                     (int)verifier->salt_length, verifier->iterations, EVP_sha256(),
                                     sizeof salted, salted) == 1 &&
                   sign(salted, "Client Key", client_key) &&
                   sign(salted, "Server Key", verifier->server_key) &&
                   SHA256(client_key, sizeof client_key, verifier->stored_key) != NULL;
    OPENSSL_cleanse(salted, sizeof salted);
    OPENSSL_cleanse(client_key, sizeof client_key);
    free(prepared);
    return is_done;
}

Status verifier_make(const char *password, Verifier *verifier, Error *err)
{
    *verifier = (Verifier){VERIFIER_ITERATIONS, .salt_length = VERIFIER_SALT_BYTES};
    if (RAND_bytes(verifier->salt, VERIFIER_SALT_BYTES) != 1 || !derive_keys(verifier, password))
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not make a password verifier");
    return STATUS_OK;
}

/* Decodes up to `end`, and moves past it. Gives the length, or zero if it is no good. */
static size_t take_base64(const char **text, char end, uint8_t *bytes, size_t capacity)
{
    uint8_t decoded[VERIFIER_SALT_BYTES_MAX];
    const char *start = *text;
    const char *stop = strchr(start, end);
    if (stop == NULL || stop - start < 4 || (size_t)(stop - start) > sizeof decoded / 3 * 4)
        return 0;
    int length = EVP_DecodeBlock(decoded, (const uint8_t *)start, (int)(stop - start));
    length -= (stop[-1] == '=') + (stop[-2] == '=');
    if (length <= 0 || (size_t)length > capacity)
        return 0;
    memcpy(bytes, decoded, length);
    *text = stop + 1;
    return length;
}

bool verifier_parse(const char *text, Verifier *verifier)
{
    if (!bytes_has_prefix(bytes_from_string(text), bytes_from_string(VERIFIER_PREFIX)))
        return false;
    char *end;
    long iterations = strtol(text + strlen(VERIFIER_PREFIX), &end, 10);
    if (*end != ':' || iterations < 1 || iterations > INT_MAX)
        return false;
    verifier->iterations = (int)iterations;
    text = end + 1;
    verifier->salt_length = take_base64(&text, '$', verifier->salt, sizeof verifier->salt);
    return verifier->salt_length > 0 &&
           take_base64(&text, ':', verifier->stored_key, VERIFIER_KEY_BYTES) ==
               VERIFIER_KEY_BYTES &&
           take_base64(&text, '\0', verifier->server_key, VERIFIER_KEY_BYTES) == VERIFIER_KEY_BYTES;
}

const char *verifier_base64(Arena *arena, const uint8_t *bytes, size_t length)
{
    uint8_t *text = arena_allocate(arena, (length + 2) / 3 * 4 + 1);
    EVP_EncodeBlock(text, bytes, (int)length);
    return (const char *)text;
}

const char *verifier_text(const Verifier *verifier, Arena *arena)
{
    return arena_format(arena, VERIFIER_PREFIX "%d:%s$%s:%s", verifier->iterations,
                        verifier_base64(arena, verifier->salt, verifier->salt_length),
                        verifier_base64(arena, verifier->stored_key, VERIFIER_KEY_BYTES),
                        verifier_base64(arena, verifier->server_key, VERIFIER_KEY_BYTES));
}
