/* pgwire/startup.h: what passes before a session begins.
 *
 * That is any requests for encryption, and then either a cancel request, or the start-up packet and
 * authentication. All of it must be over within `authentication_timeout`.
 */
#pragma once

#include "pgwire/connection.h"

/* Opens the connection's session, or leaves it NULL if the client came only to cancel. */
Status startup_run(Connection *connection, Error *err);
