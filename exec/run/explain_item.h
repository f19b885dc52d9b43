/* exec/run/explain_item.h: a plan as EXPLAIN tells it, between exec/run/describe.c, which chooses
 * the words, and exec/run/explain.c, which lays them out as text or JSON. */
#pragma once

#include "exec/run/explain.h"
#include "exec/run/operator.h"

typedef struct ExplainProperty {
    const char *name;
    StringList values;
    bool is_list;
    bool is_in_title; /* So text does not repeat it. */
} ExplainProperty;

typedef struct ExplainItem {
    const char *title;
    const char *relationship; /* To its parent. NULL at the root. */
    const char *subplan_name;
    const PlanNode *node; /* For its estimates. */
    const Measure *measure;
    LIST(ExplainProperty) properties;
    LIST(struct ExplainItem *) children;
} ExplainItem;

Status explain_describe(Context *context, const Plan *plan, const Execution *measured, bool verbose,
                        Arena *arena, ExplainItem **root, Error *err);
