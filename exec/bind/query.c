#include "exec/bind/query.h"

void source_describe_relation(Source *source, Arena *arena)
{
    const Relation *relation = source->relation;
    source->columns.items = ARENA_ARRAY(arena, SourceColumn, relation->column_count);
    source->columns.count = source->columns.capacity = relation->column_count;
    for (int i = 0; i < relation->column_count; i++) {
        const Column *column = &relation->columns[i];
        source->columns.items[i] = (SourceColumn){column->name, column->type, column->typmod};
    }
}

void source_lock_rows(Source *source, LockMode mode, WaitPolicy wait_policy)
{
    if (source->kind == SOURCE_JOIN) {
        source_lock_rows(source->left, mode, wait_policy);
        source_lock_rows(source->right, mode, wait_policy);
        return;
    }
    /* A view keeps the mark too, since only the reference to it is stored. */
    if (source->relation != NULL && source->relation->kind != RELATION_VIRTUAL) {
        source->row_lock = MAX(source->row_lock, mode);
        source->wait_policy = MAX(source->wait_policy, wait_policy);
    }
    for (int i = 0; source->query != NULL && i < source->query->from.count; i++)
        source_lock_rows(source->query->from.items[i], mode, wait_policy);
}
