#include "exec/run/stored_rows.h"

static void release_store(void *store, bool is_final)
{
    if (is_final)
        row_store_release(store);
    else
        row_store_clear(store);
}

RowStore *workspace_new_store(Workspace *workspace, int width)
{
    RowStore *store = ARENA_NEW(&workspace->arena, RowStore);
    *store = row_store_make(workspace_engine(workspace), width, workspace->context->work_bytes);
    workspace_own(workspace, release_store, store);
    return store;
}

void workspace_reset_store(const Workspace *workspace, RowStore *store)
{
    row_store_clear(store);
    store->tape.memory_limit = workspace->context->work_bytes;
}

static void release_reader(void *reader, UNUSED bool is_final)
{
    row_reader_release(reader);
}

RowReader *workspace_new_reader(Workspace *workspace)
{
    RowReader *reader = ARENA_NEW(&workspace->arena, RowReader);
    workspace_own(workspace, release_reader, reader);
    return reader;
}
