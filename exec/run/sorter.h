/* exec/run/sorter.h: a stable sort of byte keys with payloads, on disk past a memory limit. */
#pragma once

#include "exec/context.h"

typedef struct Sorter Sorter;

Sorter *sorter_create(Context *context);
void sorter_destroy(Sorter *sorter);

/* Empties it, giving back its file and most of its memory. */
void sorter_clear(Sorter *sorter);

/* Empties it for a new sort. If `bound` is not zero, only that many entries will be read. */
void sorter_begin(Sorter *sorter, size_t memory_limit, uint64_t bound);

/* Whether an entry with this key can be among those read. Saves making a payload in vain. */
bool sorter_wants(const Sorter *sorter, Bytes key);

/* Copies both. */
Status sorter_add(Sorter *sorter, Bytes key, Bytes payload, Error *err);
Status sorter_finish(Sorter *sorter, Error *err);

/* The next entry in memcmp order, valid until the next call. */
Status sorter_next(Sorter *sorter, Bytes *key, Bytes *payload, bool *found, Error *err);

bool sorter_has_spilled(const Sorter *sorter);
