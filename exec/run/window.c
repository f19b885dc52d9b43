/* Window functions. The input is sorted, and one partition at a time is stored. */
#include "exec/run/accumulator.h"
#include "exec/run/frame.h"
#include "exec/run/operator.h"

typedef struct WindowCall {
    const Expr *expr;
    Value *result;
    PartitionCursor cursor;
    const Value *value; /* Its first argument, in the cursor's row. */

    Accumulator accumulator;
    void *state;
    Arena *state_arena;
    PartitionCursor trailer; /* Follows the frame's start, and shares its row with `cursor`. */
    Span accumulated;        /* What the state holds; `start` is -1 if that is no single span. */
    Value last_result;

    int64_t tile_count; /* Zero until ntile has read its argument. */
    int64_t first_tiled_row;
} WindowCall;

typedef struct Window {
    Operator base;
    Registers columns;
    KeyRun partition_run;
    KeyRun peer_run;
    Value *ahead; /* The first row of the next partition, and room for its peer group. */
    bool has_ahead;

    Partition partition;
    PartitionCursor current;
    Frame frame;
    WindowCall *calls;
} Window;

static Status prepare_call(Window *window, WindowCall *call, Error *err)
{
    Workspace *workspace = window->base.workspace;
    ExprList args = call->expr->args;
    call->cursor = partition_cursor_make(&window->partition);
    Compiler compiler = compiler_make(workspace);
    for (int i = 0; i < args.count; i++) {
        const Value *stored = partition_column(&call->cursor, args.items[i]->column);
        if (stored != NULL)
            compiler_bind(&compiler, args.items[i]->column, stored);
    }
    if (call->expr->call.builtin->aggregate == NULL)
        return args.count > 0 ? compile_value(&compiler, args.items[0], &call->value, err)
                              : STATUS_OK;
    TRY(accumulator_prepare(&call->accumulator, &compiler, call->expr,
                            workspace_new_arena(workspace), err));
    call->state = arena_allocate(&workspace->arena, accumulator_state_size(&call->accumulator));
    call->state_arena = workspace_new_arena(workspace);
    call->trailer = call->cursor;
    call->trailer.reader = workspace_new_reader(workspace);
    return STATUS_OK;
}

static Status prepare(Operator *self, Error *err)
{
    Window *window = (Window *)self;
    Workspace *workspace = self->workspace;
    const PlanNode *node = self->node;
    IntList columns = self->input->node->carried;
    window->columns = registers_of(workspace, columns);
    window->partition_run = key_run_make(workspace, keys_of(workspace, node->keys));
    window->peer_run = key_run_make(workspace, keys_of(workspace, node->window.order));
    window->ahead = ARENA_ARRAY(&workspace->arena, Value, columns.count + 1);
    window->partition =
        (Partition){workspace, columns, workspace_new_store(workspace, columns.count + 1)};
    window->current = partition_cursor_make(&window->partition);
    TRY(frame_prepare(&window->frame, node, &window->current, err));
    window->calls = ARENA_ARRAY(&workspace->arena, WindowCall, node->computed.count);
    for (int i = 0; i < node->computed.count; i++) {
        window->calls[i].expr = node->computed.items[i].expr;
        window->calls[i].result = &workspace->registers[node->computed.items[i].column];
        TRY(prepare_call(window, &window->calls[i], err));
    }
    return STATUS_OK;
}

static Status read_ahead(Window *window, Error *err)
{
    TRY(operator_next(window->base.input, &window->has_ahead, err));
    registers_read(window->columns, window->ahead);
    return STATUS_OK;
}

static Status start(Operator *self, Error *err)
{
    Window *window = (Window *)self;
    workspace_reset_store(self->workspace, window->partition.store);
    window->current.position = -1;
    TRY(frame_start(&window->frame, err));
    TRY(operator_start(self->input, err));
    return read_ahead(window, err);
}

static Status store_partition(Window *window, Error *err)
{
    workspace_reset_store(window->base.workspace, window->partition.store);
    registers_write(window->columns, window->ahead);
    key_run_begin(&window->partition_run);
    key_run_begin(&window->peer_run);
    Value *peer_group = &window->ahead[window->columns.count];
    *peer_group = value_integer(0);
    do {
        if (!key_run_continues(&window->peer_run)) {
            key_run_begin(&window->peer_run);
            peer_group->integer++;
        }
        TRY(row_store_append(window->partition.store, window->ahead, err));
        TRY(read_ahead(window, err));
    } while (window->has_ahead && key_run_continues(&window->partition_run));

    window->current.position = -1;
    frame_begin_partition(&window->frame);
    for (int i = 0; i < window->base.node->computed.count; i++) {
        WindowCall *call = &window->calls[i];
        call->cursor.position = call->accumulated.start = -1;
        call->tile_count = 0;
    }
    return STATUS_OK;
}

static Status accumulate(Window *window, WindowCall *call, Span span, Error *err)
{
    TRY(workspace_check_interrupt(window->base.workspace, err));
    for (int64_t row = span.start; row < span.end; row++) {
        TRY(partition_seek(&call->cursor, row, err));
        TRY(accumulator_add(&call->accumulator, call->state, call->state_arena, err));
    }
    return STATUS_OK;
}

/* Takes the rows before `start` out of the state, if the aggregate can. */
static Status retract(WindowCall *call, int64_t start, bool *succeeds, Error *err)
{
    const Accumulator *accumulator = &call->accumulator;
    *succeeds = start == call->accumulated.start || accumulator->methods->retract != NULL;
    for (int64_t row = call->accumulated.start; *succeeds && row < start; row++) {
        bool counts;
        call->cursor.position = call->trailer.position = -1;
        TRY(partition_seek(&call->trailer, row, err));
        TRY(accumulator_load(accumulator, &counts, err));
        *succeeds = !counts || accumulator->methods->retract(accumulator->step, call->state);
    }
    return STATUS_OK;
}

/* A frame that grows at its end costs one step a row, and so does one that slides if steps can be
 * taken back. Any other is summed afresh. */
static Status aggregate_frame(Window *window, WindowCall *call, Error *err)
{
    const Frame *frame = &window->frame;
    Span whole = frame->span_count == 1 ? frame->spans[0] : (Span){-1, -1};
    Span held = call->accumulated;
    bool continues = held.start >= 0 && whole.start >= held.start && whole.start < held.end &&
                     whole.end >= held.end;
    if (continues)
        TRY(retract(call, whole.start, &continues, err));
    if (continues) {
        *call->result = call->last_result;
        if (whole.start == held.start && whole.end == held.end)
            return STATUS_OK;
        TRY(accumulate(window, call, (Span){call->accumulated.end, whole.end}, err));
    } else {
        arena_reset(call->state_arena);
        memset(call->state, 0, accumulator_state_size(&call->accumulator));
        for (int i = 0; i < frame->span_count; i++)
            TRY(accumulate(window, call, frame->spans[i], err));
    }
    call->accumulated = whole;
    arena_reset(call->accumulator.finish->arena);
    TRY(accumulator_finish(&call->accumulator, call->state, call->state_arena, call->result, err));
    call->last_result = *call->result;
    return STATUS_OK;
}

/* In the current row. */
static Value argument(const Window *window, const WindowCall *call, int index, Value otherwise)
{
    if (index >= call->expr->call.arg_count)
        return otherwise;
    return window->base.workspace->registers[call->expr->args.items[index]->column];
}

static Status value_at(WindowCall *call, int64_t position, Error *err)
{
    TRY(partition_seek(&call->cursor, position, err));
    *call->result = *call->value;
    return STATUS_OK;
}

static Status neighbour(const Window *window, WindowCall *call, int direction, Error *err)
{
    Value distance = argument(window, call, 1, value_integer(1));
    int64_t position = window->current.position + direction * distance.integer;
    if (!distance.is_null && position >= 0 && position < partition_size(&window->partition))
        return value_at(call, position, err);
    *call->result = distance.is_null ? distance : argument(window, call, 2, value_null());
    return STATUS_OK;
}

static Status nth_in_frame(const Frame *frame, WindowCall *call, Value number, Error *err)
{
    if (!number.is_null && number.integer <= 0)
        return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_NTH_VALUE_FUNCTION,
                           "argument of nth_value must be greater than zero");
    int64_t skipped = number.integer - 1;
    for (int i = 0; !number.is_null && i < frame->span_count; i++) {
        Span span = frame->spans[i];
        if (skipped < span.end - span.start)
            return value_at(call, span.start + skipped, err);
        skipped -= span.end - span.start;
    }
    return STATUS_OK;
}

/* Where the rows do not divide evenly, the first tiles have one more. */
static Status tile(const Window *window, WindowCall *call, Error *err)
{
    if (call->tile_count == 0) {
        Value count = argument(window, call, 0, value_null());
        if (count.is_null)
            return STATUS_OK;
        if (count.integer <= 0)
            return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_NTILE_FUNCTION,
                               "argument of ntile must be greater than zero");
        call->tile_count = count.integer;
        call->first_tiled_row = window->current.position;
    }
    int64_t size = partition_size(&window->partition);
    int64_t row = window->current.position - call->first_tiled_row;
    int64_t small = size / call->tile_count;
    int64_t large_count = size % call->tile_count;
    int64_t large_rows = large_count * (small + 1);
    *call->result = value_integer(
        1 + (row < large_rows ? row / (small + 1) : large_count + (row - large_rows) / small));
    return STATUS_OK;
}

static Value rank(const Window *window, WindowFunction function)
{
    Span peers = window->frame.peers;
    double size = (double)partition_size(&window->partition);
    switch (function) {
    case WINDOW_ROW_NUMBER:
        return value_integer(window->current.position + 1);
    case WINDOW_RANK:
        return value_integer(peers.start + 1);
    case WINDOW_DENSE_RANK:
        return value_integer(partition_peer_group(&window->current) + 1);
    case WINDOW_PERCENT_RANK:
        return value_real(size > 1 ? (double)peers.start / (size - 1) : 0);
    default:
        return value_real((double)peers.end / size);
    }
}

static Status compute(Window *window, WindowCall *call, Error *err)
{
    const Frame *frame = &window->frame;
    WindowFunction function = call->expr->call.builtin->window;
    *call->result = value_null();
    switch (function) {
    case WINDOW_NONE:
        return aggregate_frame(window, call, err);
    case WINDOW_NTILE:
        return tile(window, call, err);
    case WINDOW_LAG:
    case WINDOW_LEAD:
        return neighbour(window, call, function == WINDOW_LAG ? -1 : 1, err);
    case WINDOW_FIRST_VALUE:
    case WINDOW_NTH_VALUE:
        return nth_in_frame(frame, call, argument(window, call, 1, value_integer(1)), err);
    case WINDOW_LAST_VALUE:
        if (frame->span_count == 0)
            return STATUS_OK;
        return value_at(call, frame->spans[frame->span_count - 1].end - 1, err);
    default:
        *call->result = rank(window, function);
        return STATUS_OK;
    }
}

static Status next(Operator *self, bool *found, Error *err)
{
    Window *window = (Window *)self;
    bool is_partition_done = window->current.position + 1 == partition_size(&window->partition);
    *found = !is_partition_done || window->has_ahead;
    if (!*found)
        return STATUS_OK;
    if (is_partition_done)
        TRY(store_partition(window, err));
    TRY(partition_seek(&window->current, window->current.position + 1, err));
    registers_write(window->columns, window->current.row);
    TRY(frame_advance(&window->frame, err));
    for (int i = 0; i < self->node->computed.count; i++)
        TRY(compute(window, &window->calls[i], err));
    return STATUS_OK;
}

const OperatorKind window_operator = {sizeof(Window), prepare, start, .next = next};
