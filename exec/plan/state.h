/* exec/plan/state.h: what the parts of the planner share while they plan one statement. */
#pragma once

#include "base/hash_map.h"
#include "exec/plan/plan.h"

typedef struct Planner {
    Context *context;
    Arena *arena;
    const PlanOptions *options;
    Plan *plan; /* Filled as the work goes. */

    LIST(ColumnFacts) column_facts;
    HashMap shared_rows; /* By the address of their CommonTable. */
    HashMap samples;     /* By ColumnId. */
    int replan_depth;    /* How many enclosing subqueries are being planned a second time. */
} Planner;

ColumnId planner_new_column(Planner *planner);

/* Valid until the next call. */
ColumnFacts *planner_column(Planner *planner, ColumnId column);

/* An ordering that is asked for. */
typedef struct OrderTerm {
    Expr *expr;
    KeyOrder order;
} OrderTerm;

typedef LIST(OrderTerm) Ordering;

/* What work costs, in about nanoseconds. */
#define COST_ROW 5.0
#define COST_OPERATION 3.0
#define COST_TABLE_START 600.0
#define COST_TABLE_ROW 15.0
#define COST_INDEX_DESCENT 300.0
#define COST_INDEX_ROW 200.0
#define COST_HASH_BUILD 60.0
#define COST_HASH_PROBE 20.0
#define COST_SORT_ROW 100.0
#define COST_STORED_ROW 15.0
#define COST_DISABLED 1e13 /* Added to what an enable_* setting has switched off. */
