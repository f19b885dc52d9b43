#include "exec/run/recheck.h"

Status rechecker_prepare(Rechecker *rechecker, Workspace *workspace, TableRowsList tables,
                         const Recheck *recheck, Error *err)
{
    Arena *arena = &workspace->arena;
    *rechecker = (Rechecker){.workspace = workspace};
    ColumnSet overwritten = {0};
    for (int i = 0; i < tables.count; i++) {
        const Source *source = tables.items[i].source;
        overwritten =
            column_set_union(arena, overwritten,
                             column_set_range(arena, source->first_column, source->columns.count));
    }
    for (int i = 0; i < recheck->outer_joins.count; i++) {
        OuterRecheck join = recheck->outer_joins.items[i];
        OuterJoinTest test = {
            .nullable = registers_of(workspace, column_set_members(arena, join.nullable))};
        TRY(compile_filter(workspace, join.conditions, &test.conditions, err));
        LIST_APPEND(arena, &rechecker->outer_joins, test);
        overwritten = column_set_union(arena, overwritten, join.nullable);
    }
    rechecker->overwritten = registers_of(workspace, column_set_members(arena, overwritten));
    rechecker->saved = ARENA_ARRAY(arena, Value, rechecker->overwritten.count);
    return compile_filter(workspace, recheck->conditions, &rechecker->conditions, err);
}

void rechecker_save(Rechecker *rechecker)
{
    if (!rechecker->is_saved)
        registers_read(rechecker->overwritten, rechecker->saved);
    rechecker->is_saved = true;
}

Status rechecker_load(Rechecker *rechecker, const Source *source, Bytes row, Error *err)
{
    rechecker_save(rechecker);
    return row_decode(source->relation->fields, source->relation->column_count, row,
                      &rechecker->workspace->registers[source->first_column], err);
}

Status rechecker_test(Rechecker *rechecker, bool *qualifies, Error *err)
{
    for (int i = 0; i < rechecker->outer_joins.count; i++) {
        const OuterJoinTest *join = &rechecker->outer_joins.items[i];
        TRY(program_test(&join->conditions, qualifies, err));
        if (!*qualifies)
            registers_set_null(join->nullable);
    }
    return program_test(&rechecker->conditions, qualifies, err);
}
