#include "exec/session/credentials.h"

#include "base/clock.h"
#include "catalog/object_store.h"
#include "catalog/relation.h"
#include "exec/session/state.h"

static Status list_groups(ObjectStore *store, Object *role, Arena *arena, StringList *names,
                          Error *err)
{
    OidList reached = {0};
    LIST_APPEND(arena, &reached, role->oid);
    for (int i = 0; i < reached.count; i++) {
        TRY(store_read(store, reached.items[i], arena, &role, err));
        if (role == NULL)
            continue;
        LIST_APPEND(arena, names, role->name);
        for (int j = 0; j < role->role.memberships.count; j++)
            if (!oids_contain(reached, role->role.memberships.items[j].role))
                LIST_APPEND(arena, &reached, role->role.memberships.items[j].role);
    }
    return STATUS_OK;
}

typedef struct Inquiry {
    const char *role;
    Arena *arena;
    Credentials *credentials;
} Inquiry;

static Status read_credentials(ObjectStore *store, void *argument, Error *err)
{
    const Inquiry *inquiry = argument;
    Arena *arena = inquiry->arena;
    Credentials *credentials = inquiry->credentials;
    Object *role;
    TRY(store_read(store, OID_BOOTSTRAP_ROLE, arena, &role, err));
    credentials->first_role_has_password = role == NULL || role->role.verifier != NULL;
    TRY(store_find(store, OBJECT_ROLE, OID_NONE, inquiry->role, arena, &role, err));
    if (role == NULL)
        return STATUS_OK;
    const RoleDefinition *definition = &role->role;
    credentials->exists = true;
    credentials->can_log_in = definition->can_log_in;
    credentials->has_password = definition->verifier != NULL &&
                                verifier_parse(definition->verifier, &credentials->verifier);
    credentials->has_expired =
        definition->expires && definition->valid_until < timestamp_from_clock(clock_wall());
    return list_groups(store, role, arena, &credentials->member_of, err);
}

Status instance_credentials(Instance *instance, const char *role, Arena *arena,
                            Credentials *credentials, Error *err)
{
    *credentials = (Credentials){0};
    if (strlen(role) > NAME_BYTES_MAX)
        return STATUS_OK;
    return instance_read_catalog(instance, read_credentials, &(Inquiry){role, arena, credentials},
                                 err);
}
