/* Threads move money between accounts and trade unique names, beside purges and checkpoints, in a
 * cache smaller than the data, until the power fails. Every snapshot must find the books balanced,
 * and recovery every commit that was acknowledged. */
#include <sched.h>

#include "base/memory.h"
#include "base/random.h"
#include "tests/unit/engine_fixture.h"
#include "tests/unit/seeds.h"

enum {
    TELLER_COUNT = 4,
    ACCOUNT_COUNT = 400, /* The first ones count each teller's commits instead. */
    NAME_COUNT = ACCOUNT_COUNT + 20,
    NAME_BYTES = 200,
    ROW_BYTES_MAX = 6000,
    TRANSFERS_PER_LIFE = 150,
};

typedef struct Bank {
    Rig rig;
    TreeId accounts; /* Rows: i64 balance, u16 name, padding. */
    TreeId names;
    _Atomic int tellers_at_work;
    int64_t acknowledged[TELLER_COUNT];
} Bank;

typedef struct Teller {
    Bank *bank;
    int number;
    Random random;
    Transaction *transaction;
    Buffer row;
    pthread_t thread;
} Teller;

static Bytes name_key(uint8_t key[NAME_BYTES], uint16_t name)
{
    memset(key, 0, NAME_BYTES);
    store_be16(key + NAME_BYTES - 2, name);
    return bytes_make(key, NAME_BYTES);
}

static Bytes make_row(uint8_t row[ROW_BYTES_MAX], int64_t balance, uint16_t name)
{
    size_t length = 10 + (uint64_t)balance * 7919 % (balance % 16 == 1 ? ROW_BYTES_MAX - 10 : 2000);
    memset(row, (uint8_t)balance, length);
    store_le64(row, (uint64_t)balance);
    store_le16(row + 8, name);
    return bytes_make(row, length);
}

/* Takes the name `wanted` as well, if it is free. */
static Status add(Teller *teller, RowId id, int64_t amount, int wanted, Error *err)
{
    Bank *bank = teller->bank;
    Snapshot *snapshot = snapshot_take(teller->transaction);
    bool found;
    TRY(table_fetch(snapshot, bank->accounts, id, &teller->row, &found, err));
    assert_true(found);
    RowClaim claim = {snapshot, bank->accounts, id, LOCK_FOR_UPDATE, .newest = &teller->row};
    uint8_t key[NAME_BYTES];
    RowId holder = id;
    if (wanted >= 0) {
        TRY(table_lock_row(&claim, err));
        if (wanted != load_le16(teller->row.data + 8))
            TRY(index_insert_unique(teller->transaction, bank->names, name_key(key, wanted), id,
                                    &holder, err));
    }
    uint16_t name;
    do {
        uint8_t row[ROW_BYTES_MAX];
        name = load_le16(teller->row.data + 8);
        int64_t balance = (int64_t)load_le64(teller->row.data) + amount;
        TRY(table_update(&claim, make_row(row, balance, holder == 0 ? wanted : name), err));
    } while (claim.outcome == ROW_NEWER);
    assert_int_equal(claim.outcome, ROW_DONE);
    if (holder == 0)
        TRY(index_remove(teller->transaction, bank->names, name_key(key, name), id, err));
    snapshot_release(snapshot);
    return STATUS_OK;
}

static RowId pick_account(Teller *teller)
{
    bool is_hot = random_below(&teller->random, 2) == 0;
    return TELLER_COUNT + 1 +
           random_below(&teller->random, is_hot ? 3 : ACCOUNT_COUNT - TELLER_COUNT);
}

static Status transfer(Teller *teller, Error *err)
{
    Random *random = &teller->random;
    int64_t amount = (int64_t)random_below(random, 1000);
    TRY(add(teller, pick_account(teller), -amount, (int)random_below(random, NAME_COUNT), err));
    if (random_below(random, 4) == 0) {
        Savepoint savepoint = transaction_savepoint(teller->transaction);
        TRY(add(teller, pick_account(teller), 1, NAME_COUNT - 1, err));
        sched_yield();
        transaction_rollback_to(teller->transaction, savepoint);
    }
    TRY(add(teller, pick_account(teller), amount, -1, err));
    return add(teller, (RowId)teller->number + 1, 1, -1, err);
}

static void *serve(void *argument)
{
    Teller *teller = argument;
    Bank *bank = teller->bank;
    for (int i = 0; i < TRANSFERS_PER_LIFE && sim_fs_has_power(bank->rig.disk); i++) {
        Error err;
        transaction_begin(teller->transaction,
                          i % 4 == 0 ? ISOLATION_REPEATABLE_READ : ISOLATION_READ_COMMITTED);
        if (transfer(teller, &err) != STATUS_OK) {
            if (!error_is(&err, SQLSTATE_DEADLOCK_DETECTED))
                assert_string_equal(err.sqlstate, SQLSTATE_SERIALIZATION_FAILURE);
            transaction_rollback(teller->transaction);
            continue;
        }
        commit(teller->transaction);
        bank->acknowledged[teller->number] += sim_fs_has_power(bank->rig.disk);
    }
    buffer_release(&teller->row);
    bank->tellers_at_work--;
    return NULL;
}

static void audit_names(Bank *bank, const Snapshot *snapshot, const RowId *owners)
{
    Error err;
    IndexScan *scan = index_scan_create();
    index_scan_start(scan, snapshot, bank->names, (KeyRange){0}, false);
    int current = 0;
    for (int count = 1; count > 0;) {
        const IndexEntry *entries;
        assert_ok(index_scan_next(scan, &entries, &count, &err));
        for (int i = 0; i < count; i++) {
            bool is_current =
                owners[load_be16(entries[i].key.data + NAME_BYTES - 2)] == entries[i].id;
            assert_true(is_current || !entries[i].is_certain);
            current += is_current;
        }
    }
    index_scan_destroy(scan);
    assert_int_equal(current, ACCOUNT_COUNT);
}

static void audit(Bank *bank, int64_t commit_counts[TELLER_COUNT])
{
    Error err;
    Snapshot *snapshot = snapshot_take(bank->rig.sessions[TELLER_COUNT]);
    TableScan *scan = table_scan_create();
    table_scan_start(scan, snapshot, bank->accounts, 0);
    RowId owners[NAME_COUNT] = {0};
    int64_t total = 0;
    for (int count = 1; count > 0;) {
        const StoredRow *rows;
        assert_ok(table_scan_next(scan, &rows, &count, &err));
        for (const StoredRow *row = rows; row < rows + count; row++) {
            uint8_t expected[ROW_BYTES_MAX];
            int64_t balance = (int64_t)load_le64(row->data.data);
            uint16_t name = load_le16(row->data.data + 8);
            assert_true(bytes_equal(row->data, make_row(expected, balance, name)));
            assert_int_equal(owners[name], 0);
            owners[name] = row->id;
            if (row->id <= TELLER_COUNT)
                commit_counts[row->id - 1] = balance;
            else
                total += balance;
        }
    }
    table_scan_destroy(scan);
    assert_int_equal(total, 0);
    audit_names(bank, snapshot, owners);
    snapshot_release(snapshot);
}

static void *keep_house(void *argument)
{
    Bank *bank = argument;
    for (int i = 0; bank->tellers_at_work > 0; i++) {
        rig_purge(&bank->rig);
        if (i % 4 == 0)
            rig_checkpoint(&bank->rig);
        sched_yield();
    }
    return NULL;
}

static void found_bank(Bank *bank)
{
    Error err;
    Transaction *transaction = bank->rig.sessions[0];
    bank->accounts = create_tree(transaction, TREE_TABLE);
    bank->names = create_tree(transaction, TREE_INDEX);
    for (int name = 0; name < ACCOUNT_COUNT; name++) {
        uint8_t row[ROW_BYTES_MAX];
        uint8_t key[NAME_BYTES];
        RowId id = insert(transaction, bank->accounts, make_row(row, 0, name));
        assert_ok(index_append(transaction, bank->names, name_key(key, name), id, &err));
    }
    commit(transaction);
}

static void do_business(Bank *bank, Random *random)
{
    Teller tellers[TELLER_COUNT];
    pthread_t housekeeper;
    bank->tellers_at_work = TELLER_COUNT;
    for (int i = 0; i < TELLER_COUNT; i++) {
        tellers[i] = (Teller){bank, i, {random_next(random)}, .transaction = bank->rig.sessions[i]};
        assert_int_equal(pthread_create(&tellers[i].thread, NULL, serve, &tellers[i]), 0);
    }
    assert_int_equal(pthread_create(&housekeeper, NULL, keep_house, bank), 0);
    int64_t commit_counts[TELLER_COUNT];
    for (; bank->tellers_at_work > 0; sched_yield())
        audit(bank, commit_counts);
    for (int i = 0; i < TELLER_COUNT; i++)
        pthread_join(tellers[i].thread, NULL);
    pthread_join(housekeeper, NULL);
}

static void test_books_balance_and_survive_power_cuts(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(3); seed++) {
        Bank *bank = MEMORY_NEW(Bank);
        Random random = {seed};
        bank->rig = rig_make(seed);
        bank->rig.options.manual_upkeep = false;
        bank->rig.options.log_bytes_max = 512 * 1024;
        bank->rig.options.cache_bytes = seed % 3 == 2 ? 8 << 20 : 0;
        rig_open(&bank->rig);
        found_bank(bank);
        for (int life = 0; life < 4; life++) {
            sim_fs_cut_power_after(bank->rig.disk, random_below(&random, 4000));
            do_business(bank, &random);
            rig_crash(&bank->rig);
            rig_open(&bank->rig);
            int64_t commit_counts[TELLER_COUNT] = {0};
            audit(bank, commit_counts);
            for (int i = 0; i < TELLER_COUNT; i++) {
                assert_in_range(commit_counts[i] - bank->acknowledged[i], 0, 1);
                bank->acknowledged[i] = commit_counts[i];
            }
            TreeFacts accounts = tree_facts(bank->rig.engine, bank->accounts);
            TreeFacts names = tree_facts(bank->rig.engine, bank->names);
            assert_int_equal(accounts.page_bytes + names.page_bytes,
                             rig_page_count(&bank->rig) * PAGE_BYTES);
        }
        rig_destroy(&bank->rig);
        memory_free(bank);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_books_balance_and_survive_power_cuts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
