#include "mvcc/serial/dependency.h"

#include "base/clock.h"

#define EFFORT_MAX (500 * MICROSECONDS_PER_MILLISECOND)

enum {
    STEPS_PER_CLOCK_READING = 4096,
    FILTER_STEPS = STEPS_PER_CLOCK_READING / 4, /* A user's function may be slow. */
};

bool effort_spend(Effort *effort, uint32_t steps)
{
    effort->steps += steps;
    if (effort->steps >= STEPS_PER_CLOCK_READING) {
        int64_t now = clock_steady();
        effort->steps = 0;
        effort->deadline = effort->deadline != 0 ? effort->deadline : now + EFFORT_MAX;
        effort->is_spent = now > effort->deadline;
    }
    return effort->is_spent;
}

/* The question about one table: did `writer` change what `reader` read, at one of `timings`? */
typedef struct Pair {
    const TableUse *reader;
    const TableUse *writer;
    ReadTiming timings;
    Effort *effort;
    Dependency *found;
} Pair;

static bool blame_table(const Pair *pair)
{
    *pair->found = (Dependency){.table = pair->writer->table,
                                .first_statement = pair->reader->statement,
                                .second_statement = pair->writer->statement};
    return true;
}

static bool version_passes(const Pair *pair, const Read *read, const Bytes *version)
{
    return version != NULL && (read->filter == NULL || effort_spend(pair->effort, FILTER_STEPS) ||
                               read->filter->passes(read->filter, read->operands, *version));
}

/* The write's key is in the read's range. */
static bool affects(const Pair *pair, const Read *read, const Write *write)
{
    RowChange change = write->change;
    if ((read->timing & pair->timings) == 0 ||
        (read->is_for_presence && change.before != NULL && change.after != NULL))
        return false;
    bool after_passes = version_passes(pair, read, change.after);
    if (!after_passes && !version_passes(pair, read, change.before))
        return false;
    *pair->found = (Dependency){.table = pair->writer->table,
                                .tree = read->tree,
                                .row = after_passes ? change.after : change.before,
                                .filter = read->filter,
                                .operands = read->operands,
                                .first_statement = read->statement,
                                .second_statement = write->statement};
    return true;
}

/* The first write that is not before `range` of `tree`. */
static int seek_write(const TableUse *writer, TreeId tree, const KeyRange *range)
{
    int low = 0;
    for (int high = writer->writes.count; low < high;) {
        int middle = low + (high - low) / 2;
        const Write *write = &writer->writes.items[middle];
        if (write->tree != tree ? write->tree < tree : key_range_locate(range, write->key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool any_read_is_affected(const Pair *pair, ReadList reads)
{
    const TableUse *writer = pair->writer;
    for (int i = 0; i < reads.count; i++) {
        const Read *read = reads.items[i];
        if (effort_spend(pair->effort, 1))
            return blame_table(pair);
        for (int j = seek_write(writer, read->tree, &read->range); j < writer->writes.count; j++) {
            const Write *write = &writer->writes.items[j];
            if (write->tree != read->tree || key_range_locate(&read->range, write->key) != 0)
                break;
            if (effort_spend(pair->effort, 1))
                return blame_table(pair);
            if (affects(pair, read, write))
                return true;
        }
    }
    return false;
}

static int compare_point(const Read *read, const Write *write)
{
    return compare_keys(read->tree, read->range.low, write->tree, write->key);
}

static bool affects_a_point(const Pair *pair, const Write *write)
{
    ReadList points = pair->reader->points;
    int low = 0;
    for (int high = points.count; low < high;) {
        int middle = low + (high - low) / 2;
        if (compare_point(points.items[middle], write) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < points.count && compare_point(points.items[low], write) == 0; low++)
        if (affects(pair, points.items[low], write))
            return true;
    return false;
}

static bool changes_what_was_read(const Pair *pair)
{
    const TableUse *reader = pair->reader;
    const TableUse *writer = pair->writer;
    if ((reader->timings & pair->timings) == 0 || !table_is_written(writer))
        return false;
    if ((reader->reads_all & pair->timings) != 0 || table_is_wholly_written(writer) ||
        reader->table.layout != writer->table.layout)
        return blame_table(pair);

    if (any_read_is_affected(pair, reader->ranges))
        return true;
    if (reader->points.count <= writer->writes.count)
        return any_read_is_affected(pair, reader->points);
    for (int i = 0; i < writer->writes.count; i++)
        if (affects_a_point(pair, &writer->writes.items[i]))
            return true;
    return false;
}

/* Here the pair's `reader` is the first of two writers. */
static bool changes_what_was_written(const Pair *pair)
{
    const TableUse *first = pair->reader;
    const TableUse *second = pair->writer;
    if (!table_is_written(first) || !table_is_written(second))
        return false;
    if (table_is_wholly_written(first) || table_is_wholly_written(second) ||
        first->table.layout != second->table.layout)
        return blame_table(pair);

    const TableUse *fewer = first->writes.count < second->writes.count ? first : second;
    const TableUse *more = fewer == first ? second : first;
    for (int i = 0; i < fewer->writes.count; i++) {
        const Write *write = &fewer->writes.items[i];
        if (write->tree != fewer->rows)
            continue;
        int index = seek_write(more, write->tree, &(KeyRange){.low = write->key});
        const Write *other = &more->writes.items[index];
        if (index == more->writes.count || other->tree != write->tree ||
            other->change.id != write->change.id)
            continue;
        const Write *last = fewer == first ? other : write;
        *pair->found = (Dependency){.table = second->table,
                                    .tree = second->rows,
                                    .row = last->change.before,
                                    .first_statement = (last == write ? other : write)->statement,
                                    .second_statement = last->statement};
        return true;
    }
    return false;
}

typedef bool TableTest(const Pair *pair);

static bool any_table(TableTest *test, const Footprint *reader, const Footprint *writer, Pair pair)
{
    if (reader->is_unbounded || writer->is_unbounded) {
        *pair.found = (Dependency){0};
        return writer->has_writes;
    }
    for (int i = 0; i < reader->tables.count; i++) {
        pair.reader = reader->tables.items[i];
        for (int j = 0; j < writer->tables.count; j++) {
            pair.writer = writer->tables.items[j];
            if (pair.reader->table.id == pair.writer->table.id && test(&pair))
                return true;
        }
    }
    return false;
}

static bool label(Dependency *found, DependencyKind kind, const Footprint *first,
                  const Footprint *second)
{
    found->kind = kind;
    found->first_backend = first->backend;
    found->second_backend = second->backend;
    if (kind == DEPENDENCY_WRITE_READ) {
        const char *reading = found->first_statement;
        found->first_statement = found->second_statement;
        found->second_statement = reading;
    }
    return true;
}

bool earlier_must_precede(const Footprint *earlier, const Footprint *later, Effort *effort,
                          Dependency *found)
{
    Pair pair = {.timings = READ_AT_SNAPSHOT | READ_LATEST, .effort = effort, .found = found};
    if (any_table(changes_what_was_written, earlier, later, pair))
        return label(found, DEPENDENCY_WRITE_WRITE, earlier, later);
    if (any_table(changes_what_was_read, earlier, later, pair))
        return label(found, DEPENDENCY_READ_WRITE, earlier, later);
    if (earlier->first_commit > later->snapshot)
        pair.timings = READ_LATEST;
    return any_table(changes_what_was_read, later, earlier, pair) &&
           label(found, DEPENDENCY_WRITE_READ, earlier, later);
}

bool later_must_precede(const Footprint *earlier, const Footprint *later, Effort *effort,
                        Dependency *found)
{
    Pair pair = {.timings = READ_AT_SNAPSHOT, .effort = effort, .found = found};
    return earlier->last_commit > later->snapshot &&
           any_table(changes_what_was_read, later, earlier, pair) &&
           label(found, DEPENDENCY_READ_WRITE, later, earlier);
}
