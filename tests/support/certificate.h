/* tests/support/certificate.h: what a test server needs for TLS. */
#pragma once

#include <openssl/evp.h>

#include "tests/support/server.h"

/* Writes server.crt, self-signed for localhost, and server.key. */
void server_write_certificate(TestServer *server, const EVP_MD *hash);
