/* A segment's header, written once and the same in every segment of a log:
 *
 *     0  8 bytes  "sengiwal"
 *     8  u64      format version
 *    16  u64      capacity
 *    24  u64      salt
 *    32  u64      checksum of the above
 */
#include "wal/segments.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "base/hash.h"
#include "base/memory.h"

#define MAGIC "sengiwal"
#define UNFINISHED_NAME "unfinished"

enum {
    FORMAT_VERSION = 1,
    CHECKED_BYTES = 32,
    NAME_DIGITS = 16,
};

typedef struct Path {
    char text[PATH_MAX];
} Path;

static Path path_of_name(const Segments *segments, const char *name)
{
    Path path;
    snprintf(path.text, sizeof path.text, "%s/%s", segments->directory, name);
    return path;
}

static Path path_of(const Segments *segments, uint64_t number)
{
    char name[NAME_DIGITS + 1];
    snprintf(name, sizeof name, "%016" PRIx64, number);
    return path_of_name(segments, name);
}

static bool parse_name(const char *name, uint64_t *number)
{
    *number = strtoull(name, NULL, 16);
    return strlen(name) == NAME_DIGITS && strspn(name, "0123456789abcdef") == NAME_DIGITS;
}

void stop_on_failure(Status status, const Error *err)
{
    if (status != STATUS_OK)
        panic("%s", err->message);
}

static void sync_names(const Segments *segments)
{
    Error err;
    stop_on_failure(segments->fs->sync_directory(segments->fs, segments->directory, &err), &err);
}

static void initialise(Segments *segments, const WalOptions *options)
{
    *segments = (Segments){.fs = options->fs, .directory = memory_copy_string(options->directory)};
    pthread_mutex_init(&segments->mutex, NULL);
}

void segments_close(Segments *segments)
{
    pthread_mutex_destroy(&segments->mutex);
    memory_free(segments->directory);
}

typedef struct Header {
    uint8_t bytes[SEGMENT_HEADER_BYTES];
} Header;

static Header header_of(const Segments *segments)
{
    Header header = {MAGIC};
    store_le64(header.bytes + 8, FORMAT_VERSION);
    store_le64(header.bytes + 16, segments->capacity);
    store_le64(header.bytes + 24, segments->salt);
    store_le64(header.bytes + CHECKED_BYTES, checksum(bytes_make(header.bytes, CHECKED_BYTES), 0));
    return header;
}

static Status format_file(const Segments *segments, File *file, Error *err)
{
    Header header = header_of(segments);
    TRY(file->fs->allocate(file, 0, SEGMENT_HEADER_BYTES + segments->capacity, err));
    TRY(file->fs->write(file, 0, bytes_make(&header, sizeof header), err));
    stop_on_failure(file->fs->sync(file, err), err);
    return STATUS_OK;
}

/* Gives the file at `path` the next number. Syncing each name keeps the numbers consecutive. */
static Status add_file(Segments *segments, const char *path, Error *err)
{
    TRY(segments->fs->rename(segments->fs, path, path_of(segments, segments->limit).text, err));
    sync_names(segments);
    segments->limit++;
    return STATUS_OK;
}

static Status make_segment(Segments *segments, Error *err)
{
    Path path = path_of_name(segments, UNFINISHED_NAME);
    File *file;
    TRY(segments->fs->open(segments->fs, path.text, OPEN_CREATE, &file, err));
    Status status = format_file(segments, file, err);
    segments->fs->close(file);
    if (status == STATUS_OK)
        return add_file(segments, path.text, err);
    Error ignored; /* What it did get may be the room that a checkpoint needs. */
    segments->fs->remove(segments->fs, path.text, &ignored);
    return STATUS_ERROR;
}

static Status remove_all(const Segments *segments, Error *err)
{
    Arena arena = {0};
    StringList names = {0};
    Fs *fs = segments->fs;
    Status status = fs->list_directory(fs, segments->directory, &arena, &names, err);
    for (int i = 0; status == STATUS_OK && i < names.count; i++) {
        uint64_t number;
        if (parse_name(names.items[i], &number) || string_equal(names.items[i], UNFINISHED_NAME))
            status = fs->remove(fs, path_of_name(segments, names.items[i]).text, err);
    }
    arena_release(&arena);
    return status;
}

Status segments_create(Segments *segments, const WalOptions *options, Error *err)
{
    initialise(segments, options);
    segments->capacity = options->segment_bytes ?: WAL_SEGMENT_BYTES_DEFAULT;
    ASSERT(segments->capacity % FS_BLOCK_BYTES == 0);
    segments->spare_count_max = options->spare_bytes_max / segments->capacity;
    if (getentropy(&segments->salt, sizeof segments->salt) != 0)
        return error_raise_errno(err, errno, "could not generate a salt for the log");

    TRY(segments->fs->make_directory(segments->fs, segments->directory, err));
    TRY(remove_all(segments, err));
    return make_segment(segments, err);
}

/* The first header that is read says what the others must be. */
static Status adopt_header(Segments *segments, File *file, Error *err)
{
    uint8_t header[CHECKED_BYTES + 8] = {0};
    size_t count;
    uint64_t size;
    TRY(file->fs->read(file, 0, header, sizeof header, &count, err));
    TRY(file->fs->size(file, &size, err));
    if (memcmp(header, MAGIC, 8) != 0 ||
        load_le64(header + CHECKED_BYTES) != checksum(bytes_make(header, CHECKED_BYTES), 0))
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "log file \"%s\" has a damaged header",
                           file->path);
    if (load_le64(header + 8) > FORMAT_VERSION)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "log file \"%s\" has format %" PRIu64 ", which is newer than this "
                           "server's format %d",
                           file->path, load_le64(header + 8), FORMAT_VERSION);

    if (segments->capacity == 0) {
        segments->capacity = load_le64(header + 16);
        segments->salt = load_le64(header + 24);
    }
    if (load_le64(header + 16) != segments->capacity || load_le64(header + 24) != segments->salt)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "log file \"%s\" belongs to another log",
                           file->path);
    if (segments->capacity == 0 || size != SEGMENT_HEADER_BYTES + segments->capacity)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "log file \"%s\" has the wrong size",
                           file->path);
    return STATUS_OK;
}

static Status check_segment(Segments *segments, uint64_t number, Error *err)
{
    File *file;
    TRY(segments_open_file(segments, number, OPEN_EXISTING, &file, err));
    Status status = adopt_header(segments, file, err);
    segments->fs->close(file);
    return status;
}

/* The segment that ends at `position` is kept, so that there is always one. */
static uint64_t first_needed(const Segments *segments, Lsn position)
{
    return position == 0 ? 0 : (position - 1) / segments->capacity;
}

static int compare_descending(const void *a, const void *b)
{
    return strcmp(*(const char *const *)b, *(const char *const *)a);
}

static Status find_segments(Segments *segments, Lsn start, Arena *arena, Error *err)
{
    StringList names;
    TRY(segments->fs->list_directory(segments->fs, segments->directory, arena, &names, err));
    if (names.count > 0)
        qsort(names.items, (size_t)names.count, sizeof *names.items, compare_descending);

    for (int i = 0; i < names.count; i++) {
        uint64_t number;
        if (!parse_name(names.items[i], &number))
            continue;
        if (segments->limit == 0)
            segments->first = segments->limit = number + 1;
        if (number + 1 == segments->first) {
            TRY(check_segment(segments, number, err));
            segments->first = number;
        } else if (segments->first <= first_needed(segments, start)) {
            /* A crash brought back a file that had been discarded. */
            TRY(segments->fs->remove(segments->fs, path_of(segments, number).text, err));
        }
    }

    uint64_t needed = segments->limit == 0 ? 0 : first_needed(segments, start);
    if (needed < segments->first || needed >= segments->limit)
        return error_raise(
            err, SQLSTATE_DATA_CORRUPTED, "log file \"%s\" is missing",
            path_of(segments, needed < segments->first ? segments->first - 1 : needed).text);
    return STATUS_OK;
}

Status segments_open(Segments *segments, const WalOptions *options, Lsn start, Error *err)
{
    initialise(segments, options);
    Arena arena = {0};
    Status status = find_segments(segments, start, &arena, err);
    arena_release(&arena);
    TRY(status);
    segments->spare_count_max = options->spare_bytes_max / segments->capacity;
    sync_names(segments); /* The last process may have died between a rename and its sync. */
    return STATUS_OK;
}

Lsn segments_end(Segments *segments)
{
    pthread_mutex_lock(&segments->mutex);
    Lsn end = segments->limit * segments->capacity;
    pthread_mutex_unlock(&segments->mutex);
    return end;
}

Status segments_ensure(Segments *segments, uint64_t number, bool *is_new, Error *err)
{
    pthread_mutex_lock(&segments->mutex);
    ASSERT(number <= segments->limit);
    *is_new = number == segments->limit;
    Status status = *is_new ? make_segment(segments, err) : STATUS_OK;
    pthread_mutex_unlock(&segments->mutex);
    return status;
}

Status segments_open_file(const Segments *segments, uint64_t number, int flags, File **file,
                          Error *err)
{
    return segments->fs->open(segments->fs, path_of(segments, number).text, flags, file, err);
}

Status segments_begin_copy(const Segments *segments, Lsn end, const char *folder, FileSink *sink,
                           Error *err)
{
    Path name;
    snprintf(name.text, sizeof name.text, "%s%s", folder,
             path_of(segments, first_needed(segments, end)).text + strlen(segments->directory));
    TRY(sink_put(sink, PIECE_FILE, SEGMENT_HEADER_BYTES + segments->capacity,
                 bytes_from_string(name.text), err));
    Header header = header_of(segments);
    return sink_put(sink, PIECE_BYTES, 0, bytes_make(&header, sizeof header), err);
}

static Status discard_first(Segments *segments, Lsn end, Error *err)
{
    Path path = path_of(segments, segments->first);
    if (segments->limit <= end / segments->capacity + segments->spare_count_max)
        TRY(add_file(segments, path.text, err));
    else
        TRY(segments->fs->remove(segments->fs, path.text, err));
    segments->first++;
    return STATUS_OK;
}

Status segments_discard(Segments *segments, Lsn position, Lsn end, Error *err)
{
    /* One file at a time, so that an append that needs a segment does not wait for them all. */
    for (;;) {
        pthread_mutex_lock(&segments->mutex);
        bool is_done = segments->first >= first_needed(segments, position);
        Status status = is_done ? STATUS_OK : discard_first(segments, end, err);
        pthread_mutex_unlock(&segments->mutex);
        if (is_done || status != STATUS_OK)
            return status;
    }
}

Status segments_report_damage(const Segments *segments, Lsn position, Error *err)
{
    return error_raise(err, SQLSTATE_DATA_CORRUPTED, "log file \"%s\" is damaged at byte %" PRIu64,
                       path_of(segments, position / segments->capacity).text,
                       segments_offset_of(segments, position));
}
