/* exec/routine/invoke.h: the ways into a routine. A trigger's is in trigger.h. */
#pragma once

#include "exec/routine/routine.h"

typedef struct Binding Binding;

/* What the Builtin of every function has. A set is computed whole before its first row is given. */
ScalarFunction routine_call;
SetFunction routine_call_for_set;

/* Runs the binding of a CALL, which is current. `*row` has the procedure's outputs, made in
 * `arena`; it is NULL if there are none. */
Status procedure_call(Context *context, Binding *binding, const Value *parameters, Arena *arena,
                      const Value **row, Error *err);

/* The language that has this name. Fails with 42704, or with 0A000 for one that sengi lacks. */
Status language_named(const char *name, RoutineLanguage *language, Error *err);

/* Compiles a routine as far as it can be without running it. An error's position is in its source.
 */
Status routine_check(Context *context, Routine *routine, Error *err);

/* Turns a position in `source` into one in the statement that quotes it, if that has it letter for
 * letter. Returns STATUS_ERROR. */
Status locate_in_statement(const Context *context, const char *source, Error *err);
