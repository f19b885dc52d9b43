/* exec/plan/pushdown.h: moves conditions on a query's rows to its earlier stages. */
#pragma once

#include "exec/plan/state.h"

/* Moves what it can from `*conditions`, which are about the columns of `computed`, to `*earlier`,
 * in terms of those columns' expressions. One that reads a column of `barred` stays. */
Status push_conditions(Planner *planner, ExprList *conditions, ComputedList computed,
                       ColumnSet barred, ExprList *earlier, Error *err);

/* The same past the query's windows, DISTINCT and LIMIT, for those conditions whose dropping rows
 * early leaves the other rows as they were. */
Status push_into_query(Planner *planner, const Query *query, ExprList *conditions,
                       ComputedList targets, ExprList *earlier, Error *err);

/* Takes out, and returns, those that could show something of a row that a barrier hides. */
ExprList take_leaky_conditions(Planner *planner, ExprList *conditions);
