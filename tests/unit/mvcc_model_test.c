/* Seeded, interleaved transactions against a model: snapshots, savepoints, replaced tables, long
 * rows, purges, checkpoints and eviction, with power cuts at any moment, in recovery too. */
#include "base/hash.h"
#include "base/memory.h"
#include "base/random.h"
#include "tests/unit/engine_fixture.h"
#include "tests/unit/seeds.h"

enum {
    SESSION_COUNT = 3,
    TABLE_COUNT = 2,
    PLACE_COUNT = 200,
    KEY_VALUES = 40,
    HISTORY_MAX = 64,
    ROW_BYTES_MAX = 400 * 1000,
};

typedef struct Row {
    RowId id; /* Zero if the place is empty. */
    uint32_t content;
    bool is_touched; /* In a session's changes. */
} Row;

typedef struct Table {
    TreeId rows;
    TreeId index;
    bool is_replaced; /* In a session's changes. */
    Row places[PLACE_COUNT];
} Table;

typedef struct World {
    Table tables[TABLE_COUNT];
} World;

typedef struct Session {
    Transaction *transaction;
    World changes;
    bool has_savepoint;
    Savepoint savepoint;
    World changes_at_savepoint;
    Snapshot *held;
    World held_world;
    bool held_follows_savepoint;
} Session;

typedef struct Run {
    Rig rig;
    Random random;
    Session sessions[SESSION_COUNT];
    World history[HISTORY_MAX]; /* The first is known to be durable, and the last is current. */
    int history_count;
    uint8_t row[ROW_BYTES_MAX];
} Run;

static int pick(Run *run, int bound)
{
    return (int)random_below(&run->random, (uint64_t)bound);
}

static World *committed(Run *run)
{
    return &run->history[run->history_count - 1];
}

/* Contents that differ only in their low byte give rows that differ in a few bytes. */
static Bytes row_of(Run *run, uint32_t content)
{
    static const uint64_t LIMITS[] = {40, 200, 200, 1500, 200, 4200, 200, 20000};
    uint64_t hash = hash_word(content >> 8);
    uint64_t limit = hash % 499 == 0 ? ROW_BYTES_MAX : LIMITS[hash % COUNT_OF(LIMITS)];
    size_t length = 4 + (hash >> 16) % (limit - 4);
    memset(run->row, (uint8_t)hash, length);
    run->row[length - 1] = run->row[length / 2] = (uint8_t)content;
    store_le32(run->row, content);
    return bytes_make(run->row, length);
}

static uint8_t key_value(uint32_t content)
{
    return (uint8_t)(UINT8_MAX - content / 4 % KEY_VALUES);
}

static Bytes key_of(uint32_t content, uint8_t key[INDEX_KEY_BYTES_MAX])
{
    size_t length = key_value(content) % 8 == 0 ? INDEX_KEY_BYTES_MAX : 1 + key_value(content) % 64;
    return bytes_make(memset(key, key_value(content), length), length);
}

static World seen_by(Run *run, const Session *session)
{
    World world = *committed(run);
    for (int t = 0; t < TABLE_COUNT; t++) {
        const Table *changes = &session->changes.tables[t];
        if (changes->is_replaced)
            world.tables[t] = (Table){.rows = changes->rows, .index = changes->index};
        for (int i = 0; i < PLACE_COUNT; i++) {
            if (changes->places[i].is_touched)
                world.tables[t].places[i] = changes->places[i];
        }
    }
    return world;
}

static const Row *find_row(const Table *table, RowId id)
{
    for (int i = 0; i < PLACE_COUNT; i++) {
        if (table->places[i].id == id)
            return &table->places[i];
    }
    return NULL;
}

static int count_rows(const Table *table, int low_key, int high_key)
{
    int count = 0;
    for (const Row *row = table->places; row < table->places + PLACE_COUNT; row++)
        count += row->id != 0 && key_value(row->content) >= low_key &&
                 key_value(row->content) <= high_key;
    return count;
}

static bool rows_match(Run *run, const Snapshot *snapshot, const Table *table)
{
    if (!tree_exists(run->rig.engine, table->rows))
        return table->rows == TREE_NONE;
    Error err;
    TableScan *scan = table_scan_create();
    table_scan_start(scan, snapshot, table->rows, 0);
    int missing = count_rows(table, 0, UINT8_MAX);
    bool matches = true;
    RowId previous = 0;
    for (int count = 1; count > 0; missing -= count) {
        const StoredRow *rows;
        assert_ok(table_scan_next(scan, &rows, &count, &err));
        for (int i = 0; i < count; previous = rows[i++].id) {
            const Row *row = find_row(table, rows[i].id);
            assert_true(rows[i].id > previous);
            matches &= row != NULL && bytes_equal(rows[i].data, row_of(run, row->content));
        }
    }
    table_scan_destroy(scan);
    return matches && missing == 0;
}

/* Whether the entry stands for a row that the snapshot sees. */
static bool check_entry(Run *run, const Snapshot *snapshot, const Table *table,
                        const IndexEntry *entry)
{
    Error err;
    const Row *row = find_row(table, entry->id);
    Buffer fetched = {0};
    bool found;
    assert_ok(table_fetch(snapshot, table->rows, entry->id, &fetched, &found, &err));
    assert_int_equal(found, row != NULL);
    assert_true(row == NULL || bytes_equal(buffer_bytes(&fetched), row_of(run, row->content)));
    buffer_release(&fetched);
    uint8_t key[INDEX_KEY_BYTES_MAX];
    bool is_current = row != NULL && bytes_equal(entry->key, key_of(row->content, key));
    assert_true(is_current || !entry->is_certain);
    return is_current;
}

static void check_index(Run *run, const Snapshot *snapshot, const Table *table)
{
    Error err;
    uint8_t low = (uint8_t)(UINT8_MAX - pick(run, 2 * KEY_VALUES));
    uint8_t high = (uint8_t)(UINT8_MAX - pick(run, 2) * pick(run, KEY_VALUES));
    KeyRange range = {bytes_make(&low, 1), bytes_make(&high, 1), pick(run, 2), pick(run, 2)};
    bool backward = pick(run, 2);
    int missing = count_rows(table, low + range.low_exclusive, high - range.high_exclusive);
    IndexScan *scan = index_scan_create();
    index_scan_start(scan, snapshot, table->index, range, backward);
    uint64_t previous = backward ? UINT64_MAX : 0;
    for (int count = 1; count > 0;) {
        const IndexEntry *entries;
        assert_ok(index_scan_next(scan, &entries, &count, &err));
        for (int i = 0; i < count; i++) {
            uint64_t order = (uint64_t)entries[i].key.data[0] << 32 | entries[i].id;
            assert_true(backward ? order < previous : order > previous);
            previous = order;
            missing -= check_entry(run, snapshot, table, &entries[i]);
        }
    }
    index_scan_destroy(scan);
    assert_int_equal(missing, 0);
}

static void check_world(Run *run, const Snapshot *snapshot, const World *world)
{
    const Table *table = &world->tables[pick(run, TABLE_COUNT)];
    assert_true(rows_match(run, snapshot, table));
    if (table->rows != TREE_NONE)
        check_index(run, snapshot, table);
}

/* A place of -1 is any. */
static bool is_taken(Run *run, const Session *by_other_than, int table, int place)
{
    for (const Session *other = run->sessions; other < run->sessions + SESSION_COUNT; other++) {
        const Table *changes = &other->changes.tables[table];
        bool has_it = changes->is_replaced;
        for (int i = MAX(place, 0); i < (place < 0 ? PLACE_COUNT : place + 1); i++)
            has_it |= changes->places[i].is_touched;
        if (has_it && other != by_other_than)
            return true;
    }
    return false;
}

static void change_row(Run *run, Session *session, const Table *table, const Row *old, Row *row)
{
    Error err;
    Transaction *transaction = session->transaction;
    uint8_t key[INDEX_KEY_BYTES_MAX];
    *row = (Row){old->id, (uint32_t)random_next(&run->random), true};
    if (old->id == 0) {
        row->id = insert(transaction, table->rows, row_of(run, row->content));
    } else {
        Snapshot *snapshot = snapshot_take_latest(transaction);
        RowClaim claim = {.snapshot = snapshot, .table = table->rows, .id = old->id};
        if (pick(run, 2) == 0)
            row->content = old->content ^ (uint32_t)pick(run, 8);
        if (pick(run, 3) == 0) {
            assert_ok(table_delete(&claim, &err));
            row->id = 0;
        } else {
            assert_ok(table_update(&claim, row_of(run, row->content), &err));
        }
        assert_int_equal(claim.outcome, ROW_DONE);
        snapshot_release(snapshot);
        if (row->id != 0 && key_value(row->content) == key_value(old->content))
            return;
        assert_ok(
            index_remove(transaction, table->index, key_of(old->content, key), old->id, &err));
    }
    if (row->id != 0)
        assert_ok(
            index_insert(transaction, table->index, key_of(row->content, key), row->id, &err));
}

static void change_rows(Run *run, Session *session)
{
    int t = pick(run, TABLE_COUNT);
    World world = seen_by(run, session);
    int first = pick(run, 2) == 0 ? pick(run, 4) : pick(run, PLACE_COUNT);
    int end = first + (pick(run, 12) == 0 ? PLACE_COUNT : pick(run, 6));
    for (int i = first; i < MIN(end, PLACE_COUNT) && world.tables[t].rows != TREE_NONE; i++) {
        if (!is_taken(run, session, t, i))
            change_row(run, session, &world.tables[t], &world.tables[t].places[i],
                       &session->changes.tables[t].places[i]);
    }
}

/* Drops a table for a new one, whose index is built in bulk. */
static void replace_table(Run *run, Session *session, int t)
{
    Error err;
    Transaction *transaction = session->transaction;
    World world = seen_by(run, session);
    if (world.tables[t].rows != TREE_NONE) {
        assert_ok(tree_drop(transaction, world.tables[t].rows, &err));
        assert_ok(tree_drop(transaction, world.tables[t].index, &err));
    }
    Table *table = &session->changes.tables[t];
    *table = (Table){.rows = create_tree(transaction, TREE_TABLE), .is_replaced = true};
    table->index = create_tree(transaction, TREE_INDEX);
    for (int i = 0; i < KEY_VALUES; i++) {
        uint32_t content = (uint32_t)(pick(run, 100000) * KEY_VALUES + KEY_VALUES - 1 - i) * 4;
        RowId id = insert(transaction, table->rows, row_of(run, content));
        table->places[i] = (Row){id, content, true};
        uint8_t key[INDEX_KEY_BYTES_MAX];
        assert_ok(index_append(transaction, table->index, key_of(content, key), id, &err));
    }
}

static void end_transaction(Run *run, Session *session, bool commits)
{
    Error err;
    if (commits) {
        /* A commit that changes nothing has nothing to wait for. */
        World world = seen_by(run, session);
        bool is_new = redo_length(&session->transaction->redo) > 0;
        CommitOptions options = {.synchronous =
                                     pick(run, 4) != 0 || run->history_count > HISTORY_MAX / 2};
        assert_ok(transaction_commit(session->transaction, &options, &err));
        if (is_new && options.synchronous && sim_fs_has_power(run->rig.disk))
            run->history_count = 0;
        if (is_new)
            run->history[run->history_count++] = world;
    } else {
        transaction_rollback(session->transaction);
    }
    *session = (Session){.transaction = session->transaction};
}

static void use_savepoint(Run *run, Session *session)
{
    if (!session->has_savepoint || pick(run, 3) == 0) {
        session->has_savepoint = true;
        session->savepoint = transaction_savepoint(session->transaction);
        session->changes_at_savepoint = session->changes;
        session->held_follows_savepoint = false;
        return;
    }
    if (session->held != NULL && session->held_follows_savepoint) {
        snapshot_release(session->held);
        session->held = NULL;
    }
    transaction_rollback_to(session->transaction, session->savepoint);
    session->changes = session->changes_at_savepoint;
}

static void use_snapshot(Run *run, Session *session)
{
    if (session->held != NULL && pick(run, 3) != 0) {
        check_world(run, session->held, &session->held_world);
        return;
    }
    if (session->held != NULL)
        snapshot_release(session->held);
    session->held = snapshot_take(session->transaction);
    session->held_world = seen_by(run, session);
    session->held_follows_savepoint = true;
}

static void take_step(Run *run)
{
    Session *session = &run->sessions[pick(run, SESSION_COUNT)];
    int table = pick(run, TABLE_COUNT);
    int choice = pick(run, 100);
    if (choice < 42)
        change_rows(run, session);
    else if (choice < 56)
        end_transaction(run, session, choice < 53);
    else if (choice < 68)
        use_savepoint(run, session);
    else if (choice < 86)
        use_snapshot(run, session);
    else if (choice < 94)
        rig_purge(&run->rig);
    else if (choice < 97)
        rig_checkpoint(&run->rig);
    else if (!is_taken(run, session, table, -1))
        replace_table(run, session, table);
}

static bool world_matches(Run *run, const Snapshot *snapshot, const World *world)
{
    uint64_t page_count = 0;
    for (const Table *table = world->tables; table < world->tables + TABLE_COUNT; table++) {
        if (!rows_match(run, snapshot, table))
            return false;
        TreeFacts rows = tree_facts(run->rig.engine, table->rows);
        TreeFacts index = tree_facts(run->rig.engine, table->index);
        assert_int_equal(rows.entry_count, count_rows(table, 0, UINT8_MAX));
        assert_int_equal(index.entry_count, rows.entry_count);
        page_count += (rows.page_bytes + index.page_bytes) / PAGE_BYTES;
    }
    return page_count == rig_page_count(&run->rig); /* No page is lost, and no other tree left. */
}

/* What a start finds must be a state that the history allows. */
static void start(Run *run)
{
    rig_open(&run->rig);
    for (int i = 0; i < SESSION_COUNT; i++)
        run->sessions[i] = (Session){.transaction = run->rig.sessions[i]};
    Snapshot *snapshot = snapshot_take(run->rig.sessions[0]);
    while (!world_matches(run, snapshot, committed(run)))
        assert_true(--run->history_count > 0);
    run->history[0] = *committed(run);
    run->history_count = 1;
    check_world(run, snapshot, committed(run));
    snapshot_release(snapshot);
}

static void interrupt_a_start(Run *run)
{
    sim_fs_cut_power_after(run->rig.disk, (uint64_t)pick(run, pick(run, 2) ? 16 : 100));
    rig_open(&run->rig);
    rig_crash(&run->rig);
}

static void run_seed(uint64_t seed, int lives, int steps, bool has_cuts)
{
    Run *run = MEMORY_NEW(Run);
    run->rig = rig_make(seed);
    run->random = (Random){seed};
    run->history_count = 1;
    for (int life = 0; life < lives; life++) {
        while (has_cuts && pick(run, 2) == 0)
            interrupt_a_start(run);
        start(run);
        for (int t = 0; t < TABLE_COUNT; t++) {
            if (committed(run)->tables[t].rows == TREE_NONE)
                replace_table(run, &run->sessions[0], t);
        }
        int last_calm_step = has_cuts ? pick(run, steps) : steps;
        for (int i = 0; i < steps && sim_fs_has_power(run->rig.disk); i++) {
            if (i == last_calm_step)
                sim_fs_cut_power_after(run->rig.disk, (uint64_t)pick(run, 150));
            take_step(run);
        }
        rig_close(&run->rig);
        if (sim_fs_has_power(run->rig.disk)) {
            run->history[0] = *committed(run);
            run->history_count = 1;
        }
        sim_fs_reboot(run->rig.disk);
    }
    start(run);
    rig_destroy(&run->rig);
    memory_free(run);
}

static void test_snapshots_see_what_the_model_sees(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(4); seed++)
        run_seed(seed, 2, 600, false);
}

static void test_power_cuts_lose_no_commit_and_show_no_part_of_one(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(20); seed++)
        run_seed(seed, 6, 150, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_snapshots_see_what_the_model_sees),
        cmocka_unit_test(test_power_cuts_lose_no_commit_and_show_no_part_of_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
