#include "tests/support/sim_content.h"

#include "base/memory.h"

enum {
    SECTOR_BYTES = 512,
    BLOCK_BYTES = 8192,
};

struct SimBlock {
    int references;
    uint8_t bytes[BLOCK_BYTES];
};

static void drop_block(SimBlock **block)
{
    if (*block != NULL && --(*block)->references == 0)
        memory_free(*block);
    *block = NULL;
}

static void image_release(SimImage *image)
{
    for (size_t i = 0; i < image->block_count; i++)
        drop_block(&image->blocks[i]);
    memory_free(image->blocks);
}

static SimImage image_copy(const SimImage *image)
{
    SimImage copy = *image;
    copy.blocks = memory_allocate_zeroed(image->block_count + 1, sizeof *copy.blocks);
    for (size_t i = 0; i < image->block_count; i++)
        if ((copy.blocks[i] = image->blocks[i]) != NULL)
            copy.blocks[i]->references++;
    return copy;
}

static uint8_t *writable_block(SimImage *image, size_t index)
{
    if (index >= image->block_count) {
        size_t count = 2 * index + 1;
        image->blocks = memory_resize(image->blocks, count * sizeof *image->blocks);
        while (image->block_count < count)
            image->blocks[image->block_count++] = NULL;
    }
    SimBlock **block = &image->blocks[index];
    if (*block == NULL || (*block)->references > 1) {
        SimBlock *own = MEMORY_NEW(SimBlock);
        if (*block != NULL)
            *own = **block;
        own->references = 1;
        drop_block(block);
        *block = own;
    }
    return (*block)->bytes;
}

/* These two ignore the length. */
static void image_put(SimImage *image, uint64_t offset, Bytes data)
{
    while (data.length > 0) {
        size_t part = MIN(data.length, BLOCK_BYTES - offset % BLOCK_BYTES);
        memcpy(writable_block(image, offset / BLOCK_BYTES) + offset % BLOCK_BYTES, data.data, part);
        offset += part;
        data = bytes_skip(data, part);
    }
}

static void image_get(const SimImage *image, uint64_t offset, uint8_t *target, size_t size)
{
    while (size > 0) {
        size_t part = MIN(size, BLOCK_BYTES - offset % BLOCK_BYTES);
        size_t index = offset / BLOCK_BYTES;
        if (index < image->block_count && image->blocks[index] != NULL)
            memcpy(target, image->blocks[index]->bytes + offset % BLOCK_BYTES, part);
        else
            memset(target, 0, part);
        offset += part;
        target += part;
        size -= part;
    }
}

static void image_resize(SimImage *image, uint64_t size)
{
    size_t last = size / BLOCK_BYTES;
    if (last < image->block_count && image->blocks[last] != NULL)
        memset(writable_block(image, last) + size % BLOCK_BYTES, 0,
               BLOCK_BYTES - size % BLOCK_BYTES);
    for (size_t i = last + 1; i < image->block_count; i++)
        drop_block(&image->blocks[i]);
    image->size = size;
}

static void image_apply(SimImage *image, const SimChange *change)
{
    if (change->sectors.length == 0) {
        image_resize(image, change->size);
    } else {
        image_put(image, change->offset, change->sectors);
        image->size = MAX(image->size, change->size);
    }
}

void sim_content_release(SimContent *content)
{
    image_release(&content->current);
    image_release(&content->synced);
    arena_release(&content->arena);
}

SimContent sim_content_copy(const SimContent *content)
{
    SimContent copy = {.current = image_copy(&content->current),
                       .synced = image_copy(&content->synced)};
    for (int i = 0; i < content->unsynced.count; i++) {
        SimChange change = content->unsynced.items[i];
        change.sectors = arena_copy_bytes(&copy.arena, change.sectors);
        LIST_APPEND(&copy.arena, &copy.unsynced, change);
    }
    return copy;
}

size_t sim_content_read(const SimContent *content, uint64_t offset, void *target, size_t size)
{
    size_t count = offset >= content->current.size ? 0 : MIN(size, content->current.size - offset);
    image_get(&content->current, offset, target, count);
    return count;
}

void sim_content_write(SimContent *content, uint64_t offset, Bytes data)
{
    if (data.length == 0)
        return;
    uint64_t end = offset + data.length;
    image_put(&content->current, offset, data);
    content->current.size = MAX(content->current.size, end);

    uint64_t first = offset - offset % SECTOR_BYTES;
    size_t length = roundup(end, SECTOR_BYTES) - first;
    uint8_t *sectors = arena_allocate(&content->arena, length);
    image_get(&content->current, first, sectors, length);
    LIST_APPEND(&content->arena, &content->unsynced,
                (SimChange){first, bytes_make(sectors, length), content->current.size});
}

void sim_content_resize(SimContent *content, uint64_t size)
{
    image_resize(&content->current, size);
    LIST_APPEND(&content->arena, &content->unsynced, (SimChange){.size = size});
}

void sim_content_sync(SimContent *content)
{
    for (int i = 0; i < content->unsynced.count; i++)
        image_apply(&content->synced, &content->unsynced.items[i]);
    sim_content_forget_unsynced(content);
}

void sim_content_forget_unsynced(SimContent *content)
{
    memset(&content->unsynced, 0, sizeof content->unsynced);
    arena_reset(&content->arena);
}

/* Stores some of the sector's bytes and not others. */
static void put_shredded(SimImage *image, uint64_t offset, const uint8_t *sector, Random *random)
{
    uint8_t mixed[SECTOR_BYTES];
    image_get(image, offset, mixed, sizeof mixed);
    for (size_t at = 0; at < SECTOR_BYTES; at += sizeof(uint64_t)) {
        uint64_t mask = 0xFF * (random_next(random) & 0x0101010101010101);
        store_le64(mixed + at, (load_le64(mixed + at) & mask) | (load_le64(sector + at) & ~mask));
    }
    image_put(image, offset, bytes_make(mixed, sizeof mixed));
}

static void apply_torn(SimImage *image, const SimChange *change, bool shreds, Random *random)
{
    for (size_t at = 0; at < change->sectors.length; at += SECTOR_BYTES)
        if (shreds && (at == 0 || random_below(random, 8) == 0))
            put_shredded(image, change->offset + at, change->sectors.data + at, random);
        else if (random_below(random, 4) != 0)
            image_put(image, change->offset + at,
                      bytes_make(change->sectors.data + at, SECTOR_BYTES));
    if (random_below(random, 2) == 0)
        image->size = MAX(image->size, change->size);
}

SimContent sim_content_after_cut(const SimContent *content, Random *random)
{
    /* The odds differ from cut to cut, so that "none" and "all" both come up. */
    uint64_t quarters_kept = random_below(random, 5);
    bool shreds = random_below(random, 3) == 0;
    SimImage image = image_copy(&content->synced);
    for (int i = 0; i < content->unsynced.count; i++) {
        const SimChange *change = &content->unsynced.items[i];
        if (random_below(random, 4) < quarters_kept)
            image_apply(&image, change);
        else if (shreds || (quarters_kept > 0 && random_below(random, 3) != 0))
            apply_torn(&image, change, shreds, random);
    }
    image_resize(&image, image.size);
    return (SimContent){.current = image, .synced = image_copy(&image)};
}
