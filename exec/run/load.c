#include "exec/run/load.h"

#include "base/memory.h"
#include "exec/bind/binder.h"
#include "exec/run/queue.h"
#include "exec/run/writer.h"

struct Loader {
    Workspace workspace;
    TableWriter *writer;
    IntList columns;
    Program completion; /* Checks domains, and computes defaults. */
    Program filter;
    uint64_t checks_mark;
    uint64_t row_count;
};

static Status compile_column(Loader *loader, Compiler *compiler, int position, bool is_given,
                             Error *err)
{
    Context *context = loader->workspace.context;
    Arena *arena = &loader->workspace.arena;
    const Relation *table = loader->writer->table;
    const Column *column = &table->columns[position];
    BoundExpr bound = {.column_count = table->column_count};
    if (!is_given) {
        TRY(bind_column_default(context, column, &bound.column_count, arena, &bound.expr, err));
        if (bound.expr == NULL)
            return STATUS_OK;
        return compile_into(compiler, bound.expr, &loader->writer->new_row[position], err);
    }
    const Value *checked;
    bound.expr = expr_column(arena, position, column->type, column->typmod);
    TRY(bind_input_checks(context, &bound, arena, err));
    return compile_value(compiler, bound.expr, &checked, err);
}

static Status prepare(Loader *loader, const Relation *table, IntList columns, Error *err)
{
    Workspace *workspace = &loader->workspace;
    TRY(writer_create(workspace, table, NULL, &loader->writer, err));
    bool *is_given = ARENA_ARRAY(&workspace->arena, bool, table->column_count);
    for (int i = 0; i < columns.count; i++) {
        is_given[columns.items[i]] = true;
        LIST_APPEND(&workspace->arena, &loader->columns, columns.items[i]);
    }
    Compiler compiler = compiler_for_row(workspace, loader->writer->new_row);
    for (int i = 0; i < table->column_count; i++)
        if (!table->columns[i].is_dropped && !table->columns[i].is_generated)
            TRY(compile_column(loader, &compiler, i, is_given[i], err));
    loader->completion = compiler_finish(&compiler);
    return triggers_before_statement(loader->writer->triggers, EVENT_INSERT, err);
}

Status loader_create(Context *context, const Relation *table, IntList columns, Loader **made,
                     Error *err)
{
    Loader *loader = MEMORY_NEW(Loader);
    workspace_open(&loader->workspace, context, 0);
    loader->checks_mark = queue_mark(context);
    if (prepare(loader, table, columns, err) != STATUS_OK) {
        loader_destroy(loader);
        return STATUS_ERROR;
    }
    *made = loader;
    return STATUS_OK;
}

Status loader_set_filter(Loader *loader, const Expr *where, Error *err)
{
    Compiler compiler = compiler_for_row(&loader->workspace, loader->writer->new_row);
    TRY(compile_condition(&compiler, where, err));
    loader->filter = compiler_finish(&compiler);
    return STATUS_OK;
}

Status loader_insert(Loader *loader, const Value *values, Error *err)
{
    /* A trigger may have filled columns that have no default. */
    for (int i = 0; loader->writer->triggers != NULL && i < loader->writer->table->column_count;
         i++)
        loader->writer->new_row[i] = value_null();
    for (int i = 0; i < loader->columns.count; i++)
        loader->writer->new_row[loader->columns.items[i]] = values[i];
    bool is_wanted;
    TRY(program_run(&loader->completion, err));
    TRY(program_test(&loader->filter, &is_wanted, err));
    if (is_wanted && loader->writer->triggers != NULL)
        TRY(triggers_before_row(loader->writer->triggers, EVENT_INSERT, &is_wanted, err));
    if (!is_wanted)
        return STATUS_OK;
    bool conflicts;
    TRY(writer_complete_row(loader->writer, err));
    loader->row_count++;
    return writer_insert(loader->writer, &conflicts, err);
}

Status loader_finish(Loader *loader, Error *err)
{
    TRY(triggers_after_statement(loader->writer->triggers, EVENT_INSERT, err));
    return queue_run(loader->workspace.context, loader->checks_mark, err);
}

uint64_t loader_row_count(const Loader *loader)
{
    return loader->row_count;
}

void loader_destroy(Loader *loader)
{
    queue_drop(loader->workspace.context, loader->checks_mark);
    workspace_close(&loader->workspace);
    memory_free(loader);
}
