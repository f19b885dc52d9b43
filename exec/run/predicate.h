/* exec/run/predicate.h: tells validation what a serializable transaction reads and writes, and
 * under two-phase locking takes the locks for its reads.
 *
 * At other levels, and for temporary tables, these functions do nothing.
 */
#pragma once

#include "exec/run/scan_filter.h"
#include "exec/run/writer.h"

SerialTable predicate_table(const Context *context, const Relation *table);

/* Records the reads of one scan. */
typedef struct ReadRecorder {
    Workspace *workspace;
    const PlanNode *node;

    bool is_prepared;
    SerialTable table;
    ScanFilter filter;
    Read pattern; /* What the reads since the last start have in common. */

    Read *open; /* The last one recorded. */
    bool is_backward;
    uint64_t generation;
} ReadRecorder;

static inline ReadRecorder read_recorder_make(Workspace *workspace, const PlanNode *scan)
{
    return (ReadRecorder){.workspace = workspace, .node = scan};
}

/* Fails with 40001 if the table's rows were replaced wholesale after the snapshot was taken. */
Status read_recorder_start(ReadRecorder *recorder, Error *err);

/* The scan goes on to `range` of the probe's index or, if `probe` is NULL, of the table's own tree.
 */
Status read_recorder_add(ReadRecorder *recorder, const IndexProbe *probe, KeyRange range,
                         Error *err);

/* If `open` is set: the scan has stopped in that range, having gone as far as `last_key`. */
void read_recorder_cut(ReadRecorder *recorder, Bytes last_key);

/* The writer has changed row `id`. `new_row` is its stored form, or NULL after a delete. */
Status predicate_note_change(TableWriter *writer, RowId id, bool had_row, const Bytes *new_row,
                             Error *err);

/* A unique check has asked who has `key` now, and found `holder` or zero. */
void predicate_note_unique_check(const TableWriter *writer, const Index *index, Bytes key,
                                 RowId holder);

/* ON CONFLICT has found the row with `key`, and will use it only as the snapshot shows it. */
void predicate_note_conflict(const TableWriter *writer, const Index *index, Bytes key);

/* For a unique violation. If the transaction has seen `key` free, and `holder` took it afterwards,
 * no serial order gives that error, and this raises 40001 in its place. */
Status predicate_check_violation(const TableWriter *writer, const Index *index, Bytes key,
                                 RowId holder, Error *err);

/* Call it with the table as it was before. */
void predicate_note_truncation(Context *context, const Relation *table);
