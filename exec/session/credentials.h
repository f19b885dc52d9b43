/* exec/session/credentials.h: what authentication needs to know of a role, before a session opens.
 *
 * The rest is checked by session_open(), after the client has proved who it is: that the role
 * exists and may log in, that it may connect to the database, and the limits on connections.
 */
#pragma once

#include "base/list.h"
#include "catalog/verifier.h"
#include "exec/session/instance.h"

typedef struct Credentials {
    bool exists;
    bool can_log_in;
    bool has_password;
    bool has_expired;             /* The password's VALID UNTIL is past. */
    bool first_role_has_password; /* Of the superuser that the directory was made with. */
    Verifier verifier;
    StringList member_of; /* Itself, and every role that it is a member of, however indirectly. */
} Credentials;

/* Any thread may call this. The names are made in `arena`. */
Status instance_credentials(Instance *instance, const char *role, Arena *arena,
                            Credentials *credentials, Error *err);
