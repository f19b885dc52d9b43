/* exec/routine/procedure.h: CALL and DO, the ways into a routine that may end the transaction. */
#pragma once

#include "exec/session/binding.h"

/* Runs the binding of a CALL, which is current. `*row` has the procedure's outputs, made in
 * `arena`; it is NULL if there are none. */
Status procedure_call(Context *context, Binding *binding, const Value *parameters, Arena *arena,
                      const Value **row, Error *err);
