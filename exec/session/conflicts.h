/* exec/session/conflicts.h: explains serialization failures, and remembers the latest of those and
 * of deadlocks for the view sengi_conflicts. */
#pragma once

#include "catalog/virtual.h"
#include "exec/context.h"

typedef struct ConflictLog ConflictLog;

ConflictLog *conflict_log_create(void);
void conflict_log_destroy(ConflictLog *log);

/* Has the session's failed validations explained and logged. */
void conflicts_watch(Session *session);

/* Logs `err` if it is a conflict, and names the tables in a deadlock's detail. Call it before the
 * rollback lets the others in the deadlock go on. */
void conflicts_note_error(Session *session, Error *err);

extern const VirtualTable conflicts_view;
