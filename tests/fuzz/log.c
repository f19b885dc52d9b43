/* The log, read back after a crash. An input is one byte, and then counted strings.
 *
 * If that byte is odd, the strings are records of the engine, with good checksums. Recovery must
 * refuse them, or leave sound trees that can be used and opened again.
 *
 * If it is even, the first string is damage to a segment, as pairs of an le16 offset and a counted
 * patch, and the others are its records. The log must be refused, or give a prefix of them.
 */
#include "mvcc/check.h"
#include "mvcc/index.h"
#include "mvcc/state.h"
#include "tests/fuzz/target.h"
#include "tests/support/sim_fs.h"

enum {
    TREES_TRIED = 4 /* From the first that is not reserved. */
};

static void append_records(Wal *wal, Reader reader)
{
    Error err;
    Lsn end = 0;
    while (reader.rest.length > 0) {
        Bytes record = reader_counted(&reader);
        MUST(wal_append(wal, &record, 1, &end, &err));
        if (record.length % 2 == 0)
            wal_flush(wal, end);
    }
    wal_flush(wal, end);
}

static void use_engine(Engine *engine)
{
    Error err;
    ASSERT(engine_check_trees(engine).faults == 0);

    Interrupt interrupt = {0};
    Transaction *transaction;
    TreeId made;
    MUST(transaction_create(engine, 1, &interrupt, &transaction, &err));
    transaction_begin(transaction, ISOLATION_READ_COMMITTED);
    MUST(tree_create(transaction, TREE_TABLE, &made, &err));
    for (TreeId tree = TREE_RESERVED_MAX + 1; tree <= TREE_RESERVED_MAX + TREES_TRIED; tree++) {
        Bytes data = bytes_from_string("data");
        RowId id;
        Tree *found = forest_find(&engine->forest, tree);
        if (found != NULL && found->kind == TREE_TABLE)
            MUST(table_insert(transaction, tree, data, &id, &err));
    }
    MUST(transaction_commit(transaction, &(CommitOptions){.synchronous = true}, &err));
    transaction_destroy(transaction);
}

static void replay(SimFs *disk, Reader records)
{
    EngineOptions options = {sim_fs_as_fs(disk), "data", .log_bytes_max = 512 * 1024,
                             .transactions_max = 1, .manual_upkeep = true};
    Error err;
    Engine *engine;
    MUST(engine_open(&options, &engine, &err));
    append_records(engine->directory.wal, records);
    sim_fs_cut_power_after(disk, 0);
    MUST(engine_close(engine, &err));
    sim_fs_reboot(disk);

    if (engine_open(&options, &engine, &err) != STATUS_OK)
        return;
    use_engine(engine);
    MUST(engine_close(engine, &err));
    MUST(engine_open(&options, &engine, &err));
    use_engine(engine);
    MUST(engine_close(engine, &err));
}

static void damage_segment(Fs *fs, Reader patches)
{
    Error err;
    File *file;
    MUST(fs->open(fs, "log/0000000000000000", OPEN_EXISTING, &file, &err));
    while (patches.rest.length > 0) {
        uint16_t offset = reader_le16(&patches) % (2 * FS_BLOCK_BYTES);
        MUST(fs->write(file, offset, reader_counted(&patches), &err));
    }
    fs->close(file);
}

static void read_damaged(SimFs *disk, Reader records)
{
    WalOptions options = {sim_fs_as_fs(disk), "log", FS_BLOCK_BYTES, .manual_upkeep = true};
    Reader patches = reader_make(reader_counted(&records));
    Error err;
    Wal *wal;
    MUST(wal_create(&options, &wal, &err));
    append_records(wal, records);
    wal_close(wal);
    damage_segment(options.fs, patches);

    if (wal_open(&options, 0, &wal, &err) != STATUS_OK)
        return;
    WalReader *reader = wal_reader_create(wal, 0);
    for (bool found = true; found;) {
        WalRecord record;
        MUST(wal_reader_next(reader, &record, &found, &err));
        ASSERT(!found ||
               (records.rest.length > 0 && bytes_equal(record.data, reader_counted(&records))));
    }
    ASSERT(patches.rest.length > 0 || records.rest.length == 0);
    wal_reader_destroy(reader);
    wal_close(wal);
}

static void run(Bytes input)
{
    SimFs *disk = sim_fs_create(1);
    Reader reader = reader_make(input);
    bool is_replay = reader_byte(&reader) % 2 == 1;
    (is_replay ? replay : read_damaged)(disk, reader);
    sim_fs_destroy(disk);
}

const Target log_target = {"log", run, NULL};
