#include "pgwire/gate.h"

#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <pthread.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/text_file.h"

/* The file sengi.secret. Nothing depends on its lasting, so one that is not like this is replaced.
 */
typedef struct Secret {
    char heading[16];
    uint8_t key[32];
} Secret;

static const char SECRET_HEADING[] = "sengi secret 1\n";

struct Gate {
    Secret secret;

    pthread_mutex_t mutex; /* Guards the rest. */
    Arena rules_arena;
    const HostRules *rules;
    TlsContext *tls;
};

Gate *gate_create(void)
{
    Gate *gate = MEMORY_NEW(Gate);
    pthread_mutex_init(&gate->mutex, NULL);
    return gate;
}

void gate_destroy(Gate *gate)
{
    tls_context_release(gate->tls);
    arena_release(&gate->rules_arena);
    pthread_mutex_destroy(&gate->mutex);
    memory_free(gate);
}

static Status read_rules(const Gate *gate, Instance *instance, Arena *arena,
                         const HostRules **rules, Error *err)
{
    const char *path = instance_setting_path(instance, "hba_file", arena);
    char *text;
    if (text_file_read(path, arena, &text, err) == STATUS_OK)
        return host_rules_parse(text, path, arena, rules, err);

    /* A file that has gone missing must not open the server up. */
    bool is_optional = gate->rules == NULL && instance_setting_is_default(instance, "hba_file");
    return is_optional && error_is(err, SQLSTATE_UNDEFINED_FILE) ? STATUS_OK : STATUS_ERROR;
}

Status gate_load_rules(Gate *gate, Instance *instance, Error *err)
{
    Arena arena = {0};
    const HostRules *rules = NULL;
    if (read_rules(gate, instance, &arena, &rules, err) != STATUS_OK) {
        arena_release(&arena);
        return STATUS_ERROR;
    }
    pthread_mutex_lock(&gate->mutex);
    arena_release(&gate->rules_arena);
    gate->rules_arena = arena;
    gate->rules = rules;
    pthread_mutex_unlock(&gate->mutex);
    return STATUS_OK;
}

Status gate_load_tls(Gate *gate, Instance *instance, Error *err)
{
    Arena arena = {0};
    TlsContext *tls;
    Status status = tls_context_load(instance, &arena, &tls, err);
    arena_release(&arena);
    TRY(status);
    pthread_mutex_lock(&gate->mutex);
    tls_context_release(gate->tls);
    gate->tls = tls;
    pthread_mutex_unlock(&gate->mutex);
    return STATUS_OK;
}

static Status read_or_make_secret(File *file, Secret *secret, Error *err)
{
    size_t count;
    TRY(file->fs->read(file, 0, secret, sizeof *secret, &count, err));
    if (count == sizeof *secret &&
        memcmp(secret->heading, SECRET_HEADING, sizeof secret->heading) == 0)
        return STATUS_OK;
    memcpy(secret->heading, SECRET_HEADING, sizeof secret->heading);
    if (RAND_bytes(secret->key, sizeof secret->key) != 1)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not generate a random secret");
    return file->fs->write(file, 0, bytes_make(secret, sizeof *secret), err);
}

Status gate_load_secret(Gate *gate, Fs *fs, const char *directory, Error *err)
{
    Arena arena = {0};
    File *file;
    Status status =
        fs->open(fs, path_under(directory, "sengi.secret", &arena), OPEN_CREATE, &file, err);
    if (status == STATUS_OK) {
        status = read_or_make_secret(file, &gate->secret, err);
        fs->close(file);
    }
    arena_release(&arena);
    return status;
}

Status gate_announce(const Gate *gate, Instance *instance, Error *err)
{
    Arena arena = {0};
    Credentials nobody;
    Status status = instance_credentials(instance, "", &arena, &nobody, err);
    if (gate->rules != NULL)
        log_message(SEVERITY_LOG, "connections follow the rules in \"%s\"",
                    instance_setting_path(instance, "hba_file", &arena));
    else if (nobody.first_role_has_password)
        log_message(SEVERITY_LOG, "every connection needs a password");
    else
        log_message(SEVERITY_LOG, "local connections are trusted until the superuser has a "
                                  "password: anyone on this machine may connect without one");
    if (gate->rules != NULL && host_rules_trust_strangers(gate->rules))
        log_message(SEVERITY_WARNING, "the rules let other machines connect without a password");
    arena_release(&arena);
    return status;
}

Method gate_decide(Gate *gate, const Applicant *applicant)
{
    pthread_mutex_lock(&gate->mutex);
    Method method = host_rules_decide(gate->rules, applicant);
    pthread_mutex_unlock(&gate->mutex);
    return method;
}

Tls *gate_start_tls(Gate *gate)
{
    pthread_mutex_lock(&gate->mutex);
    Tls *tls = gate->tls != NULL ? tls_create(gate->tls) : NULL;
    pthread_mutex_unlock(&gate->mutex);
    return tls;
}

/* Its stored key is zero, which is the hash of nothing that anyone can find. */
Verifier gate_decoy(const Gate *gate, const char *role)
{
    Verifier decoy = {VERIFIER_ITERATIONS, .salt_length = VERIFIER_SALT_BYTES};
    HMAC(EVP_sha256(), gate->secret.key, sizeof gate->secret.key, (const uint8_t *)role,
         strlen(role), decoy.salt, NULL);
    return decoy;
}
