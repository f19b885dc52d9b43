/* exec/bind/set_operation.h: UNION, INTERSECT and EXCEPT. */
#pragma once

#include "exec/bind/scope.h"

Status bind_set_operation(Scope *scope, Error *err);

const char *set_operation_name(SetOperation operation);
