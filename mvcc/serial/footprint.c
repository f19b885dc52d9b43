#include <stdlib.h>

#include "base/hash.h"
#include "base/memory.h"
#include "mvcc/serial/record.h"

enum {
    STATEMENT_BYTES_MAX = 512,
    KEPT_ARENA_BYTES_MAX = 8 * 1024,
    SUMMARY_TABLES_MAX = 256,

    /* A table may always have this much, so that a bulk load of one does not blur the others. */
    TABLE_ALLOWANCE_BYTES = 2 * 1024,
};

RowFilter *row_filter_retain(RowFilter *filter)
{
    atomic_fetch_add(&filter->references, 1);
    return filter;
}

void row_filter_release(RowFilter *filter)
{
    if (atomic_fetch_sub(&filter->references, 1) == 1)
        filter->destroy(filter);
}

Footprint *footprint_create(size_t bytes_max)
{
    Footprint *footprint = MEMORY_NEW(Footprint);
    footprint->bytes_max = bytes_max;
    return footprint;
}

void footprint_clear(Footprint *footprint)
{
    for (int i = 0; i < footprint->filters.count; i++)
        row_filter_release(footprint->filters.items[i]);
    if (arena_size(&footprint->arena) > KEPT_ARENA_BYTES_MAX)
        arena_release(&footprint->arena);
    else
        arena_reset(&footprint->arena);
    *footprint = (Footprint){.arena = footprint->arena, .bytes_max = footprint->bytes_max};
}

void footprint_destroy(Footprint *footprint)
{
    footprint_clear(footprint);
    arena_release(&footprint->arena);
    memory_free(footprint);
}

size_t footprint_size(const Footprint *footprint)
{
    return sizeof *footprint + arena_size(&footprint->arena) + footprint->filter_bytes;
}

static bool is_full(const Footprint *footprint)
{
    return footprint_size(footprint) > footprint->bytes_max;
}

void footprint_set_statement(Footprint *footprint, Bytes text)
{
    if (text.length > STATEMENT_BYTES_MAX)
        for (text.length = STATEMENT_BYTES_MAX; utf8_is_continuation(text.data[text.length]);)
            text.length--;
    if (bytes_equal(text, bytes_make(footprint->statement, footprint->statement_length)))
        return;
    bool is_kept = !is_full(footprint);
    footprint->statement = is_kept ? arena_string(&footprint->arena, text) : NULL;
    footprint->statement_length = is_kept ? text.length : 0;
}

static TableUse *find_table(const Footprint *footprint, SerialTable table)
{
    for (int i = footprint->tables.count - 1; i >= 0; i--) {
        TableUse *use = footprint->tables.items[i];
        if (use->table.id == table.id && use->table.layout == table.layout)
            return use;
    }
    return NULL;
}

static TableUse *use_table(Footprint *footprint, SerialTable table)
{
    TableUse *use = find_table(footprint, table);
    if (use == NULL) {
        use = ARENA_NEW(&footprint->arena, TableUse);
        use->table = table;
        LIST_APPEND(&footprint->arena, &footprint->tables, use);
    }
    use->statement = footprint->statement;
    return use;
}

static bool has_room(const Footprint *footprint, TableUse *use, size_t size)
{
    use->bytes += size;
    return use->bytes <= TABLE_ALLOWANCE_BYTES ||
           footprint_size(footprint) + size <= footprint->bytes_max;
}

static void keep_filter(Footprint *footprint, RowFilter *filter)
{
    if (footprint->filters.count > 0 && LIST_LAST(&footprint->filters) == filter)
        return;
    LIST_APPEND(&footprint->arena, &footprint->filters, row_filter_retain(filter));
    footprint->filter_bytes += filter->size;
}

Read *footprint_add_read(Footprint *footprint, SerialTable table, const Read *read)
{
    Arena *arena = &footprint->arena;
    TableUse *use = use_table(footprint, table);
    size_t size = sizeof *read + read->range.low.length + read->range.high.length +
                  read->operands.length + (read->filter != NULL ? read->filter->size : 0);
    if ((use->reads_all & read->timing) != 0 || !has_room(footprint, use, size)) {
        use->reads_all |= read->timing;
        return NULL;
    }
    Read *copy = arena_copy(arena, read, sizeof *read);
    copy->range.low = arena_copy_bytes(arena, read->range.low);
    copy->range.high = read->is_point ? copy->range.low : arena_copy_bytes(arena, read->range.high);
    if (read->filter != NULL) {
        keep_filter(footprint, read->filter);
        copy->operands = arena_copy_bytes(arena, read->operands);
    }
    copy->statement = footprint->statement;
    copy->position = ++footprint->position;
    ReadList *list = read->is_point ? &use->points : &use->ranges;
    LIST_APPEND(arena, list, copy);
    return copy;
}

void footprint_cut_read(Footprint *footprint, Read *read, Bytes last_key, bool backward)
{
    if (read->is_point)
        return;
    KeyRange *range = &read->range;
    *(backward ? &range->low : &range->high) = arena_copy_bytes(&footprint->arena, last_key);
    *(backward ? &range->low_exclusive : &range->high_exclusive) = false;
}

static bool any_spans(ReadList reads, TreeId rows, TreeId index, Bytes key)
{
    for (int i = 0; i < reads.count; i++) {
        const Read *read = reads.items[i];
        if (read->timing != READ_AT_SNAPSHOT)
            continue;
        if (read->tree == index ? key_range_locate(&read->range, key) == 0
                                : read->tree == rows && read->range.high.length == 0)
            return true;
    }
    return false;
}

bool footprint_has_read(const Footprint *footprint, SerialTable table, TreeId rows, TreeId index,
                        Bytes key)
{
    const TableUse *use = find_table(footprint, table);
    return use != NULL &&
           (any_spans(use->points, rows, index, key) || any_spans(use->ranges, rows, index, key));
}

static const Bytes *copy_version(Arena *arena, const Bytes *version)
{
    if (version == NULL)
        return NULL;
    Bytes copy = arena_copy_bytes(arena, *version);
    return arena_copy(arena, &copy, sizeof copy);
}

static void add_write(Footprint *footprint, TreeId tree, Bytes key, bool had_it, bool has_it)
{
    RowChange change = footprint->change;
    LIST_APPEND(&footprint->arena, &footprint->changed_table->writes,
                (Write){tree,
                        arena_copy_bytes(&footprint->arena, key),
                        {change.id, had_it ? change.before : NULL, has_it ? change.after : NULL},
                        footprint->statement,
                        footprint->position});
}

bool footprint_add_change(Footprint *footprint, SerialTable table, TreeId rows, RowChange change)
{
    TableUse *use = use_table(footprint, table);
    size_t size = sizeof(Write) + (change.before != NULL ? change.before->length : 0) +
                  (change.after != NULL ? change.after->length : 0);
    if (use->writes_all || !has_room(footprint, use, size)) {
        use->writes_all = true;
        return false;
    }
    use->rows = rows;
    footprint->position++;
    footprint->changed_table = use;
    footprint->change = (RowChange){change.id, copy_version(&footprint->arena, change.before),
                                    copy_version(&footprint->arena, change.after)};
    RowKeySpace key;
    add_write(footprint, rows, footprint_row_key(&key, change.id), true, true);
    return true;
}

void footprint_add_keys(Footprint *footprint, TreeId index, Bytes before, Bytes after)
{
    bool stays = bytes_equal(before, after);
    if (before.length > 0)
        add_write(footprint, index, before, true, stays);
    if (after.length > 0 && !stays)
        add_write(footprint, index, after, false, true);
}

void footprint_add_truncation(Footprint *footprint, SerialTable table)
{
    TableUse *use = use_table(footprint, table);
    if (use->truncated_at == 0)
        use->truncated_at = ++footprint->position;
}

static void unprotect_reads(ReadList reads, uint64_t position)
{
    for (int i = reads.count - 1; i >= 0 && reads.items[i]->position > position; i--)
        if (!reads.items[i]->is_locked)
            reads.items[i]->timing |= READ_AT_SNAPSHOT;
}

void footprint_roll_back(Footprint *footprint, uint64_t position)
{
    for (int i = 0; i < footprint->tables.count; i++) {
        TableUse *use = footprint->tables.items[i];
        while (use->writes.count > 0 && LIST_LAST(&use->writes).position > position)
            use->writes.count--;
        if (use->truncated_at > position)
            use->truncated_at = 0;
        unprotect_reads(use->points, position);
        unprotect_reads(use->ranges, position);
        if (use->reads_all != 0)
            use->reads_all |= READ_AT_SNAPSHOT;
    }
}

static int compare_points(const void *left, const void *right)
{
    const Read *a = *(Read *const *)left;
    const Read *b = *(Read *const *)right;
    return compare_keys(a->tree, a->range.low, b->tree, b->range.low);
}

static int compare_entries(const Write *a, const Write *b)
{
    int order = compare_keys(a->tree, a->key, b->tree, b->key);
    return order != 0 ? order : (a->change.id > b->change.id) - (a->change.id < b->change.id);
}

static int compare_writes(const void *left, const void *right)
{
    const Write *a = left;
    const Write *b = right;
    int order = compare_entries(a, b);
    return order != 0 ? order : (a->position > b->position) - (a->position < b->position);
}

/* No one else ever sees the versions in between. */
static void merge_writes(TableUse *use)
{
    Write *writes = use->writes.items;
    int kept = 0;
    for (int i = 0; i < use->writes.count; i++) {
        Write net = writes[i];
        while (i + 1 < use->writes.count && compare_entries(&net, &writes[i + 1]) == 0)
            net.change.after = writes[++i].change.after;
        if (net.change.before != NULL || net.change.after != NULL)
            writes[kept++] = net;
    }
    use->writes.count = kept;
}

static void set_bit(uint64_t bits[4], uint64_t hash)
{
    bits[hash >> 62] |= UINT64_C(1) << hash % 64;
}

static uint64_t key_hash(TreeId tree, Bytes key)
{
    return hash_word(hash_bytes(key) + tree);
}

/* A point stands for its key, and any wider read for the table, which every write then names. */
static void sign_table(const TableUse *use, Signature *signature)
{
    uint64_t table_hash = hash_word(use->table.id);
    for (int i = 0; i < use->points.count; i++)
        set_bit(signature->reads,
                key_hash(use->points.items[i]->tree, use->points.items[i]->range.low));
    if (use->ranges.count > 0 || use->reads_all != 0 || table_is_wholly_written(use))
        set_bit(signature->reads, table_hash);

    for (int i = 0; i < use->writes.count; i++) {
        const Write *write = &use->writes.items[i];
        uint64_t hash = key_hash(write->tree, write->key);
        set_bit(signature->writes, hash);
        set_bit(signature->writes, table_hash);
        if (write->tree == use->rows && write->change.before != NULL)
            set_bit(signature->reads, hash);
    }
    if (table_is_wholly_written(use))
        memset(signature->writes, 0xFF, sizeof signature->writes);
}

static ReadTiming timings_of(const TableUse *use)
{
    ReadTiming timings = use->reads_all;
    for (int i = 0; i < use->points.count; i++)
        timings |= use->points.items[i]->timing;
    for (int i = 0; i < use->ranges.count; i++)
        timings |= use->ranges.items[i]->timing;
    return timings;
}

Signature footprint_seal(Footprint *footprint)
{
    Signature signature = {0};
    for (int i = 0; i < footprint->tables.count; i++) {
        TableUse *use = footprint->tables.items[i];
        if (use->points.count > 1)
            qsort(use->points.items, use->points.count, sizeof(Read *), compare_points);
        if (use->writes.count > 1) {
            qsort(use->writes.items, use->writes.count, sizeof(Write), compare_writes);
            merge_writes(use);
        }
        sign_table(use, &signature);
        use->timings = timings_of(use);
        footprint->has_writes |= table_is_written(use);
        footprint->has_latest_reads |= (use->timings & READ_LATEST) != 0;
    }
    return signature;
}

void footprint_absorb(Footprint *summary, const Footprint *footprint)
{
    summary->has_writes |= footprint->has_writes;
    for (int i = 0; i < footprint->tables.count && !summary->is_unbounded; i++) {
        const TableUse *use = footprint->tables.items[i];
        TableUse *total = use_table(summary, (SerialTable){use->table.id, 0});
        total->timings = total->reads_all |= use->timings;
        total->writes_all |= table_is_written(use);
        summary->is_unbounded = summary->tables.count > SUMMARY_TABLES_MAX;
    }
}
