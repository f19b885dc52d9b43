/* tests/support/sim_content.h: the bytes of one simulated file. A zeroed SimContent is empty. */
#pragma once

#include "base/list.h"
#include "base/random.h"

typedef struct SimBlock SimBlock;

/* Sparse, and sharing its blocks with its copies until one of them writes. */
typedef struct SimImage {
    uint64_t size;
    SimBlock **blocks;
    size_t block_count;
} SimImage;

/* A write, with all of each sector it touched; or, without sectors, a change of length. */
typedef struct SimChange {
    uint64_t offset;
    Bytes sectors;
    uint64_t size;
} SimChange;

typedef struct SimContent {
    SimImage current; /* What a read sees. */
    SimImage synced;
    LIST(SimChange) unsynced;
    Arena arena;
} SimContent;

void sim_content_release(SimContent *content);
SimContent sim_content_copy(const SimContent *content);
size_t sim_content_read(const SimContent *content, uint64_t offset, void *target, size_t size);
void sim_content_write(SimContent *content, uint64_t offset, Bytes data);
void sim_content_resize(SimContent *content, uint64_t size);
void sim_content_sync(SimContent *content);

/* What Linux does when a sync fails: reads still see the writes, but no later sync stores them. */
void sim_content_forget_unsynced(SimContent *content);

/* One of the states in which a power cut could leave the file. */
SimContent sim_content_after_cut(const SimContent *content, Random *random);
