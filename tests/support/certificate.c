#include "tests/support/certificate.h"

#include <openssl/pem.h>

#include "tests/unit/unit.h"

enum {
    CERTIFICATE_SECONDS = 24 * 60 * 60
};

void server_write_certificate(TestServer *server, const EVP_MD *hash)
{
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();
    X509_NAME *name = X509_get_subject_name(certificate);
    X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const uint8_t *)"localhost", -1, -1, 0);
    X509_set_issuer_name(certificate, name);
    X509_gmtime_adj(X509_getm_notBefore(certificate), -CERTIFICATE_SECONDS);
    X509_gmtime_adj(X509_getm_notAfter(certificate), CERTIFICATE_SECONDS);
    X509_set_pubkey(certificate, key);
    assert_true(X509_sign(certificate, key, hash) > 0);

    BIO *file = BIO_new_file(server_write_file(server, "server.crt", ""), "w");
    assert_true(PEM_write_bio_X509(file, certificate));
    BIO_free(file);
    file = BIO_new_file(server_write_file(server, "server.key", ""), "w");
    assert_true(PEM_write_bio_PrivateKey(file, key, NULL, NULL, 0, NULL, NULL));
    BIO_free(file);
    X509_free(certificate);
    EVP_PKEY_free(key);
}
