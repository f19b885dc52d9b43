/* exec/plan/probe.h: finds which conditions an index can answer. */
#pragma once

#include "exec/plan/access.h"

typedef struct ProbeChoice {
    IndexProbe probe;
    ExprList residual;  /* The conditions that it leaves to a filter. */
    double lookups;     /* Descents of the index. */
    bool restricts;     /* It reads less than the whole table. */
    ExprList narrowing; /* For estimates: its conditions, and any that it only approximates. */
} ProbeChoice;

/* False if the index may lack rows that satisfy `conditions`. */
bool probe_match(Planner *planner, const Table *table, const IndexShape *shape, ExprList conditions,
                 ProbeChoice *choice);

/* Whether the probe yields rows in `ordering`; turns it backward if that is what it takes. */
bool probe_orient(const IndexShape *shape, Ordering ordering, IndexProbe *probe);

/* If `condition` compares `key` with a value that is fixed for one scan of `table`, says how. */
bool condition_restricts(Planner *planner, const Table *table, Expr *condition, Expr *key,
                         Comparison *comparison, Expr **value);
