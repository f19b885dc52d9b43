#include "base/stack.h"

#include <stdint.h>

#include "base/budget.h"

static _Thread_local uintptr_t shallowest;

Status stack_check(Error *err)
{
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    if (here > shallowest)
        shallowest = here;
    if (shallowest - here <= STACK_CHECKED_BYTES)
        return budget_check(err);
    error_set(err, SQLSTATE_STATEMENT_TOO_COMPLEX, "stack depth limit exceeded");
    error_hint(err, "The statement or value is nested too deeply.");
    return STATUS_ERROR;
}
