/* exec/run/explain.h: shows a plan, and what a measured run of it did. */
#pragma once

#include "exec/run/executor.h"

typedef struct ExplainOptions {
    bool as_json;
    bool verbose;
    bool costs;
    bool timing;
    bool summary;
    int64_t planning_microseconds;
    int64_t execution_microseconds;
} ExplainOptions;

/* Gives a row of output for each line, or one for a whole JSON document. `measured` may be NULL. */
Status explain_plan(Context *context, const Plan *plan, const Execution *measured,
                    const ExplainOptions *options, Arena *arena, StringList *rows, Error *err);
