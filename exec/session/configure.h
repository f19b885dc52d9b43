/* exec/session/configure.h: settings as a session sees them.
 *
 * That adds to exec/session/settings.h the ones that belong to the transaction or the login, and
 * carries changes to the parts of the server that act on them.
 */
#pragma once

#include "exec/context.h"
#include "exec/session/settings.h"

/* A NULL `text` resets it. */
Status configure_set(Session *session, const char *name, const char *text, SettingSource source,
                     Error *err);

SettingValue configure_value(const Session *session, const Setting *setting);

/* Call it after anything that may have changed the session's Settings. Free if nothing did. */
void configure_apply(Session *session);
