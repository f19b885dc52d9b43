/* exec/run/scan_filter.h: a scan's conditions, in a form that outlives its session.
 *
 * Other transactions test their changes against it when they commit. It is a copy that refers to
 * nothing but built-in types and immutable functions. Whatever does not depend on the row, such as
 * a parameter, now() or a column of an outer loop, is computed at the start of each scan and kept
 * as an operand. A condition that cannot be put in this form is left out, so the copy passes every
 * row that the scan would.
 */
#pragma once

#include "exec/plan/plan.h"
#include "exec/run/compile.h"
#include "mvcc/serial/footprint.h"

typedef struct ScanFilter {
    RowFilter *filter; /* NULL if no condition is left. */
    Program program;
    const Value *operands;
    int operand_count;
    Buffer *packed;
} ScanFilter;

/* `made` must stay where it is for as long as the workspace. */
Status scan_filter_prepare(ScanFilter *made, Workspace *workspace, const PlanNode *scan,
                           Error *err);

/* Fills in the read's filter and operands, which last until the next call. */
Status scan_filter_bind(ScanFilter *filter, Read *read, Error *err);

/* Appends the conditions as SQL. `table` has the layout that they were made for. */
Status scan_filter_deparse(Context *context, const RowFilter *filter, Bytes operands,
                           const Relation *table, Buffer *sql, Error *err);
