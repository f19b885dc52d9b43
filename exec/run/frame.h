/* exec/run/frame.h: the rows of one partition, and the frame that moves over them. */
#pragma once

#include "exec/plan/plan.h"
#include "exec/run/compile.h"
#include "exec/run/stored_rows.h"

/* A stored row has a value for each of `columns`, and then the number of its group of peers. */
typedef struct Partition {
    Workspace *workspace;
    IntList columns;
    RowStore *store;
} Partition;

/* Reads a partition at any position, and fastest going forward. */
typedef struct PartitionCursor {
    const Partition *partition;
    RowReader *reader;
    Value *row;
    int64_t position; /* Of `row`, or -1. */
} PartitionCursor;

PartitionCursor partition_cursor_make(const Partition *partition);
Status partition_seek(PartitionCursor *cursor, int64_t position, Error *err);

/* Where the cursor's row has this column. NULL if it is not stored. */
const Value *partition_column(const PartitionCursor *cursor, ColumnId column);

static inline int64_t partition_size(const Partition *partition)
{
    return (int64_t)partition->store->count;
}

static inline int64_t partition_peer_group(const PartitionCursor *cursor)
{
    return cursor->row[cursor->partition->columns.count].integer;
}

/* Rows from `start` up to but not including `end`. */
typedef struct Span {
    int64_t start;
    int64_t end;
} Span;

/* One end of a span. It only moves forward. */
typedef struct FrameEdge {
    FrameBound bound;
    FrameUnit unit;
    bool is_end;
    Value offset;
    PartitionCursor cursor;
    int64_t position;

    Call *in_range;
    Value in_range_args[5];
    const Value *key; /* In the cursor's row. */
} FrameEdge;

enum {
    FRAME_SPANS_MAX = 3
};

typedef struct Frame {
    const PlanNode *node;
    const PartitionCursor *current;
    const Value *current_key;
    Program offsets;
    FrameEdge edges[2];
    FrameEdge peer_end;

    Span peers;
    Span spans[FRAME_SPANS_MAX]; /* The frame, less what it excludes. None is empty. */
    int span_count;
} Frame;

/* `frame` must stay where it is. */
Status frame_prepare(Frame *frame, const PlanNode *node, const PartitionCursor *current,
                     Error *err);

/* Computes and checks the offsets. */
Status frame_start(Frame *frame, Error *err);
void frame_begin_partition(Frame *frame);

/* Call it for each row of the partition in turn, once the current cursor is there. */
Status frame_advance(Frame *frame, Error *err);
