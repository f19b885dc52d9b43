/* Backups and restores on a simulated disk.
 *
 * The data is a table whose every row is rewritten, and whose index is rebuilt, in each numbered
 * round. So a copy is consistent only if all of it is from one round. */
#include <errno.h>

#include "base/random.h"
#include "mvcc/backup/archive_file.h"
#include "mvcc/backup/backup.h"
#include "mvcc/backup/restore.h"
#include "tests/unit/engine_fixture.h"
#include "tests/unit/seeds.h"

enum {
    ROW_COUNT = 40,
    ROW_BYTES_MAX = 9000,
    TABLE = 1,
    INDEX = 2,
};

#define ARCHIVE "backups/archive"
#define PAGES "data/sengi.pages"

static Bytes make_row(uint8_t row[ROW_BYTES_MAX], uint64_t round, RowId id)
{
    size_t length = id % 8 == 0 ? ROW_BYTES_MAX : 2000;
    memset(row, (uint8_t)(round + id), length);
    store_be64(row, round);
    return bytes_make(row, length);
}

static Bytes key_of(const uint8_t *row)
{
    return bytes_make(row, sizeof(uint64_t));
}

/* Leaves the transaction open. */
static void rewrite(Transaction *transaction, uint64_t round)
{
    Error err;
    Buffer newest = {0};
    Snapshot *snapshot = snapshot_take(transaction);
    for (RowId id = 1; id <= ROW_COUNT; id++) {
        uint8_t row[ROW_BYTES_MAX];
        RowClaim claim = {snapshot, TABLE, id, LOCK_FOR_UPDATE, .newest = &newest};
        assert_ok(table_update(&claim, make_row(row, round, id), &err));
        assert_int_equal(claim.outcome, ROW_DONE);
        assert_ok(index_insert(transaction, INDEX, key_of(row), id, &err));
        store_be64(row, round - 1);
        assert_ok(index_remove(transaction, INDEX, key_of(row), id, &err));
    }
    snapshot_release(snapshot);
    buffer_release(&newest);
}

static void play_round(Rig *rig, uint64_t round)
{
    rewrite(rig->sessions[0], round);
    commit(rig->sessions[0]);
}

/* At round zero. */
static void found(Rig *rig)
{
    Error err;
    rig->options.log_bytes_max = 512 * 1024;
    rig_open(rig);
    Transaction *transaction = rig->sessions[0];
    assert_ok(tree_create_reserved(transaction, TREE_TABLE, TABLE, &err));
    assert_ok(tree_create_reserved(transaction, TREE_INDEX, INDEX, &err));
    for (RowId id = 1; id <= ROW_COUNT; id++) {
        uint8_t row[ROW_BYTES_MAX];
        insert(transaction, TABLE, make_row(row, 0, id));
        assert_ok(index_append(transaction, INDEX, key_of(row), id, &err));
    }
    commit(transaction);
}

/* Of an engine that has just been opened. Returns the round. */
static uint64_t audit(Rig *rig)
{
    Error err;
    Snapshot *snapshot = snapshot_take(rig->sessions[0]);
    Buffer row = {0};
    uint64_t round = 0;
    for (RowId id = 1; id <= ROW_COUNT; id++) {
        bool is_found;
        uint8_t expected[ROW_BYTES_MAX];
        assert_ok(table_fetch(snapshot, TABLE, id, &row, &is_found, &err));
        assert_true(is_found);
        round = id == 1 ? load_be64(row.data) : round;
        assert_true(bytes_equal(buffer_bytes(&row), make_row(expected, round, id)));
    }
    IndexScan *scan = index_scan_create();
    index_scan_start(scan, snapshot, INDEX, (KeyRange){0}, false);
    int entry_count = 0;
    for (int count = 1; count > 0; entry_count += count) {
        const IndexEntry *entries;
        assert_ok(index_scan_next(scan, &entries, &count, &err));
        for (int i = 0; i < count; i++)
            assert_true(bytes_equal(entries[i].key, key_of(row.data)));
    }
    assert_int_equal(entry_count, ROW_COUNT);
    assert_int_equal(tree_facts(rig->engine, TABLE).entry_count, ROW_COUNT);
    assert_int_equal(tree_facts(rig->engine, TABLE).page_bytes +
                         tree_facts(rig->engine, INDEX).page_bytes,
                     rig_page_count(rig) * PAGE_BYTES);
    index_scan_destroy(scan);
    buffer_release(&row);
    snapshot_release(snapshot);
    return round;
}

/* An archive in memory. */
typedef struct Tape {
    Stream stream;
    Buffer bytes;
    size_t position;
} Tape;

static Status read_tape(Stream *stream, void *target, size_t size, size_t *count, Error *err UNUSED)
{
    Tape *tape = (Tape *)stream;
    *count = MIN(size, tape->bytes.length - tape->position);
    bytes_copy_to(target, bytes_make(tape->bytes.data + tape->position, *count));
    tape->position += *count;
    return STATUS_OK;
}

static Status write_tape(Stream *stream, Bytes data, Error *err UNUSED)
{
    buffer_append(&((Tape *)stream)->bytes, data);
    return STATUS_OK;
}

static Tape tape_make(void)
{
    return (Tape){.stream = {"the tape", read_tape, write_tape}};
}

static Status play_tape(Tape *tape, FileSink *sink, Error *err)
{
    tape->position = 0;
    return archive_read(&tape->stream, sink, err);
}

/* Counts what passes it, and may play rounds meanwhile, each with a checkpoint. */
typedef struct Meddler {
    FileSink sink;
    FileSink *next;
    uint64_t total;
    uint64_t bytes;
    bool has_ended;
    Rig *rig; /* NULL to play none. */
    uint64_t round;
    Random random;
} Meddler;

static Status meddle(FileSink *sink, Piece piece, Error *err)
{
    Meddler *meddler = (Meddler *)sink;
    meddler->total += piece.kind == PIECE_TOTAL ? piece.number : 0;
    meddler->bytes += piece.kind == PIECE_BYTES ? piece.data.length : 0;
    meddler->has_ended = piece.kind == PIECE_END;
    if (meddler->rig != NULL &&
        (piece.kind < PIECE_FILE || random_below(&meddler->random, 16) == 0)) {
        play_round(meddler->rig, ++meddler->round);
        rig_purge(meddler->rig);
        rig_checkpoint(meddler->rig);
    }
    return meddler->next != NULL ? meddler->next->take(meddler->next, piece, err) : STATUS_OK;
}

static Meddler onlooker(void)
{
    return (Meddler){.sink.take = meddle};
}

/* Of the rig's engine, or of its directory if `engine` is NULL. */
static Status back_up(Rig *rig, Engine *engine, Meddler *meddler, Stream *stream, Error *err)
{
    ArchiveWriter writer = archive_writer_make(stream, true);
    meddler->next = &writer.sink;
    Status status = engine != NULL ? backup_engine(engine, &meddler->sink, err)
                                   : backup_directory(rig->options.fs, "data", &meddler->sink, err);
    meddler->next = NULL;
    archive_writer_release(&writer);
    return status;
}

static Tape record(Rig *rig, Engine *engine)
{
    Error err;
    Tape tape = tape_make();
    Meddler meddler = onlooker();
    assert_ok(back_up(rig, engine, &meddler, &tape.stream, &err));
    return tape;
}

static Status restore_to(Rig *rig, Tape *tape, Error *err)
{
    Restore restore;
    Status status = restore_begin(&restore, rig->options.fs, "data", err);
    if (status == STATUS_OK)
        status = play_tape(tape, &restore.sink, err);
    restore_close(&restore);
    return status;
}

/* Restores the tape, releases it, and returns its round. The copy must be fit for more work. */
static uint64_t round_on(Tape tape)
{
    Error err;
    Rig copy = rig_make(tape.bytes.length);
    assert_ok(restore_to(&copy, &tape, &err));
    buffer_release(&tape.bytes);
    sim_fs_reboot(copy.disk);
    rig_open(&copy);
    uint64_t round = audit(&copy);
    play_round(&copy, round + 1);
    rig_crash(&copy);
    rig_open(&copy);
    assert_int_equal(audit(&copy), round + 1);
    rig_destroy(&copy);
    return round;
}

static void put_file(Rig *rig, const char *path, const char *text)
{
    Error err;
    Fs *fs = rig->options.fs;
    File *file;
    assert_ok(fs->open(fs, path, OPEN_CREATE, &file, &err));
    assert_ok(fs->write(file, 0, bytes_from_string(text), &err));
    fs->close(file);
}

static int count_files(Rig *rig, const char *path)
{
    Error err;
    Arena arena = {0};
    StringList names = {0};
    if (rig->options.fs->list_directory(rig->options.fs, path, &arena, &names, &err) != STATUS_OK)
        assert_string_equal(err.sqlstate, SQLSTATE_UNDEFINED_FILE);
    arena_release(&arena);
    return names.count;
}

static void test_holds_its_instant_while_checkpoints_go_on(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(6); seed++) {
        Error err;
        Rig rig = rig_make(seed);
        found(&rig);
        Meddler meddler = {.sink.take = meddle, .rig = &rig, .random = {seed}};
        for (uint64_t i = 0; i < seed % 6; i++) { /* Perhaps no checkpoint, and perhaps no log. */
            if (i % 2 == 0)
                rig_checkpoint(&rig);
            else
                play_round(&rig, ++meddler.round);
        }
        uint64_t round = meddler.round;
        Tape tape = tape_make();
        assert_ok(back_up(&rig, rig.engine, &meddler, &tape.stream, &err));
        assert_int_equal(round_on(tape), round);

        rig_crash(&rig);
        assert_int_equal(round_on(record(&rig, NULL)), meddler.round);
        rig_open(&rig);
        assert_int_equal(audit(&rig), meddler.round);
        rig_destroy(&rig);
    }
}

static void test_has_a_large_transaction_only_once_it_commits(void **state UNUSED)
{
    Error err;
    Rig rig = rig_make(0);
    found(&rig);
    Transaction *large = rig.sessions[1];
    for (uint64_t round = 1; round <= 9; round++) {
        rewrite(large, round);
        if (round % 4 == 0)
            rig_checkpoint(&rig);
    }
    assert_int_equal(round_on(record(&rig, rig.engine)), 0);
    assert_ok(transaction_commit(large, &(CommitOptions){.synchronous = false}, &err));
    assert_int_equal(round_on(record(&rig, rig.engine)), 9);
    rig_destroy(&rig);
}

static void test_copies_only_what_is_in_use(void **state UNUSED)
{
    Error err;
    Rig rig = rig_make(0);
    found(&rig);
    for (uint64_t round = 1; round <= 3; round++) {
        play_round(&rig, round);
        rig_purge(&rig);
        rig_checkpoint(&rig);
    }
    Tape tape = tape_make();
    Meddler meddler = onlooker();
    assert_ok(back_up(&rig, rig.engine, &meddler, &tape.stream, &err));
    assert_int_equal(meddler.total, (rig_page_count(&rig) + 2) * PAGE_BYTES); /* And the map. */
    assert_int_equal(meddler.bytes, meddler.total + SLOT_FIRST * PAGE_BYTES + FS_BLOCK_BYTES);
    assert_true(tape.bytes.length < meddler.bytes / 10);
    assert_int_equal(round_on(tape), 3);
    rig_destroy(&rig);
}

static Status drop_everything(FileSink *sink, Piece piece, Error *err)
{
    Meddler *meddler = (Meddler *)sink;
    if (piece.kind == PIECE_TOTAL) {
        TRY(tree_drop(meddler->rig->sessions[0], TABLE, err));
        TRY(tree_drop(meddler->rig->sessions[0], INDEX, err));
        commit(meddler->rig->sessions[0]);
        rig_purge(meddler->rig);
        rig_checkpoint(meddler->rig);
    }
    return meddler->next->take(meddler->next, piece, err);
}

static void test_keeps_the_file_from_being_cut_back(void **state UNUSED)
{
    Error err;
    Rig rig = rig_make(0);
    found(&rig);
    rig_checkpoint(&rig);
    play_round(&rig, 1); /* Moves the pages to the end of the file. */
    rig_checkpoint(&rig);
    Tape tape = tape_make();
    Meddler meddler = {.sink.take = drop_everything, .rig = &rig};
    assert_ok(back_up(&rig, rig.engine, &meddler, &tape.stream, &err));
    assert_int_equal(round_on(tape), 1);
    rig_destroy(&rig);
}

static void test_needs_no_room_on_the_source_disk(void **state UNUSED)
{
    Error err;
    Rig rig = rig_make(0);
    found(&rig);
    rig_checkpoint(&rig);
    play_round(&rig, 1);
    sim_fs_set_capacity(rig.disk, sim_fs_used_bytes(rig.disk));
    assert_fails(engine_checkpoint(rig.engine, &err), SQLSTATE_DISK_FULL);
    assert_int_equal(round_on(record(&rig, rig.engine)), 1);
    sim_fs_set_capacity(rig.disk, UINT64_MAX);
    rig_crash(&rig);
    sim_fs_set_capacity(rig.disk, sim_fs_used_bytes(rig.disk));
    assert_int_equal(round_on(record(&rig, NULL)), 1);
    sim_fs_destroy(rig.disk);
}

typedef struct Player {
    Rig *rig;
    _Atomic uint64_t round; /* The last that was acknowledged. */
} Player;

static void *keep_playing(void *argument)
{
    Player *player = argument;
    for (; player->round < seed_count(12); player->round++) {
        play_round(player->rig, player->round + 1);
        if (player->round % 2 == 0)
            rig_checkpoint(player->rig);
    }
    return NULL;
}

static void test_runs_beside_other_threads(void **state UNUSED)
{
    Rig rig = rig_make(0);
    rig.options.manual_upkeep = false;
    found(&rig);
    Player player = {.rig = &rig};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, keep_playing, &player), 0);
    for (uint64_t before = 0; before < seed_count(12);) {
        before = player.round;
        Tape tape = record(&rig, rig.engine);
        uint64_t after = player.round;
        assert_in_range(round_on(tape), before, after + 1);
    }
    pthread_join(thread, NULL);
    rig_destroy(&rig);
}

static Status back_up_again(FileSink *sink, Piece piece UNUSED, Error *err)
{
    return backup_engine(((Meddler *)sink)->rig->engine, sink, err);
}

static void test_a_backup_that_fails_lets_go(void **state UNUSED)
{
    Error err;
    Rig rig = rig_make(0);
    found(&rig);
    uint64_t settled = 0;
    for (uint64_t round = 1; round <= 16; round++) {
        if (round > 6 && round % 4 == 0) {
            Meddler meddler = {.sink.take = back_up_again, .rig = &rig};
            assert_fails(backup_engine(rig.engine, &meddler.sink, &err), SQLSTATE_OBJECT_IN_USE);
        }
        play_round(&rig, round);
        rig_purge(&rig);
        rig_checkpoint(&rig);
        if (round <= 6)
            settled = MAX(settled, sim_fs_used_bytes(rig.disk));
        assert_in_range(sim_fs_used_bytes(rig.disk), 0, settled + settled / 8);
    }
    Meddler meddler = onlooker();
    assert_fails(backup_directory(rig.options.fs, "data", &meddler.sink, &err),
                 SQLSTATE_LOCK_FILE_EXISTS);
    assert_int_equal(round_on(record(&rig, rig.engine)), 16);
    rig_destroy(&rig);
}

static void expect_damage(Rig *rig, const char *path, uint64_t offset, const char *text)
{
    Error err;
    Meddler meddler = onlooker();
    sim_fs_damage(rig->disk, path, offset);
    assert_fails(backup_engine(rig->engine, &meddler.sink, &err), SQLSTATE_DATA_CORRUPTED);
    assert_false(meddler.has_ended);
    if (strstr(err.message, text) == NULL || strstr(err.message, path) == NULL)
        fail_msg("\"%s\" was expected in: %s", text, err.message);
    sim_fs_damage(rig->disk, path, offset);
}

static void test_reports_damage_in_the_source(void **state UNUSED)
{
    Rig rig = rig_make(0);
    found(&rig);
    expect_damage(&rig, "data/log/0000000000000000", FS_BLOCK_BYTES + 17, "at byte 4096");
    expect_damage(&rig, "data/log/0000000000000000", 60000, "at byte 4096");
    rig_checkpoint(&rig);
    Arena arena = {0};
    const Bitmap *slots = &rig.engine->store.map.slots[SLOTS_DURABLE];
    for (Slot slot = SLOT_FIRST; slot < bitmap_limit(slots); slot++) {
        if (bitmap_has(slots, slot))
            expect_damage(&rig, PAGES, page_file_offset(slot) + slot * 61,
                          arena_format(&arena, "at offset %u ", slot * PAGE_BYTES));
    }
    arena_release(&arena);
    assert_int_equal(round_on(record(&rig, rig.engine)), 0);
    rig_destroy(&rig);
}

/* A file of that name, long enough for two blocks, and no more. */
static Tape forge(const char *name)
{
    static const uint8_t zeros[PIECE_BYTES_MAX];
    Error err;
    Tape tape = tape_make();
    ArchiveWriter writer = archive_writer_make(&tape.stream, true);
    assert_ok(sink_put(&writer.sink, PIECE_FILE, 0, bytes_from_string(name), &err));
    for (int i = 0; i < 17; i++)
        assert_ok(sink_put(&writer.sink, PIECE_BYTES, 0, bytes_make(zeros, sizeof zeros), &err));
    assert_ok(sink_put(&writer.sink, PIECE_END, 0, (Bytes){0}, &err));
    archive_writer_release(&writer);
    return tape;
}

static void expect_refusal(Tape *tape, const char *sqlstate)
{
    Error err;
    Meddler meddler = onlooker();
    assert_fails(play_tape(tape, &meddler.sink, &err), sqlstate);
    assert_false(meddler.has_ended);
}

static void test_refuses_an_archive_with_any_change(void **state UNUSED)
{
    Error err;
    Tape tape = forge("sengi.pages");
    size_t length = tape.bytes.length;
    for (size_t i = 0; i < length; i++) {
        uint8_t bit = 2 << i % 7;
        tape.bytes.data[i] ^= bit;
        expect_refusal(&tape,
                       i / 4 == 3 ? SQLSTATE_FEATURE_NOT_SUPPORTED : SQLSTATE_DATA_CORRUPTED);
        tape.bytes.data[i] ^= bit;
        tape.bytes.length = i;
        expect_refusal(&tape, SQLSTATE_DATA_CORRUPTED);
        tape.bytes.length = length;
    }
    Meddler meddler = onlooker();
    assert_ok(play_tape(&tape, &meddler.sink, &err));
    assert_true(meddler.has_ended);
    buffer_append_byte(&tape.bytes, 0);
    expect_refusal(&tape, SQLSTATE_DATA_CORRUPTED);

    size_t first_block = 16 + load_le32(tape.bytes.data + 28); /* The second takes its place. */
    tape.bytes.length = length - first_block;
    memmove(tape.bytes.data + 16, tape.bytes.data + 16 + first_block, tape.bytes.length - 16);
    expect_refusal(&tape, SQLSTATE_DATA_CORRUPTED);
    buffer_release(&tape.bytes);
}

static void test_restores_only_the_files_of_a_data_directory(void **state UNUSED)
{
    static const char *const names[] = {"../a.conf", "/a.conf",         "log/../../a", "",
                                        "other",     "sengi.restoring", "only.conf"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Error err;
        Rig rig = rig_make(0);
        Tape tape = forge(names[i]);
        assert_fails(restore_to(&rig, &tape, &err), SQLSTATE_DATA_CORRUPTED);
        assert_int_equal(sim_fs_used_bytes(rig.disk), 0);
        assert_fails(rig_try_open(&rig, &err), SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE);
        buffer_release(&tape.bytes);
        sim_fs_destroy(rig.disk);
    }
}

/* At round 1, with a checkpoint, some log and a file of settings. */
static Tape sample_tape(void)
{
    Rig rig = rig_make(0);
    found(&rig);
    rig_checkpoint(&rig);
    play_round(&rig, 1);
    put_file(&rig, "data/postgresql.conf", "port = 1");
    Tape tape = record(&rig, rig.engine);
    rig_destroy(&rig);
    return tape;
}

static void test_restores_only_to_an_empty_directory(void **state UNUSED)
{
    static const char *const occupants[] = {PAGES, "data/notes", "data/pg_hba.conf"};
    Tape tape = sample_tape();
    for (size_t i = 0; i < COUNT_OF(occupants); i++) {
        Error err;
        Rig rig = rig_make(0);
        assert_ok(rig.options.fs->make_directory(rig.options.fs, "data", &err));
        put_file(&rig, occupants[i], "mine");
        assert_fails(restore_to(&rig, &tape, &err), SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE);
        assert_int_equal(count_files(&rig, "data"), 1);
        assert_int_equal(sim_fs_used_bytes(rig.disk), strlen("mine"));
        sim_fs_destroy(rig.disk);
    }
    buffer_release(&tape.bytes);
}

/* After a restore that may not have finished, the directory is whole, or else refused until the
 * restore is run again. Only one that did not get as far as its mark leaves nothing. */
static void expect_all_or_refusal(Rig *rig, Tape *tape, bool is_finished, bool is_marked)
{
    Error err;
    if (directory_require(rig->options.fs, "data", &err) != STATUS_OK) {
        assert_false(is_finished);
        if (is_marked || count_files(rig, "data") > 1) {
            assert_fails(rig_try_open(rig, &err), SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE);
            assert_non_null(strstr(err.message, "has not finished"));
        }
        assert_ok(restore_to(rig, tape, &err));
    }
    rig_open(rig);
    assert_int_equal(audit(rig), 1);
    rig_destroy(rig);
}

static void test_restore_survives_power_cuts(void **state UNUSED)
{
    Tape tape = sample_tape();
    for (uint64_t seed = 0; seed < seed_count(3); seed++) {
        bool is_finished = false;
        for (uint64_t count = 0; !is_finished; count++) {
            Error err;
            Rig rig = rig_make(seed << 16 | count);
            sim_fs_cut_power_after(rig.disk, count);
            Restore restore;
            assert_ok(restore_begin(&restore, rig.options.fs, "data", &err));
            bool is_marked = sim_fs_has_power(rig.disk);
            assert_ok(play_tape(&tape, &restore.sink, &err));
            restore_close(&restore);
            is_finished = sim_fs_has_power(rig.disk);
            sim_fs_reboot(rig.disk);
            expect_all_or_refusal(&rig, &tape, is_finished, is_marked);
        }
    }
    buffer_release(&tape.bytes);
}

static void test_restore_survives_a_failing_disk(void **state UNUSED)
{
    Tape tape = sample_tape();
    bool is_finished = false;
    for (uint64_t count = 0; !is_finished; count++) {
        Error err;
        Rig rig = rig_make(count);
        sim_fs_fail_after(rig.disk, SIM_CHANGE, count, ENOSPC);
        is_finished = restore_to(&rig, &tape, &err) == STATUS_OK;
        if (!is_finished)
            assert_string_equal(err.sqlstate, SQLSTATE_DISK_FULL);
        sim_fs_fail_after(rig.disk, 0, 0, 0);
        expect_all_or_refusal(&rig, &tape, is_finished, false);
    }
    buffer_release(&tape.bytes);
}

static Status publish(Fs *fs, Bytes bytes, Error *err)
{
    ArchiveFile file;
    Meddler meddler = onlooker();
    Status status = archive_file_create(&file, fs, ARCHIVE, err);
    if (status == STATUS_OK)
        status = file.stream.write(&file.stream, bytes, err);
    if (status == STATUS_OK)
        status = archive_file_publish(&file, &meddler.sink, err);
    archive_file_close(&file);
    return status;
}

static bool is_published(Fs *fs, const Tape *tape)
{
    Error err;
    ArchiveFile file;
    uint8_t bytes[FS_BLOCK_BYTES];
    size_t count;
    assert_ok(archive_file_open(&file, fs, ARCHIVE, &err));
    assert_ok(file.stream.read(&file.stream, bytes, sizeof bytes, &count, &err));
    archive_file_close(&file);
    return bytes_equal(bytes_make(bytes, count), buffer_bytes(&tape->bytes));
}

static void test_a_file_is_replaced_whole_or_not_at_all(void **state UNUSED)
{
    Error err;
    Tape old = forge("old.conf");
    Tape new = forge("new.conf");
    for (uint64_t seed = 0; seed < seed_count(70); seed++) {
        Rig rig = rig_make(seed);
        Fs *fs = rig.options.fs;
        assert_ok(fs->make_directory(fs, "backups", &err));
        assert_ok(fs->sync_directory(fs, ".", &err));
        assert_ok(publish(fs, buffer_bytes(&old.bytes), &err));
        assert_fails(publish(fs, bytes_make(new.bytes.data, seed), &err), SQLSTATE_DATA_CORRUPTED);
        if (seed % 2 == 0)
            sim_fs_cut_power_after(rig.disk, seed % 7);
        else
            sim_fs_fail_after(rig.disk, SIM_CHANGE, seed % 7, ENOSPC);
        bool is_done =
            publish(fs, buffer_bytes(&new.bytes), &err) == STATUS_OK && sim_fs_has_power(rig.disk);
        assert_int_equal(count_files(&rig, "backups"), 1);
        sim_fs_fail_after(rig.disk, 0, 0, 0);
        sim_fs_reboot(rig.disk);
        assert_true(is_published(fs, &new) || (!is_done && is_published(fs, &old)));

        put_file(&rig, ARCHIVE, "a letter");
        assert_fails(publish(fs, buffer_bytes(&new.bytes), &err), SQLSTATE_DUPLICATE_FILE);
        sim_fs_destroy(rig.disk);
    }
    buffer_release(&old.bytes);
    buffer_release(&new.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_holds_its_instant_while_checkpoints_go_on),
        cmocka_unit_test(test_has_a_large_transaction_only_once_it_commits),
        cmocka_unit_test(test_copies_only_what_is_in_use),
        cmocka_unit_test(test_keeps_the_file_from_being_cut_back),
        cmocka_unit_test(test_needs_no_room_on_the_source_disk),
        cmocka_unit_test(test_runs_beside_other_threads),
        cmocka_unit_test(test_a_backup_that_fails_lets_go),
        cmocka_unit_test(test_reports_damage_in_the_source),
        cmocka_unit_test(test_refuses_an_archive_with_any_change),
        cmocka_unit_test(test_restores_only_the_files_of_a_data_directory),
        cmocka_unit_test(test_restores_only_to_an_empty_directory),
        cmocka_unit_test(test_restore_survives_power_cuts),
        cmocka_unit_test(test_restore_survives_a_failing_disk),
        cmocka_unit_test(test_a_file_is_replaced_whole_or_not_at_all),
    };
#ifdef __SANITIZE_THREAD__
    cmocka_set_test_filter("*_threads"); /* The rest have one, and would only take long. */
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}
