/* exec/plan/common_table.h: plans WITH.
 *
 * A common table that is read once and has no side effects is planned where it is read, like a
 * subquery. Any other is computed once, for all its readers.
 */
#pragma once

#include "exec/plan/state.h"

typedef LIST(SharedRows *) SharedRowsList;

/* Plans those of the query's common tables that are shared. */
Status plan_common_tables(Planner *planner, const Query *query, SharedRowsList *list, Error *err);

/* Puts the owner of `shared` above the nodes that read them. */
PlanNode *node_with(Planner *planner, PlanNode *input, SharedRowsList shared);

SharedRows *shared_rows_new(Planner *planner, const char *name, IntList columns);

/* NULL if the source's common table is not shared. */
PlanNode *plan_common_table_scan(Planner *planner, const Source *source);
