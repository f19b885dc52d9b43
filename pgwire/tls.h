/* pgwire/tls.h: TLS as a filter on bytes. It never touches a socket, and never waits. */
#pragma once

#include "base/buffer.h"
#include "exec/session/session.h"

/* A certificate, its key, and what clients may negotiate. Any thread may use it. */
typedef struct ssl_ctx_st TlsContext;

/* From the `ssl` settings. Gives NULL if TLS is off. */
Status tls_context_load(Instance *instance, Arena *arena, TlsContext **context, Error *err);

/* Connections that were made from it stay usable. Takes NULL. */
void tls_context_release(TlsContext *context);

typedef struct Tls Tls;

/* The handshake happens as bytes pass. */
Tls *tls_create(TlsContext *context);
void tls_destroy(Tls *tls);

/* Takes bytes from the client, and appends what they say to `plain`. False once nothing more can
 * come; a breach of the protocol is logged. */
bool tls_unseal(Tls *tls, Bytes sealed, Buffer *plain);

/* Gives all there is to send, `plain` included, until the next call. */
Bytes tls_seal(Tls *tls, Bytes plain);

/* Whether tls_seal() has something to give by itself, such as its part of the handshake. */
bool tls_has_output(const Tls *tls);

/* Queues the notice that nothing follows. */
void tls_finish(Tls *tls);

/* With NULL, says that there is none. */
Encryption tls_encryption(const Tls *tls);

/* The data for channel binding by tls-server-end-point (RFC 5929). Empty with NULL, and for a
 * certificate whose signature names no hash. */
Bytes tls_end_point(const Tls *tls, Arena *arena);
