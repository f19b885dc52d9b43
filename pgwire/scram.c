#include "pgwire/scram.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include "types/text.h"

enum {
    NONCE_BYTES = 18,
    PROOF_TEXT_BYTES = (VERIFIER_KEY_BYTES + 2) / 3 * 4,
};

static Status malformed(const char *why, Error *err)
{
    error_set(err, SQLSTATE_PROTOCOL_VIOLATION, "malformed SCRAM message");
    error_detail(err, "%s", why);
    return STATUS_ERROR;
}

static bool accept_exactly(Bytes *text, const char *prefix)
{
    if (!bytes_has_prefix(*text, bytes_from_string(prefix)))
        return false;
    text_take(text, strlen(prefix));
    return true;
}

static bool is_nonce_character(int c)
{
    return c > ' ' && c <= '~' && c != ',';
}

/* Reads the header, which says whether the client binds the channel, and which it must repeat. */
static Status read_header(Scram *scram, const char *mechanism, Bytes *message, Error *err)
{
    bool is_offered = scram->end_point.length > 0;
    bool is_bound = is_offered && string_equal(mechanism, SCRAM_BOUND_MECHANISM);
    if (!is_bound && !string_equal(mechanism, SCRAM_MECHANISM))
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "client selected an invalid SASL authentication mechanism");
    bool saw_no_offer = !is_bound && text_peek(*message) == 'y';
    if (saw_no_offer && is_offered) { /* So someone in the middle removed it. */
        error_set(err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
                  "SCRAM channel binding negotiation error");
        error_detail(err, "The server offered channel binding, and the client did not see that.");
        return STATUS_ERROR;
    }
    const char *header = is_bound ? "p=tls-server-end-point,," : saw_no_offer ? "y,," : "n,,";
    if (!accept_exactly(message, header))
        return malformed("Its header does not suit the mechanism, or names an identity.", err);

    Buffer binding = buffer_in(scram->arena);
    buffer_append_string(&binding, header);
    buffer_append(&binding, is_bound ? scram->end_point : (Bytes){0});
    scram->final_start = arena_format(scram->arena, "c=%s,",
                                      verifier_base64(scram->arena, binding.data, binding.length));
    return STATUS_OK;
}

Status scram_begin(Scram *scram, const char *mechanism, Bytes message, Bytes *reply, Error *err)
{
    Arena *arena = scram->arena;
    TRY(read_header(scram, mechanism, &message, err));
    scram->transcript = buffer_in(arena);
    buffer_append(&scram->transcript, message);

    if (!accept_exactly(&message, "n="))
        return malformed("Expected a user name.", err);
    text_take_until(&message, ','); /* The start-up packet's is the one that counts. */
    bool has_nonce = accept_exactly(&message, ",r=");
    Bytes theirs = text_take_while(&message, is_nonce_character);
    if (!has_nonce || theirs.length == 0 || (message.length > 0 && text_peek(message) != ','))
        return malformed("Expected a nonce.", err);

    uint8_t ours[NONCE_BYTES];
    if (RAND_bytes(ours, sizeof ours) != 1)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not generate random nonce");
    const Verifier *verifier = &scram->verifier;
    scram->nonce = arena_format(arena, "r=%.*s%s,", BYTES_FORMAT(theirs),
                                verifier_base64(arena, ours, sizeof ours));
    *reply = bytes_from_string(arena_format(
        arena, "%ss=%s,i=%d", scram->nonce,
        verifier_base64(arena, verifier->salt, verifier->salt_length), verifier->iterations));
    buffer_format(&scram->transcript, ",%.*s,", BYTES_FORMAT(*reply));
    return STATUS_OK;
}

static Status sign(const Scram *scram, const uint8_t *key, uint8_t *signature, Error *err)
{
    if (HMAC(EVP_sha256(), key, VERIFIER_KEY_BYTES, scram->transcript.data,
             scram->transcript.length, signature, NULL) == NULL)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not calculate a SCRAM signature");
    return STATUS_OK;
}

/* The proof is the client's key, masked by a signature; and the stored key is that key's hash. */
static Status check_proof(const Scram *scram, const uint8_t *proof, bool *is_proven, Error *err)
{
    uint8_t key[VERIFIER_KEY_BYTES];
    uint8_t hash[VERIFIER_KEY_BYTES];
    TRY(sign(scram, scram->verifier.stored_key, key, err));
    for (size_t i = 0; i < sizeof key; i++)
        key[i] ^= proof[i];
    *is_proven = SHA256(key, sizeof key, hash) != NULL &&
                 CRYPTO_memcmp(hash, scram->verifier.stored_key, sizeof hash) == 0;
    OPENSSL_cleanse(key, sizeof key);
    return STATUS_OK;
}

Status scram_finish(Scram *scram, Bytes message, bool *is_proven, Bytes *reply, Error *err)
{
    Bytes rest = message;
    if (!accept_exactly(&rest, scram->final_start))
        return error_raise(err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
                           "SCRAM channel binding check failed");
    if (!accept_exactly(&rest, scram->nonce))
        return malformed("The nonce does not match.", err);

    /* The proof comes last, after any extensions. */
    size_t signed_length = message.length - MIN(message.length, strlen(",p=") + PROOF_TEXT_BYTES);
    rest = bytes_skip(message, signed_length);
    uint8_t proof[PROOF_TEXT_BYTES];
    if (!accept_exactly(&rest, ",p=") || rest.length != PROOF_TEXT_BYTES ||
        EVP_DecodeBlock(proof, rest.data, PROOF_TEXT_BYTES) < VERIFIER_KEY_BYTES)
        return malformed("Expected a proof.", err);
    buffer_append(&scram->transcript, bytes_make(message.data, signed_length));
    TRY(check_proof(scram, proof, is_proven, err));
    if (!*is_proven)
        return STATUS_OK;

    uint8_t signature[VERIFIER_KEY_BYTES];
    TRY(sign(scram, scram->verifier.server_key, signature, err));
    *reply = bytes_from_string(arena_format(
        scram->arena, "v=%s", verifier_base64(scram->arena, signature, sizeof signature)));
    return STATUS_OK;
}
