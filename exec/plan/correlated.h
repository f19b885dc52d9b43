/* exec/plan/correlated.h: saves a subquery from reading a whole table for each row around it. */
#pragma once

#include "exec/plan/access.h"

/* `scan` is the table's cheapest with `conditions`. If it reads all rows to find those that equal
 * a value from outside, gives a node that turns to a hash table once it has been started a few
 * times; otherwise `scan` itself. Either way the rows come in the same order. */
PlanNode *plan_correlated(Planner *planner, const Table *table, ExprList conditions,
                          PlanNode *scan);
