/* Reads a virtual table, or the one row that shows a sequence's state. */
#include "catalog/virtual.h"
#include "exec/run/operator.h"
#include "exec/run/stored_rows.h"

typedef struct VirtualRows {
    Operator base;
    VirtualScan scan;
    const Relation *relation;
    Value *row;
    Program key_program;
    const Value *key;
    RowStore *store;
    RowReader *reader;
    uint64_t position;
    uint64_t run; /* In which `store` got the whole table. */
} VirtualRows;

static Status emit(VirtualScan *scan, const Value *row, Error *err)
{
    VirtualRows *rows = (VirtualRows *)((char *)scan - offsetof(VirtualRows, scan));
    TRY(workspace_check_interrupt(rows->base.workspace, err));
    return row_store_append(rows->store, row, err);
}

static Status prepare(Operator *self, Error *err)
{
    VirtualRows *rows = (VirtualRows *)self;
    Workspace *workspace = self->workspace;
    const Source *source = self->node->scan.table.source;
    rows->relation = source->relation;
    rows->row = &workspace->registers[source->first_column];
    rows->store = workspace_new_store(workspace, source->columns.count);
    rows->reader = workspace_new_reader(workspace);
    rows->scan = (VirtualScan){.context = workspace->context,
                               .arena = workspace_new_arena(workspace),
                               .key_column = self->node->scan.key_column,
                               .emit = emit};
    Compiler compiler = compiler_make(workspace);
    if (rows->scan.key_column >= 0)
        TRY(compile_value(&compiler, self->node->scan.key, &rows->key, err));
    rows->key_program = compiler_finish(&compiler);
    return STATUS_OK;
}

static Status produce_sequence(VirtualRows *rows, Error *err)
{
    CounterState state;
    TRY(counter_get(rows->base.workspace->context->transaction, rows->relation->tree, &state, err));
    Value row[] = {value_integer(state.value), value_integer(0), value_bool(state.is_used)};
    ASSERT(rows->store->width == COUNT_OF(row));
    return row_store_append(rows->store, row, err);
}

static Status start(Operator *self, Error *err)
{
    VirtualRows *rows = (VirtualRows *)self;
    rows->position = 0;
    if (rows->key == NULL && rows->run == self->workspace->run)
        return STATUS_OK;
    rows->run = self->workspace->run;
    workspace_reset_store(self->workspace, rows->store);
    if (rows->relation->kind == RELATION_SEQUENCE)
        return produce_sequence(rows, err);

    TRY(program_run(&rows->key_program, err));
    rows->scan.key = rows->key != NULL ? *rows->key : value_null();
    if (rows->key != NULL && rows->key->is_null)
        return STATUS_OK;
    arena_reset(rows->scan.arena);
    rows->scan.catalog = self->workspace->context->catalog;
    return rows->relation->virtual_table->produce(&rows->scan, err);
}

static Status next(Operator *self, bool *found, Error *err)
{
    VirtualRows *rows = (VirtualRows *)self;
    for (*found = false; !*found && rows->position < rows->store->count;) {
        TRY(row_store_read(rows->store, rows->reader, rows->position++, rows->row, err));
        TRY(program_test(&self->filter, found, err));
    }
    return STATUS_OK;
}

const OperatorKind virtual_scan_operator = {sizeof(VirtualRows), prepare, start, .next = next};
