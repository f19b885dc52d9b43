/* tests/support/workload.h: seeded sessions that take turns on a SimServer, and what they were
 * told.
 *
 * It outlives servers, and knows which states a recovery may find: that of the last commit that was
 * acknowledged as durable, or of any commit that was begun after it and not reported as failed.
 */
#pragma once

#include "tests/support/model.h"

typedef struct Workload Workload;

Workload *workload_create(uint64_t seed, Mix mix);
void workload_destroy(Workload *workload);

/* One statement, or a purge. A failure, other than to get a lock, is returned once the session has
 * rolled back; the workload can go on. */
Status workload_step(Workload *workload, SimServer *server, Error *err);

/* Says that the server has crashed this instant, so that nothing it does from here on counts. */
void workload_note_crash(Workload *workload);

/* Says that the server has stopped cleanly, so that asynchronous commits may no longer be lost. */
void workload_note_stop(Workload *workload);

/* Says that a new server is about to start. */
void workload_note_start(Workload *workload);

void workload_disconnect(Workload *workload);

/* Disconnects, and expects the server to hold exactly what has been committed; if it is new, any
 * state that a recovery may find, which then counts as acknowledged. Fails if it cannot read. */
Status workload_verify(Workload *workload, SimServer *server, Error *err);
