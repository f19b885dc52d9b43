/* exec/plan/column_set.h: immutable sets of columns. A zeroed one is empty.
 *
 * A set spans only the words between its least and greatest member, so sets stay small in a
 * statement with very many columns.
 */
#pragma once

#include "exec/bind/expr.h"

typedef struct ColumnSet {
    const uint64_t *words;
    int first_word;
    int word_count;
} ColumnSet;

ColumnSet column_set_range(Arena *arena, ColumnId first, int count);
ColumnSet column_set_of(Arena *arena, IntList columns);
ColumnSet column_set_union(Arena *arena, ColumnSet a, ColumnSet b);
ColumnSet column_set_minus(Arena *arena, ColumnSet a, ColumnSet b);

bool column_set_has(ColumnSet set, ColumnId column);
bool column_set_overlaps(ColumnSet a, ColumnSet b);
bool column_set_covers(ColumnSet whole, ColumnSet part);

/* Its members, ascending. */
IntList column_set_members(Arena *arena, ColumnSet set);

/* The members of both, ascending. */
IntList column_set_common(Arena *arena, ColumnSet a, ColumnSet b);

static inline bool column_set_is_empty(ColumnSet set)
{
    return set.word_count == 0;
}
