#include "tests/support/history.h"

typedef struct Judge {
    Arena arena;
    IntList *writers; /* For each key, the writer of each version; -1 for none. */
    IntList *successors;
    int *predecessor_counts;
    int transaction_count;
    Verdict verdict;
} Judge;

static int writer_of(const Judge *judge, int key, int version)
{
    return version < judge->writers[key].count ? judge->writers[key].items[version] : -1;
}

static void note_write(Judge *judge, const Observation *write)
{
    IntList *writers = &judge->writers[write->key];
    while (writers->count <= write->low)
        LIST_APPEND(&judge->arena, writers, -1);
    judge->verdict.lost_updates += writers->items[write->low] != -1;
    writers->items[write->low] = write->transaction;
}

static void add_edge(Judge *judge, int first, int second)
{
    if (first == -1 || second == -1 || first == second)
        return;
    LIST_APPEND(&judge->arena, &judge->successors[first], second);
    judge->predecessor_counts[second]++;
}

/* A reader follows the writer of what it saw, and precedes the writer of what it missed. */
static void note_dependencies(Judge *judge, const Observation *seen)
{
    int version = seen->low - seen->is_write;
    int writer = writer_of(judge, seen->key, version);
    if (version > 0 && (writer == -1 || (seen->writer != -1 && seen->writer != writer)))
        judge->verdict.dirty_reads++;
    add_edge(judge, writer, seen->transaction);
    if (!seen->is_write && seen->high != ANY_LATER_VERSION)
        add_edge(judge, seen->transaction, writer_of(judge, seen->key, seen->high + 1));
}

/* Sorts topologically, and counts those that are left over. */
static int count_entangled(Judge *judge)
{
    IntList order = {0};
    for (int i = 0; i < judge->transaction_count; i++)
        if (judge->predecessor_counts[i] == 0)
            LIST_APPEND(&judge->arena, &order, i);
    for (int i = 0; i < order.count; i++) {
        IntList successors = judge->successors[order.items[i]];
        for (int j = 0; j < successors.count; j++)
            if (--judge->predecessor_counts[successors.items[j]] == 0)
                LIST_APPEND(&judge->arena, &order, successors.items[j]);
    }
    return judge->transaction_count - order.count;
}

Verdict history_judge(History history)
{
    Judge judge = {0};
    int key_count = 0;
    for (int i = 0; i < history.count; i++) {
        key_count = MAX(key_count, history.items[i].key + 1);
        judge.transaction_count = MAX(judge.transaction_count, history.items[i].transaction + 1);
    }
    judge.writers = ARENA_ARRAY(&judge.arena, IntList, key_count);
    judge.successors = ARENA_ARRAY(&judge.arena, IntList, judge.transaction_count);
    judge.predecessor_counts = ARENA_ARRAY(&judge.arena, int, judge.transaction_count);
    for (int i = 0; i < history.count; i++)
        if (history.items[i].is_write)
            note_write(&judge, &history.items[i]);
    for (int i = 0; i < history.count; i++)
        note_dependencies(&judge, &history.items[i]);
    judge.verdict.entangled = count_entangled(&judge);
    arena_release(&judge.arena);
    return judge.verdict;
}
