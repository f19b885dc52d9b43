/* exec/run/ranges.h: turns an index probe into ranges of keys, in the order of the scan. */
#pragma once

#include "exec/plan/plan.h"
#include "exec/run/compile.h"
#include "mvcc/index.h"

typedef struct Ranges Ranges;

Status ranges_create(Workspace *workspace, const IndexProbe *probe, Ranges **made, Error *err);

/* Computes the probe's values. */
Status ranges_start(Ranges *ranges, Error *err);

/* The range lasts until the next call. False at the end. */
bool ranges_next(Ranges *ranges, KeyRange *range);
