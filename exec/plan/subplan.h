/* exec/plan/subplan.h: plans a subquery that stays inside an expression. */
#pragma once

#include "exec/plan/state.h"

/* Gives a prepared copy of `subquery`, with its Subplan. */
Status plan_subquery(Planner *planner, const Expr *subquery, Expr **planned, Error *err);
