/* pgwire/gate.h: what the server lets clients in by: host rules, a certificate and a secret.
 *
 * One thread loads it, at the start and on each reload, while any other consults it.
 */
#pragma once

#include "pgwire/host_rules.h"
#include "pgwire/tls.h"

typedef struct Gate Gate;

/* Has the default rules and no TLS. */
Gate *gate_create(void);
void gate_destroy(Gate *gate);

/* Each reads the files that the settings name. On failure, what was loaded before stays. */
Status gate_load_rules(Gate *gate, Instance *instance, Error *err);
Status gate_load_tls(Gate *gate, Instance *instance, Error *err);

/* Reads the secret in the data directory, or makes it. Call it before there are clients. */
Status gate_load_secret(Gate *gate, Fs *fs, const char *directory, Error *err);

/* Says in the log who is let in. The instance must be open. */
Status gate_announce(const Gate *gate, Instance *instance, Error *err);

Method gate_decide(Gate *gate, const Applicant *applicant);

/* NULL if TLS is off. */
Tls *gate_start_tls(Gate *gate);

/* For a role that cannot log in by password: looks like a real verifier and is the same each time,
 * but no password matches it. */
Verifier gate_decoy(const Gate *gate, const char *role);
