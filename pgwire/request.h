/* pgwire/request.h: decodes a message of the simple or extended protocol, and carries it out. */
#pragma once

#include "pgwire/connection.h"
#include "pgwire/message.h"

/* Appends the replies, all but an error and ReadyForQuery. On failure the session's transaction has
 * failed too. */
Status request_handle(Connection *connection, Message *message, Error *err);
