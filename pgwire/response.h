/* pgwire/response.h: turns what a session produces into messages, and frames COPY. */
#pragma once

#include "exec/client.h"

/* The callbacks for the Client of a Connection. */
extern const Client response_client;
