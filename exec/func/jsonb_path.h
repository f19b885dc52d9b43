/* exec/func/jsonb_path.h: reaches into a jsonb value by a path of keys and positions. */
#pragma once

#include "exec/func/builtin.h"

/* The call's arguments are the value, `count` subscripts, and for an assignment the new part. */
Status jsonb_subscript(Call *call, int count, bool is_assignment, Value *result, Error *err);
