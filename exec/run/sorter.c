/* Entries are sorted in memory by radix, on a few bytes of the key kept beside each pointer so
 * that most of the work never follows one. Past the limit, sorted runs go to a tape and are merged.
 */
#include "exec/run/sorter.h"

#include <stdlib.h>

#include "base/memory.h"
#include "exec/run/tape.h"

enum {
    HEAD_BYTES = 8,
    RADIX_DEPTH_MAX = 32, /* Keys that agree this far are compared whole. */
    INSERTION_COUNT_MAX = 24,
    MERGE_WIDTH = 64,
    PRUNE_COUNT_MIN = 1024,
    KEPT_ENTRIES_MAX = 1024,
};

/* On a tape, a record is this from `key_length` on. */
typedef struct Record {
    uint32_t arrival;
    uint32_t payload_length;
    uint32_t key_length;
    uint8_t bytes[];
} Record;

typedef struct Entry {
    uint64_t head;
    const Record *record;
} Entry;

typedef struct Run {
    TapeReader reader;
    uint64_t end;
    Bytes record;
    Bytes key;
} Run;

struct Sorter {
    Interrupt *interrupt;
    size_t memory_limit;
    uint64_t bound;
    Bytes cutoff; /* If set, `bound` entries already sort no later than it. */

    Arena records;
    Entry *entries; /* The second half is scratch for the radix passes. */
    size_t count;
    size_t capacity;
    size_t next;

    Tape tape;
    Buffer run_ends;  /* Tape positions; each run starts where the one before it ends. */
    size_t first_run; /* Those before it have been merged into later ones. */
    Run *runs;        /* MERGE_WIDTH of them, once there is a merge. */
    int heap[MERGE_WIDTH];
    int heap_count;
    bool top_was_read;
};

Sorter *sorter_create(Context *context)
{
    Sorter *sorter = MEMORY_NEW(Sorter);
    sorter->interrupt = context->interrupt;
    sorter->tape = tape_make(transaction_engine(context->transaction), 0);
    return sorter;
}

static void release_entries(Sorter *sorter)
{
    memory_free(sorter->entries);
    sorter->entries = NULL;
    sorter->capacity = 0;
}

void sorter_clear(Sorter *sorter)
{
    arena_reset(&sorter->records);
    if (sorter->capacity > KEPT_ENTRIES_MAX)
        release_entries(sorter);
    sorter->count = sorter->next = sorter->first_run = 0;
    sorter->cutoff = (Bytes){0};
    tape_release(&sorter->tape);
    buffer_release(&sorter->run_ends);
    for (int i = 0; sorter->runs != NULL && i < MERGE_WIDTH; i++)
        tape_reader_release(&sorter->runs[i].reader);
    memory_free(sorter->runs);
    sorter->runs = NULL;
}

void sorter_destroy(Sorter *sorter)
{
    sorter_clear(sorter);
    release_entries(sorter);
    arena_release(&sorter->records);
    memory_free(sorter);
}

void sorter_begin(Sorter *sorter, size_t memory_limit, uint64_t bound)
{
    sorter_clear(sorter);
    sorter->memory_limit = memory_limit;
    sorter->bound = bound;
}

bool sorter_has_spilled(const Sorter *sorter)
{
    return sorter->run_ends.length > 0;
}

static Bytes key_of(const Record *record)
{
    return bytes_make(record->bytes, record->key_length);
}

static Bytes payload_of(const Record *record)
{
    return bytes_make(record->bytes + record->key_length, record->payload_length);
}

static uint64_t head_at(const Record *record, size_t depth)
{
    if (depth + HEAD_BYTES <= record->key_length)
        return load_be64(record->bytes + depth);
    uint64_t head = 0;
    for (size_t i = depth; i < record->key_length; i++)
        head |= (uint64_t)record->bytes[i] << (8 * (HEAD_BYTES - 1 - (i - depth)));
    return head;
}

static int compare_entries(const void *left, const void *right)
{
    const Entry *a = left;
    const Entry *b = right;
    if (a->head != b->head)
        return a->head < b->head ? -1 : 1;
    int order = bytes_compare(key_of(a->record), key_of(b->record));
    return order != 0 ? order : a->record->arrival < b->record->arrival ? -1 : 1;
}

static void insertion_sort(Entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        Entry moving = entries[i];
        size_t place = i;
        for (; place > 0 && compare_entries(&moving, &entries[place - 1]) < 0; place--)
            entries[place] = entries[place - 1];
        entries[place] = moving;
    }
}

static bool is_sorted(const Entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (compare_entries(&entries[i - 1], &entries[i]) > 0)
            return false;
    return true;
}

/* The keys agree before byte `depth`, where their heads start. */
static void radix_sort(Entry *entries, Entry *scratch, size_t count, size_t depth)
{
    if (count <= INSERTION_COUNT_MAX) {
        insertion_sort(entries, count);
        return;
    }
    if (is_sorted(entries, count))
        return;
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= entries[i].head ^ entries[0].head;

    if (differing == 0) {
        depth += HEAD_BYTES;
        for (size_t i = 0; i < count; i++)
            entries[i].head = head_at(entries[i].record, depth);
        if (depth < RADIX_DEPTH_MAX)
            radix_sort(entries, scratch, count, depth);
        else
            qsort(entries, count, sizeof *entries, compare_entries);
        return;
    }

    /* Distribute on the eight bits from the first that differs. */
    int shift = MAX(0, 56 - __builtin_clzll(differing));
    uint32_t ends[256] = {0};
    for (size_t i = 0; i < count; i++)
        ends[(uint8_t)(entries[i].head >> shift)]++;
    for (uint32_t bucket = 0, start = 0; bucket < 256; bucket++) {
        uint32_t size = ends[bucket];
        ends[bucket] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++)
        scratch[ends[(uint8_t)(entries[i].head >> shift)]++] = entries[i];
    memcpy(entries, scratch, count * sizeof *entries);
    for (uint32_t bucket = 0, start = 0; bucket < 256; start = ends[bucket++])
        if (ends[bucket] - start > 1)
            radix_sort(entries + start, scratch, ends[bucket] - start, depth);
}

static void sort_entries(Sorter *sorter)
{
    if (sorter->count > 1)
        radix_sort(sorter->entries, sorter->entries + sorter->capacity, sorter->count, 0);
    if (sorter->bound != 0)
        sorter->count = MIN(sorter->count, sorter->bound);
}

static void add_entry(Sorter *sorter, Bytes key, Bytes payload)
{
    if (sorter->count == sorter->capacity) {
        sorter->capacity = MAX(64, 2 * sorter->capacity);
        sorter->entries = memory_resize(sorter->entries, 2 * sorter->capacity * sizeof(Entry));
    }
    Record *record = arena_allocate(&sorter->records, sizeof *record + key.length + payload.length);
    *record = (Record){(uint32_t)sorter->count, (uint32_t)payload.length, (uint32_t)key.length};
    bytes_copy_to(record->bytes, key);
    bytes_copy_to(record->bytes + key.length, payload);
    sorter->entries[sorter->count++] = (Entry){head_at(record, 0), record};
}

/* Keeps only the first `bound` entries, so a top-N sort stays small. */
static void prune(Sorter *sorter)
{
    sort_entries(sorter);
    Arena old = sorter->records;
    sorter->records = (Arena){0};
    size_t kept = sorter->count;
    for (sorter->count = 0; sorter->count < kept;) {
        const Record *record = sorter->entries[sorter->count].record;
        add_entry(sorter, key_of(record), payload_of(record));
    }
    arena_release(&old);
    sorter->cutoff = key_of(sorter->entries[kept - 1].record);
}

static Status write_run(Sorter *sorter, Error *err)
{
    sort_entries(sorter);
    for (size_t i = 0; i < sorter->count; i++) {
        const Record *record = sorter->entries[i].record;
        size_t size = sizeof record->key_length + record->key_length + record->payload_length;
        TRY(tape_append(&sorter->tape, bytes_make(&record->key_length, size), err));
    }
    buffer_append_le64(&sorter->run_ends, tape_end(&sorter->tape));
    sorter->count = 0;
    sorter->cutoff = (Bytes){0};
    arena_reset(&sorter->records);
    return interrupt_check(sorter->interrupt, err);
}

bool sorter_wants(const Sorter *sorter, Bytes key)
{
    return sorter->cutoff.data == NULL || bytes_compare(key, sorter->cutoff) < 0;
}

Status sorter_add(Sorter *sorter, Bytes key, Bytes payload, Error *err)
{
    TRY(memory_check_size(MAX(key.length, payload.length), err));
    size_t used = arena_size(&sorter->records) + 2 * sorter->count * sizeof(Entry);
    if (used > sorter->memory_limit || sorter->count == INT32_MAX)
        TRY(write_run(sorter, err));
    add_entry(sorter, key, payload);
    if (sorter->bound != 0 && sorter->count >= PRUNE_COUNT_MIN &&
        sorter->count / 2 >= sorter->bound)
        prune(sorter);
    return STATUS_OK;
}

/* Ties go to the earlier run, which keeps the sort stable. */
static bool run_precedes(const Sorter *sorter, int a, int b)
{
    int order = bytes_compare(sorter->runs[a].key, sorter->runs[b].key);
    return order < 0 || (order == 0 && a < b);
}

static void sift_down(Sorter *sorter, int place)
{
    int *heap = sorter->heap;
    for (int child; (child = 2 * place + 1) < sorter->heap_count; place = child) {
        if (child + 1 < sorter->heap_count && run_precedes(sorter, heap[child + 1], heap[child]))
            child++;
        if (run_precedes(sorter, heap[place], heap[child]))
            return;
        int moved = heap[place];
        heap[place] = heap[child];
        heap[child] = moved;
    }
}

static Status advance_run(Sorter *sorter, Run *run, Error *err)
{
    TRY(tape_read(&sorter->tape, &run->reader, &run->record, err));
    uint32_t key_length;
    memcpy(&key_length, run->record.data, sizeof key_length);
    run->key = bytes_make(run->record.data + sizeof key_length, key_length);
    return STATUS_OK;
}

static size_t run_count(const Sorter *sorter)
{
    return sorter->run_ends.length / sizeof(uint64_t);
}

static uint64_t run_start(const Sorter *sorter, size_t run)
{
    return run == 0 ? 0 : load_le64(sorter->run_ends.data + (run - 1) * sizeof(uint64_t));
}

/* Starts merging the next runs, up to `last`. */
static Status begin_merge(Sorter *sorter, size_t last, Error *err)
{
    sorter->heap_count = (int)MIN(last - sorter->first_run, MERGE_WIDTH);
    sorter->top_was_read = false;
    for (int i = 0; i < sorter->heap_count; i++) {
        Run *run = &sorter->runs[i];
        run->reader.position = run_start(sorter, sorter->first_run++);
        run->end = run_start(sorter, sorter->first_run);
        sorter->heap[i] = i;
        TRY(advance_run(sorter, run, err));
    }
    for (int place = sorter->heap_count / 2; place >= 0; place--)
        sift_down(sorter, place);
    return STATUS_OK;
}

/* The run with the least record, or NULL at the end. */
static Status merge_next(Sorter *sorter, const Run **least, Error *err)
{
    if (sorter->top_was_read) {
        Run *top = &sorter->runs[sorter->heap[0]];
        if (top->reader.position < top->end)
            TRY(advance_run(sorter, top, err));
        else
            sorter->heap[0] = sorter->heap[--sorter->heap_count];
        sift_down(sorter, 0);
    }
    sorter->top_was_read = sorter->heap_count > 0;
    *least = sorter->top_was_read ? &sorter->runs[sorter->heap[0]] : NULL;
    return STATUS_OK;
}

/* Merges all the runs into fewer and longer ones, in the same order. */
static Status merge_pass(Sorter *sorter, Error *err)
{
    for (size_t last = run_count(sorter); sorter->first_run < last;) {
        TRY(begin_merge(sorter, last, err));
        for (;;) {
            const Run *least;
            TRY(merge_next(sorter, &least, err));
            if (least == NULL)
                break;
            TRY(tape_append(&sorter->tape, least->record, err));
            TRY(interrupt_check(sorter->interrupt, err));
        }
        buffer_append_le64(&sorter->run_ends, tape_end(&sorter->tape));
    }
    return STATUS_OK;
}

Status sorter_finish(Sorter *sorter, Error *err)
{
    if (!sorter_has_spilled(sorter)) {
        sort_entries(sorter);
        return STATUS_OK;
    }
    TRY(write_run(sorter, err));
    release_entries(sorter);
    sorter->runs = memory_allocate_zeroed(MERGE_WIDTH, sizeof(Run));
    while (run_count(sorter) - sorter->first_run > MERGE_WIDTH)
        TRY(merge_pass(sorter, err));
    return begin_merge(sorter, run_count(sorter), err);
}

Status sorter_next(Sorter *sorter, Bytes *key, Bytes *payload, bool *found, Error *err)
{
    if (sorter_has_spilled(sorter)) {
        const Run *least;
        TRY(merge_next(sorter, &least, err));
        *found = least != NULL;
        if (*found) {
            *key = least->key;
            *payload = bytes_skip(least->record, sizeof(uint32_t) + least->key.length);
        }
        return STATUS_OK;
    }
    *found = sorter->next < sorter->count;
    if (*found) {
        enum {
            PREFETCH_DISTANCE = 8
        };
        if (sorter->next + PREFETCH_DISTANCE < sorter->count)
            __builtin_prefetch(sorter->entries[sorter->next + PREFETCH_DISTANCE].record);
        const Record *record = sorter->entries[sorter->next++].record;
        *key = key_of(record);
        *payload = payload_of(record);
    }
    return STATUS_OK;
}
