/* exec/plan/access.h: chooses how to read one relation: whole, or through its indexes. */
#pragma once

#include "exec/plan/state.h"

/* An index, with its keys and predicate in terms of one source's columns. */
typedef struct IndexShape {
    const Index *index;
    ExprList keys;
    ExprList predicate;
} IndexShape;

/* A relation in FROM. */
typedef struct Table {
    TableRows rows;
    ColumnSet columns; /* With the row id. */
    double row_count;
    const char *cursor; /* WHERE CURRENT OF this one. */
    LIST(IndexShape) indexes;
    ExprList barriers; /* Every scan tests these too, and before its other conditions. */
} Table;

Status table_describe(Planner *planner, const Source *source, bool needs_row_id, Table **described,
                      Error *err);

/* The cheapest scan for the rows that satisfy `conditions`. Other columns in those count as
 * known when the scan starts. */
PlanNode *access_cheapest(Planner *planner, const Table *table, ExprList conditions);

/* The same among scans that yield rows in `ordering`; NULL if there is none. */
PlanNode *access_ordered(Planner *planner, const Table *table, ExprList conditions,
                         Ordering ordering);

/* Whether a scan looks rows up, and does not just filter them all. */
bool access_is_selective(const PlanNode *scan);
