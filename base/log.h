/* base/log.h: the server's log, on standard error.
 *
 * Any thread may log. An entry is one line, written at once; control characters in it are
 * escaped, so users' text cannot forge another.
 */
#pragma once

#include "base/error.h"

void log_message(Severity severity, const char *format, ...) PRINTF_LIKE(2);

/* The message, with its SQLSTATE, detail and hint. */
void log_error(const Error *err);

/* Says whose the calling thread's entries are, until it is called with NULL. Keeps the pointer. */
void log_set_origin(const char *text);

/* Drops entries below `severity`. The default is SEVERITY_LOG. */
void log_set_threshold(Severity severity);
