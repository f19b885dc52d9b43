#include "pgwire/tls.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"

enum {
    READ_BYTES_MIN = 4096
};

struct Tls {
    SSL *ssl;
    Buffer sealed;
    bool has_ended;
};

/* The first of this thread's errors, which is the cause of the rest. */
static const char *take_reason(void)
{
    unsigned long code = ERR_get_error();
    ERR_clear_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
    return reason != NULL ? reason : "unknown reason";
}

static Status check_key_is_private(const char *path, Error *err)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return error_raise_errno(err, errno, "could not access private key file \"%s\"", path);
    bool is_roots = status.st_uid == 0 && geteuid() != 0;
    if ((status.st_mode & (S_IRWXG | S_IRWXO) & ~(is_roots ? S_IRGRP : 0)) == 0)
        return STATUS_OK;
    error_set(err, SQLSTATE_CONFIG_FILE_ERROR, "private key file \"%s\" has group or world access",
              path);
    error_hint(err, "Give it mode 0600, or 0640 if root owns it.");
    return STATUS_ERROR;
}

static Status configure(TlsContext *context, Instance *instance, Arena *arena, Error *err)
{
    static const int versions[] = {TLS1_2_VERSION, TLS1_3_VERSION};
    SSL_CTX_set_min_proto_version(
        context, versions[instance_setting_number(instance, "ssl_min_protocol_version")]);
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION |
                                     SSL_OP_CIPHER_SERVER_PREFERENCE);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_default_passwd_cb_userdata(context, ""); /* Or it would ask at the terminal. */
    if (SSL_CTX_set_cipher_list(context, instance_setting_text(instance, "ssl_ciphers")) != 1)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR, "could not set the cipher list: %s",
                           take_reason());

    const char *certificate = instance_setting_path(instance, "ssl_cert_file", arena);
    if (SSL_CTX_use_certificate_chain_file(context, certificate) != 1)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR,
                           "could not load server certificate file \"%s\": %s", certificate,
                           take_reason());
    const char *key = instance_setting_path(instance, "ssl_key_file", arena);
    TRY(check_key_is_private(key, err));
    if (SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM) == 1 &&
        SSL_CTX_check_private_key(context) == 1)
        return STATUS_OK;
    error_set(err, SQLSTATE_CONFIG_FILE_ERROR, "could not load private key file \"%s\": %s", key,
              take_reason());
    error_hint(err, "It must be the certificate's key, in PEM form and without a passphrase.");
    return STATUS_ERROR;
}

Status tls_context_load(Instance *instance, Arena *arena, TlsContext **context, Error *err)
{
    *context = NULL;
    if (!instance_setting_number(instance, "ssl"))
        return STATUS_OK;
    TlsContext *made = SSL_CTX_new(TLS_server_method());
    if (made == NULL)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not create SSL context: %s",
                           take_reason());
    if (configure(made, instance, arena, err) != STATUS_OK) {
        SSL_CTX_free(made);
        return STATUS_ERROR;
    }
    *context = made;
    return STATUS_OK;
}

void tls_context_release(TlsContext *context)
{
    SSL_CTX_free(context);
}

Tls *tls_create(TlsContext *context)
{
    Tls *tls = MEMORY_NEW(Tls);
    BIO *input = BIO_new(BIO_s_mem());
    BIO *output = BIO_new(BIO_s_mem());
    tls->ssl = SSL_new(context);
    ASSERT(tls->ssl != NULL && input != NULL && output != NULL); /* Allocation does not fail. */
    SSL_set_bio(tls->ssl, input, output);
    SSL_set_accept_state(tls->ssl);
    return tls;
}

void tls_destroy(Tls *tls)
{
    SSL_free(tls->ssl);
    buffer_release(&tls->sealed);
    memory_free(tls);
}

bool tls_unseal(Tls *tls, Bytes sealed, Buffer *plain)
{
    if (tls->has_ended)
        return false;
    if (BIO_write(SSL_get_rbio(tls->ssl), sealed.data, (int)sealed.length) <= 0)
        return false;
    ERR_clear_error();
    size_t length_before = plain->length;
    for (;;) {
        size_t count;
        uint8_t *end = buffer_reserve(plain, READ_BYTES_MIN);
        if (SSL_read_ex(tls->ssl, end, plain->capacity - plain->length, &count) != 1)
            break;
        plain->length += count;
    }
    int outcome = SSL_get_error(tls->ssl, 0);
    if (outcome == SSL_ERROR_SSL)
        log_message(SEVERITY_LOG, "SSL error: %s", take_reason());
    tls->has_ended = outcome != SSL_ERROR_WANT_READ;
    return !tls->has_ended || plain->length > length_before;
}

Bytes tls_seal(Tls *tls, Bytes plain)
{
    /* Writing to memory fails only once the connection has, and then every later write does too. */
    if (plain.length > 0 && SSL_is_init_finished(tls->ssl))
        SSL_write(tls->ssl, plain.data, (int)plain.length);
    BIO *output = SSL_get_wbio(tls->ssl);
    size_t length = BIO_ctrl_pending(output);
    uint8_t *start = buffer_reserve(&tls->sealed, length);
    BIO_read(output, start, (int)length);
    return bytes_make(start, length);
}

bool tls_has_output(const Tls *tls)
{
    return BIO_ctrl_pending(SSL_get_wbio(tls->ssl)) > 0;
}

void tls_finish(Tls *tls)
{
    if (SSL_is_init_finished(tls->ssl))
        SSL_shutdown(tls->ssl);
}

Encryption tls_encryption(const Tls *tls)
{
    if (tls == NULL)
        return (Encryption){0};
    return (Encryption){SSL_get_version(tls->ssl), SSL_get_cipher_name(tls->ssl),
                        SSL_get_cipher_bits(tls->ssl, NULL)};
}

Bytes tls_end_point(const Tls *tls, Arena *arena)
{
    X509 *certificate = tls != NULL ? SSL_get_certificate(tls->ssl) : NULL;
    int hash;
    if (certificate == NULL || X509_get_signature_info(certificate, &hash, NULL, NULL, NULL) != 1)
        return (Bytes){0};
    const EVP_MD *method =
        hash == NID_md5 || hash == NID_sha1 ? EVP_sha256() : EVP_get_digestbynid(hash);
    uint8_t *digest = arena_allocate(arena, EVP_MAX_MD_SIZE);
    unsigned length;
    if (method == NULL || X509_digest(certificate, method, digest, &length) != 1)
        return (Bytes){0};
    return bytes_make(digest, length);
}
