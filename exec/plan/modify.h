/* exec/plan/modify.h: plans INSERT, UPDATE, DELETE and MERGE, with their RETURNING. */
#pragma once

#include "exec/plan/state.h"

Status plan_modify(Planner *planner, const Query *query, PlanNode **result, Error *err);
