#include "exec/run/row_sorter.h"

void row_sorter_clear(RowSorter *sorter)
{
    if (sorter->is_open)
        sorter_clear(sorter->sorter);
    sorter->is_open = false;
}

static void release(void *owner, bool is_final)
{
    RowSorter *sorter = owner;
    row_sorter_clear(sorter);
    if (is_final && sorter->sorter != NULL)
        sorter_destroy(sorter->sorter);
}

RowSorter *row_sorter_create(Workspace *workspace, Keys keys, Registers columns)
{
    RowSorter *sorter = ARENA_NEW(&workspace->arena, RowSorter);
    *sorter = (RowSorter){.workspace = workspace, .keys = keys, .columns = columns};
    sorter->key = workspace_new_buffer(workspace);
    sorter->payload = workspace_new_buffer(workspace);
    workspace_own(workspace, release, sorter);
    return sorter;
}

void row_sorter_begin(RowSorter *sorter, uint64_t bound)
{
    Context *context = sorter->workspace->context;
    if (sorter->sorter == NULL)
        sorter->sorter = sorter_create(context);
    sorter_begin(sorter->sorter, context->work_bytes, bound);
    sorter->is_open = true;
}

Status row_sorter_add_at(RowSorter *sorter, Bytes key, Error *err)
{
    if (!sorter->is_open)
        row_sorter_begin(sorter, 0);
    if (!sorter_wants(sorter->sorter, key))
        return STATUS_OK;
    return sorter_add(sorter->sorter, key, registers_pack(sorter->columns, sorter->payload), err);
}

Status row_sorter_add(RowSorter *sorter, Error *err)
{
    return row_sorter_add_at(sorter, keys_encode(sorter->keys, sorter->key), err);
}

Status row_sorter_finish(RowSorter *sorter, Error *err)
{
    return sorter->is_open ? sorter_finish(sorter->sorter, err) : STATUS_OK;
}

Status row_sorter_next(RowSorter *sorter, bool *found, Error *err)
{
    Bytes payload;
    *found = false;
    if (sorter->is_open)
        TRY(sorter_next(sorter->sorter, &sorter->last_key, &payload, found, err));
    if (*found)
        registers_unpack(sorter->columns, payload.data);
    return STATUS_OK;
}
