/* exec/plan/estimate.h: guesses at how many rows there are, and how many a condition keeps. */
#pragma once

#include "exec/plan/state.h"

/* Never very few: a cached plan must still do when a new table has grown a little. */
double estimate_table_rows(Planner *planner, const Relation *table);

/* The fraction of rows kept. `own` is the columns that vary from row to row. */
double estimate_selectivity(Planner *planner, ExprList conditions, ColumnSet own);
double estimate_condition(Planner *planner, Expr *condition, ColumnSet own);

/* How many different keys there are among `rows` rows. */
double estimate_groups(Planner *planner, KeyColumnList keys, double rows);

/* The same for the first `count` terms of an ordering. */
double estimate_runs(Planner *planner, Ordering ordering, int count, double rows);
