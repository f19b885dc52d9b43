#include "exec/bind/suggest.h"

#include "types/text.h"

enum {
    DISTANCE_MAX = 3
};

/* The fewest insertions, deletions and replacements of bytes that turn one name into the other. */
static int edit_distance(const char *a, const char *b)
{
    int length = (int)strnlen(b, NAME_BYTES_MAX);
    int row[NAME_BYTES_MAX + 1];
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (; *a != '\0'; a++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= length; j++) {
            int replaced = diagonal + (*a != b[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

typedef struct Nearest {
    int distance;
    int count;
    const char *ranges[2];
    const char *columns[2];
} Nearest;

static void consider(Nearest *nearest, const Range *range, int penalty, const char *name)
{
    for (int i = 0; i < range->columns.count; i++) {
        const char *column = range->columns.items[i].name;
        if (column == NULL)
            continue;
        int distance = edit_distance(column, name);
        if (distance > (int)strlen(name) / 2 || distance + penalty > nearest->distance)
            continue;
        if (distance + penalty < nearest->distance)
            *nearest = (Nearest){.distance = distance + penalty};
        if (nearest->count < 2) {
            nearest->ranges[nearest->count] = range->name;
            nearest->columns[nearest->count] = column;
        }
        nearest->count++;
    }
}

void suggest_column(const Scope *scope, const char *qualifier, const char *name, Error *err)
{
    Nearest nearest = {.distance = DISTANCE_MAX};
    for (; scope != NULL; scope = scope->outer) {
        for (int i = 0; i < scope->ranges.count && nearest.distance > 0; i++) {
            const Range *range = scope->ranges.items[i];
            if (range->name != NULL && range->source->kind != SOURCE_JOIN)
                consider(&nearest, range, qualifier ? edit_distance(qualifier, range->name) : 0,
                         name);
        }
    }
    if (nearest.distance == 0)
        error_hint(err,
                   "There is a column named \"%s\" in table \"%s\", but it cannot be referenced "
                   "from this part of the query.",
                   name, nearest.ranges[0]);
    else if (nearest.count == 1)
        error_hint(err, "Perhaps you meant to reference the column \"%s.%s\".", nearest.ranges[0],
                   nearest.columns[0]);
    else if (nearest.count == 2)
        error_hint(err,
                   "Perhaps you meant to reference the column \"%s.%s\" or the column \"%s.%s\".",
                   nearest.ranges[0], nearest.columns[0], nearest.ranges[1], nearest.columns[1]);
}
