/* pgwire/authenticate.h: makes a client prove who it is, as the host rules demand. */
#pragma once

#include "pgwire/connection.h"

/* Until it succeeds, the client cannot tell whether the role or the database exists. */
Status authenticate(Connection *connection, const char *user, const char *database, Error *err);
