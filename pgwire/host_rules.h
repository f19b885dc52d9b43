/* pgwire/host_rules.h: who may connect from where, in the format of pg_hba.conf. */
#pragma once

#include "exec/session/credentials.h"

typedef enum Method {
    METHOD_NONE, /* No rule matches. */
    METHOD_REJECT,
    METHOD_TRUST,
    METHOD_PEER,
    METHOD_SCRAM,
} Method;

/* What a client says it is, and how it came. */
typedef struct Applicant {
    const char *user;
    const char *database;
    const char *address; /* Numeric; empty for a Unix socket. */
    bool is_local;
    bool is_encrypted;
    Credentials credentials;
} Applicant;

typedef struct HostRules HostRules;

/* Cuts up `text`. The rules live in `arena`, and a failure names the line of `path`. */
Status host_rules_parse(char *text, const char *path, Arena *arena, const HostRules **rules,
                        Error *err);

/* The method of the first rule that matches. With NULL, the rules that hold without a file. */
Method host_rules_decide(const HostRules *rules, const Applicant *applicant);

/* Whether a rule lets a client in from beyond this machine without a password. */
bool host_rules_trust_strangers(const HostRules *rules);
