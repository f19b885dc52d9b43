/* pgwire/listener.h: accepts clients, and gives each a thread. */
#pragma once

#include "pgwire/endpoint.h"

/* Serves clients until `stop` can be read. Then closes the endpoints, shuts the instance down, and
 * returns once every connection's thread has ended. */
void listener_run(Instance *instance, EndpointList *endpoints, int stop);
