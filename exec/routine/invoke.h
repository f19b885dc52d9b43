/* exec/routine/invoke.h: calls a function, and checks a routine. See also procedure.h and
 * trigger.h. */
#pragma once

#include "exec/routine/routine.h"

/* What the Builtin of every function has. A set is computed whole before its first row is given. */
ScalarFunction routine_call;
SetFunction routine_call_for_set;

/* The language that has this name. Fails with 42704, or with 0A000 for one that sengi lacks. */
Status language_named(const char *name, RoutineLanguage *language, Error *err);

/* Compiles a routine as far as it can be without running it. An error's position is in its source.
 */
Status routine_check(Context *context, Routine *routine, Error *err);

/* Turns a position in `source` into one in the statement that quotes it, if that has it letter for
 * letter. Returns STATUS_ERROR. */
Status locate_in_statement(const Context *context, const char *source, Error *err);
