#include "mvcc/backup/backup.h"

#include "base/clock.h"
#include "mvcc/checkpoint.h"
#include "mvcc/state.h"

typedef struct Backup {
    Directory *directory;
    FileSink *sink;
    SavedCheckpoint checkpoint;
    Lsn log_start;
    Lsn log_end;
} Backup;

static Status copy_log(const Backup *backup, Error *err)
{
    Wal *wal = backup->directory->wal;
    uint64_t total = backup->checkpoint.bytes + backup->log_end - backup->log_start;
    TRY(sink_put(backup->sink, PIECE_TIME, (uint64_t)clock_wall(), (Bytes){0}, err));
    TRY(sink_put(backup->sink, PIECE_TOTAL, total, (Bytes){0}, err));
    return wal_copy(wal, backup->log_start, backup->log_end, DIRECTORY_LOG, backup->sink, err);
}

static Status copy_slot(void *owner, SavedSlot saved, Error *err)
{
    const Backup *backup = owner;
    uint8_t page[PAGE_BYTES];
    TRY(page_file_read(backup->directory->pages, saved.slot, saved.seed, page, err));
    return sink_put(backup->sink, PIECE_BYTES, page_file_offset(saved.slot),
                    bytes_make(page, PAGE_BYTES), err);
}

/* The file's own headers may name a later checkpoint by now, so the copy gets new ones. */
static Status copy_pages(Backup *backup, Error *err)
{
    uint8_t header[PAGE_BYTES];
    page_file_encode_header(backup->checkpoint.header, header);
    TRY(sink_put(backup->sink, PIECE_FILE, 0, bytes_from_string(DIRECTORY_PAGES), err));
    for (Slot copy = 0; copy < SLOT_FIRST; copy++)
        TRY(sink_put(backup->sink, PIECE_BYTES, page_file_offset(copy),
                     bytes_make(header, PAGE_BYTES), err));
    return saved_map_visit(backup->directory->pages, backup->checkpoint.header, copy_slot, backup,
                           NULL, err);
}

static Status copy_whole(File *file, const char *name, FileSink *sink, Error *err)
{
    TRY(sink_put(sink, PIECE_FILE, 0, bytes_from_string(name), err));
    uint8_t part[FS_BLOCK_BYTES];
    size_t count = sizeof part;
    for (uint64_t offset = 0; count == sizeof part; offset += count) {
        TRY(file->fs->read(file, offset, part, sizeof part, &count, err));
        TRY(sink_put(sink, PIECE_BYTES, offset, bytes_make(part, count), err));
    }
    return STATUS_OK;
}

static Status copy_configuration(const Backup *backup, Arena *arena, Error *err)
{
    Fs *fs = backup->directory->fs;
    StringList names;
    TRY(fs->list_directory(fs, backup->directory->path, arena, &names, err));
    for (int i = 0; i < names.count; i++) {
        if (!directory_is_configuration(names.items[i]))
            continue;
        File *file;
        TRY(fs->open(fs, arena_format(arena, "%s/%s", backup->directory->path, names.items[i]),
                     OPEN_READ_ONLY, &file, err));
        Status status = copy_whole(file, names.items[i], backup->sink, err);
        fs->close(file);
        TRY(status);
    }
    return STATUS_OK;
}

static Status copy_files(Backup *backup, Error *err)
{
    Arena arena = {0};
    Status status = copy_configuration(backup, &arena, err);
    arena_release(&arena);
    TRY(status);
    TRY(copy_pages(backup, err));
    return sink_put(backup->sink, PIECE_END, 0, (Bytes){0}, err);
}

static Status read_span(const Backup *backup, LogSpan *span, Error *err)
{
    Buffer summary = {0};
    Status status = saved_map_visit(backup->directory->pages, backup->checkpoint.header, NULL, NULL,
                                    &summary, err);
    Reader reader = reader_make(buffer_bytes(&summary));
    *span = checkpoint_read_span(&reader);
    buffer_release(&summary);
    return status;
}

/* Between checkpoints, so that none frees what it does not yet know to be pinned. */
static Status pin(Engine *engine, Backup *backup, Error *err)
{
    pthread_mutex_lock(&engine->checkpoint_mutex);
    bool is_pinned = page_map_pin(&engine->store.map, &backup->checkpoint);
    if (is_pinned)
        engine->is_log_pinned = true;
    pthread_mutex_unlock(&engine->checkpoint_mutex);
    return is_pinned ? STATUS_OK
                     : error_raise(err, SQLSTATE_OBJECT_IN_USE, "a backup is already in progress");
}

/* The log goes first: to keep it costs more with every commit, while the pages cost at most their
 * own size. */
Status backup_engine(Engine *engine, FileSink *sink, Error *err)
{
    Backup backup = {.directory = &engine->directory, .sink = sink};
    TRY(pin(engine, &backup, err));
    backup.log_end = wal_end(engine->directory.wal);
    wal_flush(engine->directory.wal, backup.log_end); /* For asynchronous commits. */
    LogSpan span;
    Status status = read_span(&backup, &span, err);
    backup.log_start = span.redo_start;
    if (status == STATUS_OK)
        status = copy_log(&backup, err);
    engine->is_log_pinned = false;
    if (status == STATUS_OK)
        status = copy_files(&backup, err);
    page_map_unpin(&engine->store.map);
    return status;
}

static Status count_slot(void *owner, SavedSlot saved UNUSED, Error *err UNUSED)
{
    SavedCheckpoint *checkpoint = owner;
    checkpoint->bytes += PAGE_BYTES;
    return STATUS_OK;
}

static Status copy_directory(Directory *directory, FileSink *sink, Error *err)
{
    Backup backup = {.directory = directory, .sink = sink};
    SavedCheckpoint *checkpoint = &backup.checkpoint;
    LogSpan span;
    TRY(page_file_read_header(directory->pages, &checkpoint->header, err));
    TRY(saved_map_visit(directory->pages, checkpoint->header, count_slot, checkpoint, NULL, err));
    TRY(read_span(&backup, &span, err));
    TRY(directory_open_log(directory, span.redo_start, span.position, err));
    backup.log_start = span.redo_start;
    backup.log_end = wal_end(directory->wal);
    TRY(copy_log(&backup, err));
    return copy_files(&backup, err);
}

Status backup_directory(Fs *fs, const char *path, FileSink *sink, Error *err)
{
    TRY(directory_require(fs, path, err));
    Directory directory;
    Status status = directory_open(
        &directory, &(EngineOptions){.fs = fs, .directory = path, .manual_upkeep = true}, err);
    if (status == STATUS_OK)
        status = copy_directory(&directory, sink, err);
    directory_close(&directory);
    return status;
}
