#include "tests/support/sim_fs.h"

#include <errno.h>
#include <pthread.h>

#include "base/memory.h"
#include "base/random.h"
#include "tests/support/sim_content.h"

typedef struct Node {
    SimContent content;
    bool is_directory;
    bool is_locked;
    bool is_temporary;
    int references;    /* From names, pending changes and open files. */
    struct Node *copy; /* During sim_fs_copy(). */
} Node;

typedef struct Name {
    const char *path;
    Node *node;
} Name;

typedef LIST(Name) NameList;

/* Makes `added` name `node`, and takes `removed` away. Either may be NULL. */
typedef struct NameChange {
    const char *added;
    const char *removed;
    Node *node;
} NameChange;

typedef struct SimFile {
    File file;
    Node *node;
    bool is_direct;
    bool has_lock;
} SimFile;

enum {
    OPERATION_KINDS = 4
};

struct SimFs {
    Fs fs;
    pthread_mutex_t mutex;
    Arena arena; /* Paths and lists. */
    Random random;
    int open_count;

    NameList names;
    NameList synced_names;
    LIST(NameChange) unsynced;

    bool has_power;
    uint64_t changes_before_cut;
    NameList survivors;

    uint64_t counts[OPERATION_KINDS];
    int failing_operations;
    uint64_t passes_before_failure;
    int failure_number;
    uint64_t capacity;
    uint64_t temporary_bytes;

    SimObserver *observer;
    void *observer_owner;
    int observed_failure;
};

static void drop_node(Node *node)
{
    if (--node->references == 0) {
        sim_content_release(&node->content);
        memory_free(node);
    }
}

static Node *find(const NameList *names, const char *path)
{
    for (int i = 0; i < names->count; i++)
        if (string_equal(names->items[i].path, path))
            return names->items[i].node;
    return NULL;
}

static void remove_name(NameList *names, const char *path)
{
    for (int i = 0; i < names->count; i++) {
        if (string_equal(names->items[i].path, path)) {
            drop_node(names->items[i].node);
            names->items[i] = names->items[--names->count];
            return;
        }
    }
}

static void clear_names(NameList *names)
{
    while (names->count > 0)
        drop_node(names->items[--names->count].node);
}

static void apply(SimFs *disk, NameList *names, NameChange change)
{
    if (change.added != NULL) {
        change.node->references++;
        remove_name(names, change.added);
        LIST_APPEND(&disk->arena, names, (Name){change.added, change.node});
    }
    if (change.removed != NULL && find(names, change.removed) == change.node)
        remove_name(names, change.removed);
}

static void copy_names(SimFs *disk, NameList *target, const NameList *source)
{
    for (int i = 0; i < source->count; i++)
        apply(disk, target, (NameChange){source->items[i].path, NULL, source->items[i].node});
}

static NameChange describe_change(SimFs *disk, const char *added, const char *removed, Node *node)
{
    return (NameChange){added ? arena_copy_string(&disk->arena, added) : NULL,
                        removed ? arena_copy_string(&disk->arena, removed) : NULL, node};
}

static void add_unsynced(SimFs *disk, NameChange change)
{
    change.node->references++;
    LIST_APPEND(&disk->arena, &disk->unsynced, change);
}

static void change_name(SimFs *disk, const char *added, const char *removed, Node *node)
{
    NameChange change = describe_change(disk, added, removed, node);
    add_unsynced(disk, change);
    apply(disk, &disk->names, change);
}

static bool is_root(Bytes path)
{
    return path.length == 0 || (path.length == 1 && (path.data[0] == '/' || path.data[0] == '.'));
}

static Bytes parent_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return bytes_make(path, slash == NULL ? 0 : (size_t)(slash - path));
}

static bool is_in(const char *path, const char *directory)
{
    Bytes parent = parent_of(path);
    Bytes wanted = bytes_from_string(directory);
    return is_root(parent) ? is_root(wanted) : bytes_equal(parent, wanted);
}

static bool has_directory(const NameList *names, Bytes path)
{
    for (int i = 0; i < names->count; i++)
        if (bytes_equal(bytes_from_string(names->items[i].path), path))
            return names->items[i].node->is_directory &&
                   has_directory(names, parent_of(names->items[i].path));
    return is_root(path);
}

static void cut_power(SimFs *disk)
{
    NameList names = {0};
    copy_names(disk, &names, &disk->synced_names);
    for (int i = 0; i < disk->unsynced.count; i++)
        if (random_below(&disk->random, 2) == 0)
            apply(disk, &names, disk->unsynced.items[i]);

    for (int i = 0; i < names.count; i++) {
        const Name *name = &names.items[i];
        if (!has_directory(&names, parent_of(name->path)))
            continue;
        Node *survivor = MEMORY_NEW(Node);
        survivor->is_directory = name->node->is_directory;
        survivor->content = sim_content_after_cut(&name->node->content, &disk->random);
        apply(disk, &disk->survivors, (NameChange){name->path, NULL, survivor});
    }
    clear_names(&names);
    disk->has_power = false;
}

static SimFs *enter(Fs *fs)
{
    SimFs *disk = (SimFs *)fs;
    pthread_mutex_lock(&disk->mutex);
    return disk;
}

/* The observer is called first, so that it may use the disk itself. */
static SimFs *enter_for(Fs *fs, SimEvent event)
{
    SimFs *disk = (SimFs *)fs;
    int failure = disk->observer == NULL ? 0 : disk->observer(disk->observer_owner, &event);
    enter(fs)->observed_failure = failure;
    return disk;
}

/* Unlocks, and turns an error number into a Status. */
static Status leave(SimFs *disk, int failure, const char *action, const char *path, Error *err)
{
    if (disk->has_power && disk->changes_before_cut == 0)
        cut_power(disk);
    pthread_mutex_unlock(&disk->mutex);
    if (failure != 0)
        return error_raise_errno(err, failure, "could not %s \"%s\"", action, path);
    return STATUS_OK;
}

/* Counts an operation, and returns the error number to fail it with, or zero. */
static int begin(SimFs *disk, SimOperation operation)
{
    disk->counts[__builtin_ctz(operation)]++;
    if (operation != SIM_READ && disk->has_power)
        disk->changes_before_cut--;
    if (!(disk->failing_operations & operation) || disk->passes_before_failure-- > 0)
        return disk->observed_failure;
    disk->failing_operations = 0;
    return disk->failure_number;
}

static uint64_t used_bytes(const SimFs *disk)
{
    uint64_t total = disk->temporary_bytes;
    for (int i = 0; i < disk->names.count; i++)
        total += disk->names.items[i].node->content.current.size;
    return total;
}

static int begin_write(SimFs *disk, const SimContent *content, uint64_t end)
{
    int failure = begin(disk, SIM_WRITE);
    uint64_t size = content->current.size;
    if (failure == 0 && end > size && used_bytes(disk) + (end - size) > disk->capacity)
        return ENOSPC;
    return failure;
}

static int create_node(SimFs *disk, const char *path, Node **node)
{
    int failure = has_directory(&disk->names, parent_of(path)) ? begin(disk, SIM_NAME) : ENOENT;
    if (failure == 0 && used_bytes(disk) >= disk->capacity)
        return ENOSPC;
    if (failure == 0) {
        *node = MEMORY_NEW(Node);
        change_name(disk, path, NULL, *node);
    }
    return failure;
}

static Status sim_open(Fs *fs, const char *path, int flags, File **file, Error *err)
{
    bool may_create = flags & (OPEN_CREATE | OPEN_TEMPORARY);
    SimFs *disk = enter_for(fs, (SimEvent){may_create ? SIM_NAME : SIM_READ, "open", path, 0});
    Node *node = find(&disk->names, path);
    int failure = disk->observed_failure;
    if (failure != 0)
        return leave(disk, failure, "open file", path, err);
    if (flags & OPEN_TEMPORARY)
        *(node = MEMORY_NEW(Node)) = (Node){.is_temporary = true};
    else if (node == NULL)
        failure = flags & OPEN_CREATE ? create_node(disk, path, &node) : ENOENT;
    else if (node->is_directory)
        failure = EISDIR;
    if (failure == 0) {
        SimFile *opened = MEMORY_NEW(SimFile);
        *opened = (SimFile){{fs, memory_copy_string(path)}, node, flags & OPEN_DIRECT, false};
        node->references++;
        disk->open_count++;
        *file = &opened->file;
    }
    return leave(disk, failure, "open file", path, err);
}

static void sim_close(File *file)
{
    SimFs *disk = enter(file->fs);
    SimFile *closing = (SimFile *)file;
    if (closing->has_lock)
        closing->node->is_locked = false;
    if (closing->node->is_temporary)
        disk->temporary_bytes -= closing->node->content.current.size;
    drop_node(closing->node);
    disk->open_count--;
    pthread_mutex_unlock(&disk->mutex);
    memory_free((char *)file->path);
    memory_free(file);
}

static SimContent *content_of(const File *file)
{
    return &((const SimFile *)file)->node->content;
}

static void check_alignment(const File *file, uint64_t offset, const void *data, size_t size)
{
    if (((const SimFile *)file)->is_direct)
        ASSERT((offset | (uintptr_t)data | size) % FS_BLOCK_BYTES == 0);
}

static Status sim_read(File *file, uint64_t offset, void *target, size_t size, size_t *count,
                       Error *err)
{
    check_alignment(file, offset, target, size);
    SimFs *disk = enter_for(file->fs, (SimEvent){SIM_READ, "read", file->path, offset});
    int failure = begin(disk, SIM_READ);
    if (failure == 0)
        *count = sim_content_read(content_of(file), offset, target, size);
    return leave(disk, failure, "read file", file->path, err);
}

static Status sim_write(File *file, uint64_t offset, Bytes data, Error *err)
{
    check_alignment(file, offset, data.data, data.length);
    SimFs *disk = enter_for(file->fs, (SimEvent){SIM_WRITE, "write", file->path, offset});
    SimContent *content = content_of(file);
    uint64_t size = content->current.size;
    int failure = begin_write(disk, content, offset + data.length);
    if (failure != 0) { /* A write that fails may have stored a part. */
        uint64_t room = size > offset ? size - offset : 0;
        data.length = MIN(random_below(&disk->random, data.length), room);
    }
    sim_content_write(content, offset, data);
    if (((SimFile *)file)->node->is_temporary)
        disk->temporary_bytes += content->current.size - size;
    return leave(disk, failure, "write to file", file->path, err);
}

static Status sim_sync(File *file, Error *err)
{
    SimFs *disk = enter_for(file->fs, (SimEvent){SIM_SYNC, "sync", file->path, 0});
    int failure = begin(disk, SIM_SYNC);
    if (failure == 0)
        sim_content_sync(content_of(file));
    else
        sim_content_forget_unsynced(content_of(file));
    return leave(disk, failure, "sync file", file->path, err);
}

static Status sim_size(File *file, uint64_t *size, Error *err)
{
    SimFs *disk = enter_for(file->fs, (SimEvent){SIM_READ, "size", file->path, 0});
    *size = content_of(file)->current.size;
    return leave(disk, disk->observed_failure, "stat file", file->path, err);
}

static Status resize(File *file, uint64_t size, bool may_shrink, Error *err)
{
    ASSERT(!((SimFile *)file)->node->is_temporary);
    SimFs *disk = enter_for(file->fs, (SimEvent){SIM_WRITE, "resize", file->path, size});
    int failure = begin_write(disk, content_of(file), size);
    if (failure == 0 && (may_shrink || size > content_of(file)->current.size))
        sim_content_resize(content_of(file), size);
    return leave(disk, failure, "resize file", file->path, err);
}

static Status sim_truncate(File *file, uint64_t size, Error *err)
{
    return resize(file, size, true, err);
}

static Status sim_allocate(File *file, uint64_t offset, uint64_t size, Error *err)
{
    return resize(file, offset + size, false, err);
}

static Status sim_try_lock(File *file, bool *locked, Error *err)
{
    SimFs *disk = enter(file->fs);
    SimFile *locking = (SimFile *)file;
    if (!locking->node->is_locked)
        locking->node->is_locked = locking->has_lock = true;
    *locked = locking->has_lock;
    return leave(disk, 0, "lock file", file->path, err);
}

static Status sim_make_directory(Fs *fs, const char *path, Error *err)
{
    SimFs *disk = enter_for(fs, (SimEvent){SIM_NAME, "make directory", path, 0});
    int failure = 0;
    if (!is_root(bytes_from_string(path)) && find(&disk->names, path) == NULL) {
        Node *node;
        failure = create_node(disk, path, &node);
        if (failure == 0)
            node->is_directory = true;
    }
    return leave(disk, failure, "create directory", path, err);
}

static Status sim_list_directory(Fs *fs, const char *path, Arena *arena, StringList *names,
                                 Error *err)
{
    SimFs *disk = enter_for(fs, (SimEvent){SIM_READ, "list", path, 0});
    *names = (StringList){0};
    for (int i = 0; i < disk->names.count; i++) {
        const char *entry = disk->names.items[i].path;
        const char *slash = strrchr(entry, '/');
        if (is_in(entry, path))
            LIST_APPEND(arena, names, arena_copy_string(arena, slash ? slash + 1 : entry));
    }
    bool exists = has_directory(&disk->names, bytes_from_string(path));
    return leave(disk, exists ? disk->observed_failure : ENOENT, "open directory", path, err);
}

static void sync_names_in(SimFs *disk, const char *directory)
{
    int kept = 0;
    for (int i = 0; i < disk->unsynced.count; i++) {
        NameChange change = disk->unsynced.items[i];
        if (is_in(change.added ?: change.removed, directory)) {
            apply(disk, &disk->synced_names, change);
            drop_node(change.node);
        } else {
            disk->unsynced.items[kept++] = change;
        }
    }
    disk->unsynced.count = kept;
}

static Status sim_sync_directory(Fs *fs, const char *path, Error *err)
{
    SimFs *disk = enter_for(fs, (SimEvent){SIM_SYNC, "sync directory", path, 0});
    bool exists = has_directory(&disk->names, bytes_from_string(path));
    int failure = exists ? begin(disk, SIM_SYNC) : ENOENT;
    if (failure == 0)
        sync_names_in(disk, path);
    return leave(disk, failure, "sync directory", path, err);
}

static Status sim_rename(Fs *fs, const char *from, const char *to, Error *err)
{
    SimFs *disk = enter_for(fs, (SimEvent){SIM_NAME, to != NULL ? "rename" : "remove", from, 0});
    Node *node = find(&disk->names, from);
    int failure = node == NULL ? ENOENT : begin(disk, SIM_NAME);
    if (failure == 0)
        change_name(disk, to, from, node);
    return leave(disk, failure, to ? "rename file" : "remove file", from, err);
}

static Status sim_remove(Fs *fs, const char *path, Error *err)
{
    return sim_rename(fs, path, NULL, err);
}

SimFs *sim_fs_create(uint64_t seed)
{
    SimFs *disk = MEMORY_NEW(SimFs);
    disk->fs = (Fs){
        .open = sim_open,
        .close = sim_close,
        .read = sim_read,
        .write = sim_write,
        .sync = sim_sync,
        .size = sim_size,
        .truncate = sim_truncate,
        .allocate = sim_allocate,
        .try_lock = sim_try_lock,
        .make_directory = sim_make_directory,
        .list_directory = sim_list_directory,
        .sync_directory = sim_sync_directory,
        .rename = sim_rename,
        .remove = sim_remove,
    };
    pthread_mutex_init(&disk->mutex, NULL);
    disk->random.state = seed;
    disk->has_power = true;
    disk->changes_before_cut = disk->capacity = UINT64_MAX;
    return disk;
}

/* A name or a change of names of another disk, for `copy`. */
static NameChange carry_over(SimFs *copy, const char *added, const char *removed, Node *node)
{
    if (node->copy == NULL) {
        node->copy = MEMORY_NEW(Node);
        node->copy->is_directory = node->is_directory;
        node->copy->content = sim_content_copy(&node->content);
    }
    return describe_change(copy, added, removed, node->copy);
}

static void carry_names_over(SimFs *copy, NameList *target, const NameList *source)
{
    for (int i = 0; i < source->count; i++)
        apply(copy, target, carry_over(copy, source->items[i].path, NULL, source->items[i].node));
}

SimFs *sim_fs_copy(SimFs *disk)
{
    pthread_mutex_lock(&disk->mutex);
    SimFs *copy = sim_fs_create(random_next(&disk->random));
    carry_names_over(copy, &copy->names, &disk->names);
    carry_names_over(copy, &copy->synced_names, &disk->synced_names);
    for (int i = 0; i < disk->unsynced.count; i++) {
        NameChange change = disk->unsynced.items[i];
        add_unsynced(copy, carry_over(copy, change.added, change.removed, change.node));
    }

    /* Every name is either synced or the work of an unsynced change. */
    for (int i = 0; i < disk->synced_names.count; i++)
        disk->synced_names.items[i].node->copy = NULL;
    for (int i = 0; i < disk->unsynced.count; i++)
        disk->unsynced.items[i].node->copy = NULL;
    pthread_mutex_unlock(&disk->mutex);
    return copy;
}

void sim_fs_observe(SimFs *disk, SimObserver *observer, void *owner)
{
    disk->observer = observer;
    disk->observer_owner = owner;
}

static void clear_disk(SimFs *disk)
{
    ASSERT(disk->open_count == 0);
    clear_names(&disk->names);
    clear_names(&disk->synced_names);
    while (disk->unsynced.count > 0)
        drop_node(disk->unsynced.items[--disk->unsynced.count].node);
}

void sim_fs_destroy(SimFs *disk)
{
    clear_disk(disk);
    clear_names(&disk->survivors);
    arena_release(&disk->arena);
    pthread_mutex_destroy(&disk->mutex);
    memory_free(disk);
}

Fs *sim_fs_as_fs(SimFs *disk)
{
    return &disk->fs;
}

uint64_t sim_fs_count(SimFs *disk, int operations)
{
    uint64_t total = 0;
    pthread_mutex_lock(&disk->mutex);
    for (int kind = 0; kind < OPERATION_KINDS; kind++)
        total += operations & (1 << kind) ? disk->counts[kind] : 0;
    pthread_mutex_unlock(&disk->mutex);
    return total;
}

void sim_fs_cut_power_after(SimFs *disk, uint64_t count)
{
    pthread_mutex_lock(&disk->mutex);
    disk->changes_before_cut = count;
    if (disk->has_power && count == 0)
        cut_power(disk);
    pthread_mutex_unlock(&disk->mutex);
}

bool sim_fs_has_power(SimFs *disk)
{
    pthread_mutex_lock(&disk->mutex);
    bool has_power = disk->has_power;
    pthread_mutex_unlock(&disk->mutex);
    return has_power;
}

void sim_fs_reboot(SimFs *disk)
{
    pthread_mutex_lock(&disk->mutex);
    if (disk->has_power)
        cut_power(disk);
    clear_disk(disk);
    copy_names(disk, &disk->names, &disk->survivors);
    copy_names(disk, &disk->synced_names, &disk->survivors);
    clear_names(&disk->survivors);
    disk->has_power = true;
    disk->changes_before_cut = UINT64_MAX;
    pthread_mutex_unlock(&disk->mutex);
}

void sim_fs_fail_after(SimFs *disk, int operations, uint64_t count, int error_number)
{
    pthread_mutex_lock(&disk->mutex);
    disk->failing_operations = operations;
    disk->passes_before_failure = count;
    disk->failure_number = error_number;
    pthread_mutex_unlock(&disk->mutex);
}

void sim_fs_set_capacity(SimFs *disk, uint64_t bytes)
{
    pthread_mutex_lock(&disk->mutex);
    disk->capacity = bytes;
    pthread_mutex_unlock(&disk->mutex);
}

uint64_t sim_fs_used_bytes(SimFs *disk)
{
    pthread_mutex_lock(&disk->mutex);
    uint64_t total = used_bytes(disk);
    pthread_mutex_unlock(&disk->mutex);
    return total;
}

void sim_fs_damage(SimFs *disk, const char *path, uint64_t offset)
{
    pthread_mutex_lock(&disk->mutex);
    Node *node = find(&disk->names, path);
    uint8_t byte = 0;
    ASSERT(node != NULL && sim_content_read(&node->content, offset, &byte, 1) == 1);
    byte ^= 0xFF;
    sim_content_write(&node->content, offset, bytes_make(&byte, 1));
    sim_content_sync(&node->content);
    pthread_mutex_unlock(&disk->mutex);
}
