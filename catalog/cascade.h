/* catalog/cascade.h: what goes with an object that is dropped, and dropping it all. */
#pragma once

#include "catalog/object_store.h"

typedef struct Casualty {
    Address address;
    const Object *object;
    Address cause;     /* What it depends on, unless it was asked for. */
    bool is_requested; /* It was named in the statement. */
    bool is_silent;    /* It belongs to something that goes, so it needs no CASCADE. */
} Casualty;

typedef LIST(Address) AddressList;

typedef struct Cascade {
    LIST(Casualty *) casualties; /* Each comes before what it depends on. */

    /* If `owner` is set there are no casualties: `part` was asked for, and is part of `owner`. */
    Address part;
    Address owner;
} Cascade;

/* Follows the dependencies of `targets`, and locks all that it finds against everyone. */
Status cascade_find(ObjectStore *store, AddressList targets, Arena *arena, Cascade *cascade,
                    Error *err);

Status cascade_drop(ObjectStore *store, const Cascade *cascade, Error *err);

/* Both at once, for one target. */
Status cascade_drop_quietly(ObjectStore *store, Address target, Error *err);
