/* exec/run/stored_rows.h: row stores and their readers, owned by a workspace. */
#pragma once

#include "exec/run/row_store.h"
#include "exec/run/workspace.h"

/* It is emptied when a run ends. */
RowStore *workspace_new_store(Workspace *workspace, int width);

/* Call it before filling a store: `work_mem` may have changed since the last time. */
void workspace_reset_store(const Workspace *workspace, RowStore *store);

RowReader *workspace_new_reader(Workspace *workspace);
