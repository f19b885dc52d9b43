/* base/list.h: typed arrays that grow inside an arena.
 *
 *     typedef LIST(Column *) ColumnList;
 *     ColumnList columns = {0};
 *     LIST_APPEND(arena, &columns, column);
 *
 * Growing moves the items, so pointers into a list last only until the next append.
 */
#pragma once

#include "base/arena.h"

#define LIST(Item)                                                                                 \
    struct {                                                                                       \
        __typeof__(Item) *items;                                                                   \
        int count;                                                                                 \
        int capacity;                                                                              \
    }

typedef LIST(int) IntList;
typedef LIST(const char *) StringList;

static inline void *list_grow(Arena *arena, const void *items, int count, int *capacity,
                              size_t item_size)
{
    *capacity = MAX(4, 2 * count);
    void *grown = arena_allocate(arena, (size_t)*capacity * item_size);
    bytes_copy_to(grown, bytes_make(items, (size_t)count * item_size));
    return grown;
}

/* The item is evaluated first, so the expression that makes it may itself append to `list`. */
#define LIST_APPEND(arena, list, ...)                                                              \
    do {                                                                                           \
        __typeof__(*(list)->items) appended_item = (__VA_ARGS__);                                  \
        if ((list)->count >= (list)->capacity)                                                     \
            (list)->items = list_grow((arena), (list)->items, (list)->count, &(list)->capacity,    \
                                      sizeof appended_item);                                       \
        (list)->items[(list)->count++] = appended_item;                                            \
    } while (0)

#define LIST_LAST(list) ((list)->items[(list)->count - 1])

static inline bool ints_contain(IntList ints, int value)
{
    for (int i = 0; i < ints.count; i++)
        if (ints.items[i] == value)
            return true;
    return false;
}

static inline bool strings_contain(StringList strings, const char *string)
{
    for (int i = 0; i < strings.count; i++)
        if (string_equal(strings.items[i], string))
            return true;
    return false;
}
