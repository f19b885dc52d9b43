#include "exec/run/frame.h"

PartitionCursor partition_cursor_make(const Partition *partition)
{
    Workspace *workspace = partition->workspace;
    return (PartitionCursor){partition, workspace_new_reader(workspace),
                             ARENA_ARRAY(&workspace->arena, Value, partition->store->width), -1};
}

Status partition_seek(PartitionCursor *cursor, int64_t position, Error *err)
{
    if (cursor->position == position)
        return STATUS_OK;
    cursor->position = position;
    return row_store_read(cursor->partition->store, cursor->reader, (uint64_t)position, cursor->row,
                          err);
}

const Value *partition_column(const PartitionCursor *cursor, ColumnId column)
{
    IntList columns = cursor->partition->columns;
    for (int i = 0; i < columns.count; i++)
        if (columns.items[i] == column)
            return &cursor->row[i];
    return NULL;
}

/* A key from outside the window is the same for all its rows, and so is not stored. */
static const Value *key_in(const Frame *frame, const PartitionCursor *cursor)
{
    ColumnId column = frame->node->window.order.items[0].column;
    const Value *key = partition_column(cursor, column);
    return key != NULL ? key : &cursor->partition->workspace->registers[column];
}

static Status prepare_edge(Frame *frame, FrameEdge *edge, Compiler *compiler, Error *err)
{
    const Expr *offset = edge->bound.offset;
    edge->cursor = partition_cursor_make(frame->current->partition);
    edge->offset = value_integer(0);
    if (offset == NULL)
        return STATUS_OK;
    if (edge->unit == FRAME_RANGE) {
        Workspace *workspace = compiler->workspace;
        const Type *key_type = frame->node->window.order.items[0].type;
        const Type *truth = type_builtin(TYPE_BOOL);
        const Type *types[] = {key_type, key_type, offset->type, truth, truth};
        edge->in_range = workspace_new_call(workspace, truth);
        edge->in_range->args = edge->in_range_args;
        edge->in_range->count = COUNT_OF(types);
        edge->in_range->arg_types = arena_copy(&workspace->arena, types, sizeof types);
        edge->in_range->arena = workspace_new_arena(workspace);
        edge->key = key_in(frame, &edge->cursor);
        frame->current_key = key_in(frame, frame->current);
    }
    return compile_into(compiler, offset, &edge->offset, err);
}

Status frame_prepare(Frame *frame, const PlanNode *node, const PartitionCursor *current, Error *err)
{
    const WindowSpec *spec = &node->window.frame;
    *frame = (Frame){.node = node, .current = current};
    Compiler compiler = compiler_make(current->partition->workspace);
    for (int is_end = 0; is_end < 2; is_end++) {
        frame->edges[is_end] =
            (FrameEdge){is_end ? spec->end : spec->start, spec->unit, .is_end = is_end};
        TRY(prepare_edge(frame, &frame->edges[is_end], &compiler, err));
    }
    frame->peer_end = (FrameEdge){{.kind = BOUND_CURRENT_ROW}, FRAME_GROUPS, .is_end = true};
    TRY(prepare_edge(frame, &frame->peer_end, &compiler, err));
    frame->offsets = compiler_finish(&compiler);
    return STATUS_OK;
}

Status frame_start(Frame *frame, Error *err)
{
    TRY(program_run(&frame->offsets, err));
    for (const FrameEdge *edge = frame->edges; edge < frame->edges + 2; edge++) {
        const char *which = edge->is_end ? "ending" : "starting";
        if (edge->offset.is_null)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "frame %s offset must not be null", which);
        if (edge->unit != FRAME_RANGE && edge->offset.integer < 0)
            return error_raise(err, SQLSTATE_INVALID_PRECEDING_OR_FOLLOWING_SIZE,
                               "frame %s offset must not be negative", which);
    }
    return STATUS_OK;
}

void frame_begin_partition(Frame *frame)
{
    FrameEdge *edges[] = {&frame->edges[0], &frame->edges[1], &frame->peer_end};
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        edges[i]->position = 0;
        edges[i]->cursor.position = -1;
    }
}

/* The first row or group past the edge, counted from that of the current row. */
static int64_t counted_limit(const FrameEdge *edge, int64_t current, int64_t size)
{
    int64_t distance = MIN(edge->offset.integer, size);
    return current + (edge->bound.kind == BOUND_PRECEDING ? -distance : distance) + edge->is_end;
}

static Status is_before_range_edge(const Frame *frame, FrameEdge *edge, bool *is_before, Error *err)
{
    KeyOrder order = frame->node->window.order.items[0].order;
    Value key = *edge->key;
    Value current = *frame->current_key;
    if (key.is_null || current.is_null) {
        *is_before =
            key.is_null == current.is_null ? edge->is_end : key.is_null == order.nulls_first;
        return STATUS_OK;
    }
    Value *args = edge->in_range_args;
    args[0] = key;
    args[1] = current;
    args[2] = edge->offset;
    args[3] = value_bool((edge->bound.kind == BOUND_PRECEDING) != order.descending);
    args[4] = value_bool(edge->is_end != order.descending);
    Value is_inside;
    arena_reset(edge->in_range->arena);
    TRY(edge->bound.in_range->call(edge->in_range, &is_inside, err));
    *is_before = value_is_true(is_inside) == edge->is_end;
    return STATUS_OK;
}

static Status move_edge(const Frame *frame, FrameEdge *edge, Error *err)
{
    int64_t size = partition_size(frame->current->partition);
    if (edge->bound.kind == BOUND_UNBOUNDED) {
        edge->position = edge->is_end ? size : 0;
        return STATUS_OK;
    }
    if (edge->unit == FRAME_ROWS) {
        int64_t limit = counted_limit(edge, frame->current->position, size);
        edge->position = MAX(0, MIN(size, limit));
        return STATUS_OK;
    }
    for (; edge->position < size; edge->position++) {
        TRY(partition_seek(&edge->cursor, edge->position, err));
        bool is_before;
        if (edge->in_range != NULL)
            TRY(is_before_range_edge(frame, edge, &is_before, err));
        else
            is_before = partition_peer_group(&edge->cursor) <
                        counted_limit(edge, partition_peer_group(frame->current), size);
        if (!is_before)
            break;
    }
    return STATUS_OK;
}

static void add_span(Frame *frame, int64_t start, int64_t end)
{
    Span span = {MAX(start, frame->edges[0].position), MIN(end, frame->edges[1].position)};
    if (span.start < span.end)
        frame->spans[frame->span_count++] = span;
}

Status frame_advance(Frame *frame, Error *err)
{
    int64_t row = frame->current->position;
    if (row >= frame->peer_end.position) {
        TRY(move_edge(frame, &frame->peer_end, err));
        frame->peers = (Span){row, frame->peer_end.position};
    }
    TRY(move_edge(frame, &frame->edges[0], err));
    TRY(move_edge(frame, &frame->edges[1], err));

    FrameExclusion exclusion = frame->node->window.frame.exclusion;
    frame->span_count = 0;
    if (exclusion == EXCLUDE_NO_OTHERS) {
        add_span(frame, 0, INT64_MAX);
        return STATUS_OK;
    }
    Span excluded = exclusion == EXCLUDE_CURRENT_ROW ? (Span){row, row + 1} : frame->peers;
    add_span(frame, 0, excluded.start);
    if (exclusion == EXCLUDE_TIES)
        add_span(frame, row, row + 1);
    add_span(frame, excluded.end, INT64_MAX);
    return STATUS_OK;
}
