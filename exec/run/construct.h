/* exec/run/construct.h: the expressions that need all their operands, like a function, but are
 * written with syntax of their own: ARRAY, ROW, subscripts, casts and the like. */
#pragma once

#include "exec/bind/expr.h"

/* The call's `cache` is the expression. */
ScalarFunction construct_value;
