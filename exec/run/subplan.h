/* exec/run/subplan.h: subqueries inside expressions. One that is not correlated runs once. */
#pragma once

#include "exec/run/compile.h"

Status compile_subplan(Compiler *compiler, const Expr *expr, Special **special, Error *err);
