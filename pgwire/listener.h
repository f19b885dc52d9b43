/* pgwire/listener.h: accepts clients, and gives each a thread. */
#pragma once

#include "pgwire/endpoint.h"

/* How the server is told things. `respond` is called when `descriptor` can be read. */
typedef struct Control {
    int descriptor;
    bool (*respond)(struct Control *control); /* False to stop. */
} Control;

/* Serves clients until it is told to stop. Then closes the endpoints, shuts the instance down, and
 * returns once every connection's thread has ended. */
void listener_run(Instance *instance, Gate *gate, EndpointList *endpoints, Control *control);
