/* exec/session/identity.h: who a session is, and what that lets it do to settings and sessions.
 *
 * The settings "session_authorization" and "role" hold its roles, so those roll back as settings
 * do.
 */
#pragma once

#include "exec/session/settings.h"
#include "types/type.h"

typedef struct Session Session;

/* Checks the limits on connections, and takes on the role that logged in. */
Status identity_start(Session *session, Error *err);

/* SET ROLE or SET SESSION AUTHORIZATION, as `id` says. A NULL `name` resets it. */
Status identity_set(Session *session, SettingId id, const char *name, SettingSource source,
                    Error *err);

/* Puts those two settings into effect. */
void identity_apply(Session *session);

/* These fail with 42501 for a setting that is a superuser's to change, or to see. */
Status identity_check_change(Session *session, const Setting *setting, Error *err);
Status identity_check_examine(Session *session, const char *setting, Error *err);

/* Whether the current role may see what sessions of `role` are doing. */
bool identity_may_observe(Session *session, Oid role);

/* Whether it may signal a session of `role`. */
Status identity_check_signal(Session *session, Oid role, bool terminates, Error *err);
