#include "exec/plan/column_set.h"

#include <limits.h>

enum {
    WORD_BITS = 64
};

static int end_word(ColumnSet set)
{
    return set.first_word + set.word_count;
}

static uint64_t word_at(ColumnSet set, int word)
{
    return word >= set.first_word && word < end_word(set) ? set.words[word - set.first_word] : 0;
}

static uint64_t *allocate(Arena *arena, int first_word, int end, ColumnSet *set)
{
    uint64_t *words = ARENA_ARRAY(arena, uint64_t, end - first_word);
    *set = (ColumnSet){words, first_word, end - first_word};
    return words;
}

static void set_bit(uint64_t *words, int first_word, ColumnId column)
{
    words[column / WORD_BITS - first_word] |= UINT64_C(1) << (column % WORD_BITS);
}

ColumnSet column_set_range(Arena *arena, ColumnId first, int count)
{
    ColumnSet set = {0};
    if (count == 0)
        return set;
    uint64_t *words = allocate(arena, first / WORD_BITS, (first + count - 1) / WORD_BITS + 1, &set);
    for (int i = 0; i < count; i++)
        set_bit(words, set.first_word, first + i);
    return set;
}

ColumnSet column_set_of(Arena *arena, IntList columns)
{
    ColumnSet set = {0};
    if (columns.count == 0)
        return set;
    ColumnId least = INT_MAX;
    ColumnId greatest = 0;
    for (int i = 0; i < columns.count; i++) {
        least = MIN(least, columns.items[i]);
        greatest = MAX(greatest, columns.items[i]);
    }
    uint64_t *words = allocate(arena, least / WORD_BITS, greatest / WORD_BITS + 1, &set);
    for (int i = 0; i < columns.count; i++)
        set_bit(words, set.first_word, columns.items[i]);
    return set;
}

ColumnSet column_set_union(Arena *arena, ColumnSet a, ColumnSet b)
{
    if (column_set_covers(a, b))
        return a;
    if (column_set_covers(b, a))
        return b;
    ColumnSet set;
    uint64_t *words =
        allocate(arena, MIN(a.first_word, b.first_word), MAX(end_word(a), end_word(b)), &set);
    for (int word = set.first_word; word < end_word(set); word++)
        words[word - set.first_word] = word_at(a, word) | word_at(b, word);
    return set;
}

ColumnSet column_set_minus(Arena *arena, ColumnSet a, ColumnSet b)
{
    if (!column_set_overlaps(a, b))
        return a;
    int first = a.first_word;
    int end = end_word(a);
    while (first < end && (word_at(a, first) & ~word_at(b, first)) == 0)
        first++;
    while (first < end && (word_at(a, end - 1) & ~word_at(b, end - 1)) == 0)
        end--;
    ColumnSet set;
    uint64_t *words = allocate(arena, first, end, &set);
    for (int word = first; word < end; word++)
        words[word - first] = word_at(a, word) & ~word_at(b, word);
    return set;
}

bool column_set_has(ColumnSet set, ColumnId column)
{
    return column >= 0 && (word_at(set, column / WORD_BITS) >> (column % WORD_BITS) & 1);
}

bool column_set_overlaps(ColumnSet a, ColumnSet b)
{
    for (int word = MAX(a.first_word, b.first_word); word < MIN(end_word(a), end_word(b)); word++)
        if (word_at(a, word) & word_at(b, word))
            return true;
    return false;
}

bool column_set_covers(ColumnSet whole, ColumnSet part)
{
    for (int word = part.first_word; word < end_word(part); word++)
        if (word_at(part, word) & ~word_at(whole, word))
            return false;
    return true;
}

IntList column_set_common(Arena *arena, ColumnSet a, ColumnSet b)
{
    IntList columns = {0};
    for (int word = MAX(a.first_word, b.first_word); word < MIN(end_word(a), end_word(b)); word++)
        for (uint64_t bits = word_at(a, word) & word_at(b, word); bits != 0; bits &= bits - 1)
            LIST_APPEND(arena, &columns, word * WORD_BITS + __builtin_ctzll(bits));
    return columns;
}

IntList column_set_members(Arena *arena, ColumnSet set)
{
    return column_set_common(arena, set, set);
}
